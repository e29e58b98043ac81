// A worker thread: it runs whichever chains it is handed.
import { workerData } from "node:worker_threads";
import { startTarget } from "../../compile/target.js";
import { type ChainJob, drawChain } from "../../inference/sampling/chain.js";
import { chainFiles } from "../store/chain-files.js";
import type { ChainWorkerSetup } from "./chains.js";
import { serve } from "./pool.js";

const { checkpoint, ...setup } = workerData as ChainWorkerSetup;
const target = startTarget(setup.compiled);

serve((job: ChainJob, onProgress) =>
  drawChain(
    target,
    setup,
    job,
    { onProgress },
    checkpoint === undefined ? undefined : chainFiles(checkpoint, job.chain),
  ),
);
