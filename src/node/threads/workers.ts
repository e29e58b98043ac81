// Starts worker threads, within any limit on address space.
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { packageFile } from "../files/package.js";
import { addressLimit, spareAddressBytes } from "../start/address-space.js";

/** Unasked, each worker reserves 512 MB for its compiled JavaScript, and uses a few. */
const LEAN = { codeRangeSizeMb: 32 };
/** A thread's code, heap and models, with room to grow: V8 ends the whole process if one of its own allocations fails. */
const BYTES_PER_THREAD = 384 * 2 ** 20;

/** How many of the threads that were asked for there is address space for. By default one for each core is asked for. */
export const usableThreads = (asked = availableParallelism()): number =>
  Math.max(1, Math.min(asked, Math.floor(spareAddressBytes() / BYTES_PER_THREAD)));

/** @param entry The worker's file in `dist`. It needs none of the loaders that the parent may have been started with. */
export const startWorker = (entry: string, workerData: unknown): Worker =>
  new Worker(packageFile("dist", entry), { workerData, execArgv: [], resourceLimits: addressLimit && LEAN });
