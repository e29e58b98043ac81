// Makes a study's pieces on this machine's cores.
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { StudyOptions } from "../../analyses/study/types.js";
import { InputError } from "../../base/errors.js";
import { ResourceError } from "../files/folder.js";
import { packageFile } from "../files/package.js";
import { explainCrash } from "../threads/chains.js";
import { type Piece, sizeOf, type WorkDirectory } from "./pieces.js";
import type { Complaint } from "./worker.js";

/** `advance` is told how many replicates are still to be made. */
export async function runLocally(
  workDirectory: WorkDirectory,
  pieces: readonly Piece[],
  { threads = availableParallelism(), signal }: StudyOptions,
  advance: (left: number) => void,
): Promise<void> {
  let [next, left] = [0, sizeOf(pieces)];
  const workers = Array.from(
    { length: Math.min(threads, pieces.length) },
    () => new Worker(packageFile("dist", "study.js"), { workerData: workDirectory.path, execArgv: [] }),
  );
  const stop = () => Promise.all(workers.map((worker) => worker.terminate()));
  const onAbort = () => void stop();
  const work = (worker: Worker) =>
    new Promise<void>((resolve, reject) => {
      let piece = pieces[next++];
      worker
        .on("error", (error) => reject(explainCrash(error)))
        .on("exit", (code) =>
          reject(signal?.aborted ? (signal.reason as Error) : new Error(`a thread stopped with code ${code}`)),
        )
        .on("message", (complaint: Complaint) => {
          if (complaint) {
            reject(new (complaint.isOfResource ? ResourceError : InputError)(complaint.label, complaint.text));
            return;
          }
          advance((left -= sizeOf([piece])));
          if (next < pieces.length) worker.postMessage((piece = pieces[next++]));
          else resolve();
        })
        .postMessage(piece);
    });
  signal?.addEventListener("abort", onAbort);
  try {
    await Promise.all(workers.map(work));
  } finally {
    signal?.removeEventListener("abort", onAbort);
    await stop();
  }
}
