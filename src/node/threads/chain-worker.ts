// A worker thread: it runs whichever chains it is handed.
import { parentPort, workerData } from "node:worker_threads";
import type { Approximation } from "../../../samplers/chain.js";
import { type CompiledTarget, startTarget } from "../../compile/target.js";
import { type ChainDraws, type ChainJob, drawChain, type Progress } from "../../inference/sampling/chain.js";

export interface WorkerSetup {
  readonly compiled: CompiledTarget;
  readonly approximation: Approximation;
}

export type WorkerMessage = { readonly progress: Progress } | { readonly result: ChainDraws };

const { compiled, approximation } = workerData as WorkerSetup;
const target = startTarget(compiled);
const send = (message: WorkerMessage) => parentPort?.postMessage(message);

parentPort?.on("message", (job: ChainJob) => {
  send({ result: drawChain(target, compiled.width, approximation, job, (progress) => send({ progress })) });
});
