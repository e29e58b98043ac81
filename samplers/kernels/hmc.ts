// Hamiltonian Monte Carlo with a trajectory of random length, accepted or refused at its end.
import type { Random } from "../../src/math/random.js";
import { DIVERGENT_ERROR, type Kernel } from "../kernel.js";
import type { Target } from "../target.js";
import { copyState, createParticle, hamiltonianKernel, launch, leapfrog } from "./hamiltonian.js";

/** A quarter of an orbit takes a normal with unit standard deviation to an independent point. */
const QUARTER_ORBIT = Math.PI / 2;
/** The same ceiling on work as the deepest NUTS tree. */
const MOST_STEPS = 1023;

export function hmc(target: Target, random: Random): Kernel {
  const particle = createParticle(target.dimension);
  return hamiltonianKernel(target, (state, { metric, stepSize, widest }, outcome) => {
    const startEnergy = launch(particle, state, metric, random);
    // A fixed length could match a period of the motion, and return to where it began.
    const steps = Math.ceil((0.5 + random.uniform()) * Math.min((QUARTER_ORBIT * widest) / stepSize, MOST_STEPS / 1.5));
    let energy = startEnergy;
    let taken = 0;
    let acceptance = 0;
    outcome.energyError = 0;
    while (taken < steps && outcome.energyError <= DIVERGENT_ERROR) {
      energy = leapfrog(target, particle, metric, stepSize);
      taken++;
      acceptance += Math.min(1, Math.exp(startEnergy - energy));
      outcome.energyError = Math.max(outcome.energyError, energy - startEnergy);
    }
    const accepted = random.uniform() < Math.exp(startEnergy - energy);
    if (accepted) copyState(particle, state);
    outcome.energy = accepted ? energy : startEnergy;
    outcome.evaluations += taken;
    // The mean along the path, as in NUTS. At a hard boundary no step size could raise the end point's to a target.
    outcome.acceptance = acceptance / taken;
  });
}
