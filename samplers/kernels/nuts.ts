// The No-U-Turn sampler, with multinomial selection and the generalised U-turn rule.
import type { Random } from "../../src/math/random.js";
import { logAddExp } from "../../src/math/special.js";
import type { Metric } from "../adapt/metric.js";
import { DIVERGENT_ERROR, type Kernel, type TransitionInfo } from "../kernel.js";
import type { Target } from "../target.js";
import {
  copyState,
  createPhasePoint,
  hamiltonianKernel,
  refreshMomentum,
  leapfrog,
  type PhasePoint,
} from "./hamiltonian.js";

/** A trajectory doubles at most this many times, as in Stan. */
export const MAX_TREE_DEPTH = 10;

/**
 * On a standard normal, three leapfrog steps of 1 make exactly half an orbit. Just above that, every tree ends after
 * three gradients and not seven, which gains more than the lower acceptance loses.
 */
const FIXED_STEP_SIZE = 1.06;
/** In more dimensions, the fixed step size's energy error costs as much as its shorter trees save. */
const MOST_FIXED_STEP_DIMENSIONS = 30;

/** The momenta at the two ends of a stretch of trajectory, in the order it was built, and their sum along it. */
interface Span {
  first: Float64Array;
  last: Float64Array;
  readonly sum: Float64Array;
}

function startSpan(span: Span, momentum: Float64Array): void {
  const { first, last, sum } = span;
  for (let i = 0; i < momentum.length; i++) first[i] = last[i] = sum[i] = momentum[i];
}

/**
 * Appends `next` to `span`, and says whether the result is free of U-turns. Each half is also checked with the nearest
 * point of the other, since on a near-normal posterior a whole orbit can otherwise pass unseen.
 */
function join(span: Span, next: Span): boolean {
  const { first, last, sum } = span;
  let wholeStart = 0;
  let wholeEnd = 0;
  let earlyStart = 0;
  let earlyEnd = 0;
  let lateStart = 0;
  let lateEnd = 0;
  for (let i = 0; i < sum.length; i++) {
    const whole = sum[i] + next.sum[i];
    const early = sum[i] + next.first[i];
    const late = last[i] + next.sum[i];
    wholeStart += whole * first[i];
    wholeEnd += whole * next.last[i];
    earlyStart += early * first[i];
    earlyEnd += early * next.first[i];
    lateStart += late * last[i];
    lateEnd += late * next.last[i];
    sum[i] = whole;
    last[i] = next.last[i];
  }
  return wholeStart > 0 && wholeEnd > 0 && earlyStart > 0 && earlyEnd > 0 && lateStart > 0 && lateEnd > 0;
}

export function nuts(target: Target, random: Random): Kernel {
  const vector = () => new Float64Array(target.dimension);
  const createSpan = (): Span => ({ first: vector(), last: vector(), sum: vector() });
  const forward = createPhasePoint(target.dimension);
  const backward = createPhasePoint(target.dimension);
  const candidate = createPhasePoint(target.dimension);
  const whole = createSpan();
  const extension = createSpan();
  const secondHalves = Array.from({ length: MAX_TREE_DEPTH }, createSpan);
  // Numbers live in one object because reassigning a captured variable would allocate.
  const tree = { step: NaN, startEnergy: NaN, candidateEnergy: NaN, logWeight: NaN, acceptance: NaN, steps: 0 };

  /** Takes 2^depth steps, and says whether they neither diverged nor turned back. */
  function extend(end: PhasePoint, depth: number, span: Span, metric: Metric, info: TransitionInfo): boolean {
    if (depth > 0) {
      const second = secondHalves[depth];
      return (
        extend(end, depth - 1, span, metric, info) && extend(end, depth - 1, second, metric, info) && join(span, second)
      );
    }
    const energy = leapfrog(target, end, metric, tree.step);
    const error = energy - tree.startEnergy;
    tree.steps++;
    tree.acceptance += error > 0 ? Math.exp(-error) : 1;
    if (error > info.energyError) info.energyError = error;
    if (error > DIVERGENT_ERROR) return false;
    // Keeping each point with its share of the weight so far is a multinomial draw that stores one point.
    tree.logWeight = logAddExp(tree.logWeight, -error);
    if (random.uniform() < Math.exp(-error - tree.logWeight)) {
      copyState(end, candidate);
      tree.candidateEnergy = energy;
    }
    startSpan(span, end.momentum);
    return true;
  }

  const kernel = hamiltonianKernel(target, (state, { metric, stepSize }, info) => {
    info.energy = tree.startEnergy = refreshMomentum(forward, state, metric, random);
    info.energyError = info.treeDepth = tree.acceptance = tree.steps = 0;
    copyState(state, backward);
    backward.momentum.set(forward.momentum);
    backward.whitenedGradient.set(forward.whitenedGradient);
    startSpan(whole, forward.momentum);
    let logWeight = 0;
    let growing = forward;
    while (info.treeDepth < MAX_TREE_DEPTH) {
      const end = random.uniform() < 0.5 ? forward : backward;
      if (end !== growing) {
        const { first } = whole;
        whole.first = whole.last;
        whole.last = first;
        growing = end;
      }
      tree.step = end === forward ? stepSize : -stepSize;
      tree.logWeight = -Infinity;
      if (!extend(end, info.treeDepth, extension, metric, info)) break;
      info.treeDepth++;
      // Favouring the new half over the old keeps the posterior invariant, and moves further.
      if (random.uniform() < Math.exp(tree.logWeight - logWeight)) {
        copyState(candidate, state);
        info.energy = tree.candidateEnergy;
      }
      logWeight = logAddExp(logWeight, tree.logWeight);
      if (!join(whole, extension)) break;
    }
    info.evaluations += tree.steps;
    info.acceptance = tree.acceptance / tree.steps;
  });
  return { ...kernel, fixedStepSize: target.dimension <= MOST_FIXED_STEP_DIMENSIONS ? FIXED_STEP_SIZE : undefined };
}
