// Hamiltonian dynamics, shared by NUTS and HMC. Momentum is kept whitened, so its distribution is standard normal.
import type { Random } from "../../src/math/random.js";
import { type Metric, move, whitenGradient } from "../adapt/metric.js";
import type { Kernel, KernelState } from "../kernel.js";
import type { Density } from "../target.js";

export interface PhasePoint extends KernelState {
  readonly momentum: Float64Array;
  readonly whitenedGradient: Float64Array;
}

export function createPhasePoint(dimension: number): PhasePoint {
  const vector = () => new Float64Array(dimension);
  return { position: vector(), gradient: vector(), logDensity: NaN, momentum: vector(), whitenedGradient: vector() };
}

export function copyState(from: KernelState, to: KernelState): void {
  to.position.set(from.position);
  to.gradient.set(from.gradient);
  to.logDensity = from.logDensity;
}

/** Puts the point at the chain's state with a fresh momentum, and returns its energy. */
export function refreshMomentum(point: PhasePoint, state: KernelState, metric: Metric, random: Random): number {
  const { momentum } = point;
  copyState(state, point);
  whitenGradient(metric, point.gradient, point.whitenedGradient);
  let squares = 0;
  for (let i = 0; i < momentum.length; i++) {
    momentum[i] = random.normal();
    squares += momentum[i] * momentum[i];
  }
  return squares / 2 - point.logDensity;
}

/** One leapfrog step, backwards in time if `step` is negative. Returns the energy: infinite at an impossible point. */
export function leapfrog(density: Density, point: PhasePoint, metric: Metric, step: number): number {
  const { position, gradient, momentum, whitenedGradient } = point;
  const half = step / 2;
  for (let i = 0; i < momentum.length; i++) momentum[i] += half * whitenedGradient[i];
  move(metric, position, step, momentum);
  point.logDensity = density.gradient(position, gradient);
  whitenGradient(metric, gradient, whitenedGradient);
  let squares = 0;
  for (let i = 0; i < momentum.length; i++) {
    momentum[i] += half * whitenedGradient[i];
    squares += momentum[i] * momentum[i];
  }
  const energy = squares / 2 - point.logDensity;
  return Number.isFinite(energy) ? energy : Infinity;
}

/** A Hamiltonian kernel, given its rule for ending a trajectory and selecting a point. */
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
