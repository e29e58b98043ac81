// Shares chains out among worker threads, where that saves time. The draws do not depend on how.
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { defaultThin } from "../../../samplers/chain.js";
import type { RunningTarget } from "../../compile/target.js";
import { type ChainDraws, type ChainJob, drawChain, type Progress } from "../../inference/sampling/chain.js";
import { explainNoStart } from "../../inference/sampling/compile-target.js";
import { ResourceError } from "../files/folder.js";
import { packageFile } from "../files/package.js";
import type { WorkerMessage, WorkerSetup } from "./chain-worker.js";

export interface Sharing {
  readonly chains: number;
  readonly threads?: number;
  readonly onProgress?: (progress: Progress) => void;
}

/** Starting threads and warming their JavaScript up costs about half of this. */
const WORTH_THREADS_MILLISECONDS = 500;
/** Typical of a transition, for the estimate alone. */
const GRADIENTS_PER_TRANSITION = 8;
const GRADIENTS_PER_PCN_STEP = 0.5;
const SAMPLER_MILLISECONDS_PER_GRADIENT = 0.002;

function expectedMilliseconds(target: RunningTarget, position: Float64Array, gradients: number): number {
  const gradient = new Float64Array(target.dimension);
  const times = [0, 1, 2].map(() => {
    const start = performance.now();
    target.gradient(position, gradient);
    return performance.now() - start;
  });
  return (Math.min(...times) + SAMPLER_MILLISECONDS_PER_GRADIENT) * gradients;
}

export function explainCrash(error: NodeJS.ErrnoException): Error {
  if (error.code !== "ERR_WORKER_OUT_OF_MEMORY") return error;
  const fix = "Run the same command with --resume and --threads 1, or on a machine with more memory.";
  return new ResourceError("the fit", "a sampling thread ran out of memory.", fix);
}

async function onWorkers(
  setup: WorkerSetup,
  jobs: readonly ChainJob[],
  threads: number,
  onProgress: Sharing["onProgress"],
) {
  const results: ChainDraws[] = [];
  const waiting = [...jobs];
  // A worker needs none of the loaders that the parent may have been started with.
  const workers = Array.from(
    { length: threads },
    () => new Worker(packageFile("dist", "worker.js"), { workerData: setup, execArgv: [] }),
  );
  const work = (worker: Worker) =>
    new Promise<void>((resolve, reject) => {
      let job = waiting.shift();
      worker
        .on("error", (error) => reject(explainCrash(error)))
        .on("exit", (code) => reject(new Error(`a sampling thread stopped with code ${code}`)));
      worker.on("message", (message: WorkerMessage) => {
        if ("progress" in message) return onProgress?.(message.progress);
        if (job) results[job.chain - 1] = message.result;
        job = waiting.shift();
        if (job) worker.postMessage(job);
        else resolve();
      });
      worker.postMessage(job);
    });
  try {
    await Promise.all(workers.map(work));
  } finally {
    const stopped = Promise.all(workers.map((worker) => worker.terminate()));
    // After a failure the others are still writing to the checkpoint.
    if (results.filter(Boolean).length < jobs.length) await stopped;
  }
  return results;
}

export async function runChains(
  target: RunningTarget,
  setup: WorkerSetup,
  { chains, threads, onProgress, ...settings }: Sharing & Omit<ChainJob, "chain">,
): Promise<ChainDraws[]> {
  const { compiled, approximation } = setup;
  const jobs = Array.from({ length: chains }, (_, k) => ({ ...settings, chain: k + 1 }));
  const { sampler, draws, thin = defaultThin(sampler, target, approximation) } = settings;
  const gradients = chains * draws * thin * (sampler === "pcn" ? GRADIENTS_PER_PCN_STEP : GRADIENTS_PER_TRANSITION);
  const isLong = () => expectedMilliseconds(target, approximation.center, gradients) > WORTH_THREADS_MILLISECONDS;
  const used = Math.min(chains, threads ?? (isLong() ? availableParallelism() : 1));
  return used > 1
    ? onWorkers(setup, jobs, used, onProgress)
    : jobs.map((job) => explainNoStart(() => drawChain(target, compiled.width, approximation, job, onProgress)));
}
