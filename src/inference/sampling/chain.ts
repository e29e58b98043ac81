// Runs one chain and keeps its draws as reported. The main thread and the workers both come here.
import {
  type Approximation,
  beginChain,
  type ChainSettings,
  type DrawRecord,
  runChain,
} from "../../../samplers/chain.js";
import type { RunningTarget } from "../../compile/target.js";
import { restoreRandom, startOfStream } from "../../math/random.js";
import { chainFiles } from "../../node/store/chain-files.js";

export interface Progress {
  /** From 1. */
  readonly chain: number;
  readonly phase: "warmup" | "sampling";
  readonly done: number;
  /** The warm-up's total grows when a chain finds that it needs more. */
  readonly total: number;
}

export interface ChainJob extends ChainSettings {
  /** The folder in which the chain saves its progress, and looks for any saved before. */
  readonly checkpoint?: string;
}

export const RECORDED: readonly (keyof DrawRecord)[] = [
  "mode",
  "logDensity",
  "energy",
  "divergent",
  "treeDepth",
  "evaluations",
  "acceptance",
  "stepSize",
];

/** In the order of `RECORDED`. A loop over those names would take as long as a small model's density. */
function writeRecord(record: DrawRecord, rows: Float64Array, at: number): void {
  rows[at] = record.mode;
  rows[at + 1] = record.logDensity;
  rows[at + 2] = record.energy;
  rows[at + 3] = record.divergent;
  rows[at + 4] = record.treeDepth;
  rows[at + 5] = record.evaluations;
  rows[at + 6] = record.acceptance;
  rows[at + 7] = record.stepSize;
}

export interface ChainDraws {
  /** One draw after another: the reported quantities, then what is `RECORDED`. */
  readonly rows: Float64Array;
  readonly warmup: number;
  readonly thin: number;
}

const PROGRESS_MILLISECONDS = 80;
const CHECKPOINT_MILLISECONDS = 1000;
/** What was summed out is drawn from streams of its own, which no chain's number reaches. */
const SAVING_STREAMS = 2 ** 16;

export function drawChain(
  target: RunningTarget,
  width: number,
  approximation: Approximation,
  job: ChainJob,
  onProgress?: (progress: Progress) => void,
): ChainDraws {
  const { chain, checkpoint } = job;
  const stride = width + RECORDED.length;
  const rows = new Float64Array(stride * job.draws);
  const files = checkpoint === undefined ? undefined : chainFiles(checkpoint, chain);
  const kept = files?.restore(rows) ?? {
    memory: beginChain(approximation, job),
    forSaving: startOfStream(job.seed, SAVING_STREAMS + chain),
  };
  const forSaving = restoreRandom(kept.forSaving);
  const save = () => files?.save(kept, rows.subarray(0, stride * kept.memory.draws));
  let [told, savedAt] = [0, performance.now()];
  const { warmup, thin } = runChain(
    target,
    approximation,
    job,
    {
      saved(position, draw, record) {
        const reported = target.report(position, forSaving);
        let at = draw * stride;
        for (let k = 0; k < width; k++) rows[at++] = reported[k];
        writeRecord(record, rows, at);
      },
      progress(phase, done, total) {
        if (!files && !onProgress) return;
        const now = performance.now();
        if (now > savedAt + CHECKPOINT_MILLISECONDS) {
          save();
          savedAt = performance.now();
        }
        if (!onProgress || (done < total && now < told + PROGRESS_MILLISECONDS)) return;
        told = now;
        onProgress({ chain, phase, done, total });
      },
    },
    kept.memory,
  );
  save();
  return { rows, warmup, thin };
}
