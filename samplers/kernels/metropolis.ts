// Random-walk Metropolis, with a normal proposal whose covariance and scale are adapted in warm-up.
import type { Random } from "../../src/math/random.js";
import { move } from "../adapt/metric.js";
import type { Kernel } from "../kernel.js";
import type { Target } from "../target.js";

export function metropolis(target: Target, random: Random): Kernel {
  const direction = new Float64Array(target.dimension);
  const proposal = new Float64Array(target.dimension);
  const dimension = Math.max(1, target.dimension);
  return {
    usesGradient: false,
    // The best scaling for a normal posterior, which accepts 0.44 in one dimension and 0.234 in many.
    initialStepSize: 2.38 / Math.sqrt(dimension),
    targetAcceptance: 0.234 + (0.44 - 0.234) / dimension,
    init(state) {
      state.logDensity = target.value(state.position);
    },
    step(state, { metric, stepSize }, info) {
      for (let i = 0; i < direction.length; i++) direction[i] = random.normal();
      proposal.set(state.position);
      move(metric, proposal, stepSize, direction);
      const logDensity = target.value(proposal);
      info.evaluations++;
      info.acceptance = Number.isFinite(logDensity) ? Math.min(1, Math.exp(logDensity - state.logDensity)) : 0;
      if (random.uniform() < info.acceptance) {
        state.position.set(proposal);
        state.logDensity = logDensity;
      }
    },
  };
}
