// Hamiltonian dynamics, shared by NUTS and HMC. Momentum is kept whitened, so its distribution is standard normal.
import type { Random } from "../../src/math/random.js";
import { type Metric, move, whitenGradient } from "../adapt/metric.js";
import type { Kernel, State } from "../kernel.js";
import type { Density } from "../target.js";

export interface Particle extends State {
  readonly momentum: Float64Array;
  /** The whitened gradient. */
  readonly force: Float64Array;
}

export function createParticle(dimension: number): Particle {
  const vector = () => new Float64Array(dimension);
  return { position: vector(), gradient: vector(), logDensity: NaN, momentum: vector(), force: vector() };
}

export function copyState(from: State, to: State): void {
  to.position.set(from.position);
  to.gradient.set(from.gradient);
  to.logDensity = from.logDensity;
}

/** Puts the particle at the state with a fresh momentum, and returns its energy. */
export function launch(particle: Particle, state: State, metric: Metric, random: Random): number {
  const { momentum } = particle;
  copyState(state, particle);
  whitenGradient(metric, particle.gradient, particle.force);
  let squares = 0;
  for (let i = 0; i < momentum.length; i++) {
    momentum[i] = random.normal();
    squares += momentum[i] * momentum[i];
  }
  return squares / 2 - particle.logDensity;
}

/** One leapfrog step, backwards in time if `step` is negative. Returns the energy: infinite at an impossible point. */
export function leapfrog(density: Density, particle: Particle, metric: Metric, step: number): number {
  const { position, gradient, momentum, force } = particle;
  const half = step / 2;
  for (let i = 0; i < momentum.length; i++) momentum[i] += half * force[i];
  move(metric, position, step, momentum);
  particle.logDensity = density.gradient(position, gradient);
  whitenGradient(metric, gradient, force);
  let squares = 0;
  for (let i = 0; i < momentum.length; i++) {
    momentum[i] += half * force[i];
    squares += momentum[i] * momentum[i];
  }
  const energy = squares / 2 - particle.logDensity;
  return Number.isFinite(energy) ? energy : Infinity;
}

/** All of a Hamiltonian kernel but its rule for stopping and choosing a point. */
export function hamiltonianKernel(density: Density, step: Kernel["step"]): Kernel {
  return {
    usesGradient: true,
    // On a standard normal the energy error grows as step^4 times the dimension. This accepts about 0.9.
    initialStepSize: Math.max(1, density.dimension) ** -0.25,
    targetAcceptance: 0.8,
    init(state) {
      state.logDensity = density.gradient(state.position, state.gradient);
    },
    step,
  };
}
