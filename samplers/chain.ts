// Runs one Markov chain: warm-up, then the saved draws. It can stop after any transition, and go on from its memory.
import { restoreRandom, startOfStream } from "../src/math/random.js";
import { settle, type Settling, warmupDone } from "./adapt/adapt-chain.js";
import { diagonalMetric } from "./adapt/metric.js";
import { warped } from "./adapt/warp.js";
import type { Transitions } from "./draws.js";
import { DIVERGENT_ERROR, emptyOutcome } from "./kernel.js";
import type { Approximation } from "./optimize/approximation.js";
import { type ChainSettings, checkSettings, defaultThin } from "./settings.js";
import type { Target } from "./target.js";

export { approximate, type Approximation } from "./optimize/approximation.js";
export { MAX_TREE_DEPTH } from "./kernels/nuts.js";
export { NoStartingPointError } from "./optimize/optimizer.js";
export { type ChainSettings, defaultThin } from "./settings.js";

/** What happened on the way to one draw. `mode` is its place among the approximation's modes. */
export type DrawRecord = Record<keyof Transitions | "mode", number>;

/** Everything that a chain's future depends on, as plain data. */
export interface ChainMemory extends Settling {
  readonly random: Uint32Array;
  /** The target's own array, while the chain runs. */
  discrete: Float64Array;
  /** Draws saved so far. */
  draws: number;
  /** Totals over the transitions since the last saved draw. */
  since: { taken: number; divergent: number; treeDepth: number; evaluations: number; acceptance: number };
}

const noTransitions = () => ({ taken: 0, divergent: 0, treeDepth: 0, evaluations: 0, acceptance: 0 });

export const beginChain = ({ discrete }: Approximation, { seed, chain }: ChainSettings): ChainMemory => ({
  random: startOfStream(seed, chain),
  discrete,
  stays: [],
  roamed: 0,
  draws: 0,
  since: noTransitions(),
});

/** Warm-up transitions and saved draws so far. */
export const iterationsDone = (memory: ChainMemory) => warmupDone(memory) + memory.draws;

export interface ChainHooks {
  /** Called after each transition, when a copy of the memory could be resumed. The warm-up's total may grow. */
  readonly progress?: (phase: "warmup" | "sampling", done: number, total: number) => void;
  /** Called while the target's discrete state belongs to the draw. The position is live: copy it to keep it. */
  readonly saved?: (position: Float64Array, index: number, record: DrawRecord) => void;
}

/**
 * Changes the memory as it goes, and returns the warm-up transitions used. It depends on its arguments alone, also when
 * chains take turns on one target. Throws `NoStartingPointError`.
 */
export function runChain(
  target: Target,
  approximation: Approximation,
  settings: ChainSettings,
  { progress, saved }: ChainHooks,
  memory = beginChain(approximation, settings),
): { warmup: number; thin: number } {
  const { warp } = approximation;
  if (warp) {
    const view = warped(target, warp);
    const savedAsWas: ChainHooks["saved"] = (z, index, record) => {
      record.logDensity -= view.moveTo(z);
      saved?.(view.position, index, record);
    };
    const metric = diagonalMetric(new Float64Array(target.dimension).fill(1), 0);
    const standard = { ...approximation, center: view.start, metric, warp: undefined };
    return runChain({ ...target, ...view }, standard, settings, { progress, saved: savedAsWas }, memory);
  }
  checkSettings(settings);
  target.discrete.set(memory.discrete);
  memory.discrete = target.discrete;
  const moved = (total: number) => progress?.("warmup", warmupDone(memory), total);
  const walker = settle(target, approximation, {
    settings,
    random: restoreRandom(memory.random),
    settling: memory,
    moved,
  });
  const { draws, thin = defaultThin(settings.sampler, target, approximation) } = settings;
  const outcome = emptyOutcome();
  while (memory.draws < draws) {
    const { since } = memory;
    walker.advance(outcome);
    if (outcome.energyError > DIVERGENT_ERROR) since.divergent++;
    since.treeDepth = Math.max(since.treeDepth, outcome.treeDepth);
    since.evaluations += outcome.evaluations;
    since.acceptance += outcome.acceptance;
    if (++since.taken === thin) {
      const { mode, logDensity, stepSize } = walker.read();
      const { divergent, treeDepth, evaluations } = since;
      const [energy, acceptance] = [outcome.energy, since.acceptance / thin];
      const record = { mode, logDensity, stepSize, divergent, treeDepth, evaluations, energy, acceptance };
      saved?.(walker.position, memory.draws, record);
      memory.draws++;
      memory.since = noTransitions();
    }
    progress?.("sampling", memory.draws, draws);
  }
  memory.discrete = target.discrete.slice();
  target.discrete.set(approximation.discrete);
  return { warmup: warmupDone(memory), thin };
}
