// The contract that every kernel meets, and the transition that all of them share.
import type { Random } from "../src/math/random.js";
import type { Metric } from "./adapt/metric.js";
import type { BlockUpdate, Target } from "./target.js";

/** Where a chain is. With its tuning, its random state and the target's discrete state, this is all of a chain. */
export interface State {
  readonly position: Float64Array;
  /** Kept up to date only by kernels that use it. */
  readonly gradient: Float64Array;
  logDensity: number;
}

/** What warm-up learns. It is fixed before the first saved draw. */
export interface Tuning {
  metric: Metric;
  /** In whitened units: the leapfrog step, the spread of a proposal, or the first width of a slice. */
  stepSize: number;
  /** The posterior's largest standard deviation in whitened units, which a trajectory must be long enough to cross. */
  widest: number;
}

/** What happened in one transition. Kernels overwrite the fields that apply to them. */
export interface Outcome {
  energy: number;
  /** The largest rise in energy along the trajectory. Infinite if it left the density's support. */
  energyError: number;
  treeDepth: number;
  evaluations: number;
  acceptance: number;
}

/** Holds scratch space and nothing that outlives a step. */
export interface Kernel {
  readonly usesGradient: boolean;
  readonly initialStepSize: number;
  /** The mean acceptance probability that suits a normal posterior. Undefined if the step size is not adapted. */
  readonly targetAcceptance: number | undefined;
  /** A fixed step that does better than that target where the posterior is normal enough to bear it. */
  readonly stride?: number;
  /** The length of warm-up, for a kernel that learns nothing from it. */
  readonly burnIn?: number;
  /** Computes what the state caches about its position. */
  init(state: State): void;
  step(state: State, tuning: Tuning, outcome: Outcome): void;
}

/** An energy error past this is a divergence. It is Stan's limit, so that counts can be compared. */
export const DIVERGENT_ERROR = 1000;

export const emptyOutcome = (): Outcome => ({
  energy: NaN,
  energyError: 0,
  treeDepth: 0,
  evaluations: 0,
  acceptance: 1,
});

/** Runs the blocks in order, and refreshes what they made stale. */
export function runBlocks(
  blocks: readonly BlockUpdate[],
  kernel: Kernel,
  state: State,
  random: Random,
  outcome: Outcome,
) {
  if (blocks.length === 0) return;
  for (const block of blocks) block.step(state.position, random);
  kernel.init(state);
  outcome.evaluations++;
  if (!Number.isFinite(state.logDensity)) {
    const names = blocks.flatMap((block) => block.updates).join(", ");
    throw new Error(`The log density is ${state.logDensity} after drawing ${names}.`);
  }
}

/** One chain in motion. */
export interface Chain {
  readonly target: Target;
  readonly kernel: Kernel;
  readonly random: Random;
  readonly state: State;
  readonly tuning: Tuning;
}

export function transition({ target, kernel, random, state, tuning }: Chain, outcome: Outcome): void {
  outcome.evaluations = 0;
  runBlocks(target.blocks, kernel, state, random, outcome);
  kernel.step(state, tuning, outcome);
}

/** A chain whose warm-up is over. */
export interface Walker {
  readonly position: Float64Array;
  advance(outcome: Outcome): void;
  /** What to record with a draw. `mode` is a place in the approximation's list, or 0 where that is empty. */
  read(): { mode: number; logDensity: number; stepSize: number };
}
