// Runs chains under Node: with the help of worker threads where that saves time, and with a checkpoint if given a folder.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { defaultThin } from "../../../samplers/chain.js";
import { DEFAULT_SAMPLING } from "../../../samplers/draws.js";
import { machinesThatFit } from "../../compile/program.js";
import type { RunningTarget } from "../../compile/target.js";
import type { DrawOptions } from "../../inference/options.js";
import type { ChainDraws, ChainJob, ChainSetup, ChainWatcher } from "../../inference/sampling/chain.js";
import type { ChainRunner } from "../../inference/sampling/runner.js";
import { readChecksummed, writeChecksummed } from "../store/chain-files.js";
import { hasIdleHelper, type Helper, releaseHelper, takeHelpers } from "./helpers.js";
import { type ChainReport, drawSharedChains, type SharedChains } from "./shared-chains.js";
import { usableThreads } from "./workers.js";

/** Starting threads and warming their JavaScript up costs about half of this. */
const WORTH_THREADS_MILLISECONDS = 250;
/** With this many rows, a thread has started by the time that the chains can, and they last long enough to need it. */
const WORTH_THREADS_ROWS = 4000;
/** Typical costs, used only to estimate whether threads would save time. */
const GRADIENTS_PER_TRANSITION = 8;
const GRADIENTS_PER_PCN_STEP = 0.5;
const SAMPLER_MILLISECONDS_PER_GRADIENT = 0.002;

function millisecondsFor(target: RunningTarget, { approximation }: ChainSetup, jobs: readonly ChainJob[]): number {
  const { sampler, draws, thin = defaultThin(sampler, target, approximation) } = jobs[0];
  const perTransition = sampler === "pcn" ? GRADIENTS_PER_PCN_STEP : GRADIENTS_PER_TRANSITION;
  const gradient = new Float64Array(target.dimension);
  const times = [0, 1, 2].map(() => {
    const start = performance.now();
    target.gradient(approximation.center, gradient);
    return performance.now() - start;
  });
  const perGradient = Math.min(...times) + SAMPLER_MILLISECONDS_PER_GRADIENT;
  return jobs.length * draws * thin * perTransition * perGradient;
}

/** The sampling done without helpers. Many short fits repay them as one long fit does. */
let millisecondsAlone = 0;

function isWorthThreads(target: RunningTarget, setup: ChainSetup, jobs: readonly ChainJob[]): boolean {
  if (hasIdleHelper()) return true;
  millisecondsAlone += millisecondsFor(target, setup, jobs);
  if (millisecondsAlone < WORTH_THREADS_MILLISECONDS) return false;
  millisecondsAlone = 0;
  return true;
}

const helpersFor = (chains: number, threads?: number) => Math.min(usableThreads(threads), chains) - 1;

/** Starts the threads that a fit to so many rows will use, so that they load while this one prepares it. */
export function expectChains(rows: number, { threads, chains = DEFAULT_SAMPLING.chains }: DrawOptions): void {
  if (rows >= WORTH_THREADS_ROWS) for (const helper of takeHelpers(helpersFor(chains, threads))) releaseHelper(helper);
}

/** @param isEachUsed Whether each helper has a chain set aside. Otherwise one that comes too late is not waited for. */
async function drawWith(
  helpers: readonly Helper[],
  isEachUsed: boolean,
  target: RunningTarget,
  given: Omit<SharedChains, "next">,
  { onProgress, signal }: ChainWatcher,
): Promise<ChainDraws[]> {
  const next = new Int32Array(new SharedArrayBuffer(4)).fill(isEachUsed ? 1 + helpers.length : 1);
  const chains = { ...given, next };
  const results: ChainDraws[] = [];
  const stopping = new AbortController();
  const onAbort = () => stopping.abort(signal?.reason);
  signal?.throwIfAborted();
  signal?.addEventListener("abort", onAbort);
  try {
    await new Promise<void>((resolve, reject) => {
      let left = chains.jobs.length;
      function report({ job, draws }: ChainReport): void {
        results[job] = draws;
        if (--left === 0) resolve();
      }
      stopping.signal.addEventListener("abort", () => reject(stopping.signal.reason as Error));
      helpers.forEach((helper, k) => {
        const job = { ...chains, own: isEachUsed ? k + 1 : undefined, isWatched: onProgress !== undefined };
        helper.run(job, (note) => ("job" in note ? report(note) : onProgress?.(note))).catch(reject);
      });
      // A chain that has a signal gives the event loop its turns, in which the helpers are heard.
      const watcher = { onProgress, signal: helpers.length > 0 || signal ? stopping.signal : undefined };
      // The caller first does whatever it can while the helpers sample.
      queueMicrotask(() => void drawSharedChains(() => target, { ...chains, own: 0 }, watcher, report).catch(reject));
    });
  } catch (error) {
    stopping.abort();
    // They are still writing to the checkpoint.
    await Promise.all(helpers.flatMap((helper) => helper.stop() ?? []));
    throw error;
  } finally {
    signal?.removeEventListener("abort", onAbort);
  }
  for (const helper of helpers) releaseHelper(helper, chains.setup.compiled.program.memory.buffer.byteLength);
  return results;
}

/** @param checkpoint The folder in which chains save their progress, and look for any saved before. */
export function nodeRunner(threads?: number, checkpoint?: string): ChainRunner {
  function makeFolder(): void {
    if (checkpoint !== undefined) mkdirSync(checkpoint, { recursive: true });
  }
  return {
    async run(target, setup, jobs, watcher) {
      makeFolder();
      const most = Math.min(helpersFor(jobs.length, threads), machinesThatFit(setup.compiled.program));
      const isHelped = most > 0 && (threads !== undefined || isWorthThreads(target, setup, jobs));
      return drawWith(
        takeHelpers(isHelped ? most : 0),
        threads !== undefined,
        target,
        { setup, jobs, checkpoint },
        watcher,
      );
    },
    remember<Value>(name: string, compute: () => Value) {
      if (checkpoint === undefined) return compute();
      makeFolder();
      const value = (readChecksummed(join(checkpoint, name)) as Value | undefined) ?? compute();
      writeChecksummed(join(checkpoint, name), value);
      return value;
    },
    within: (stage) => nodeRunner(threads, checkpoint && join(checkpoint, stage)),
  };
}
