// Makes a study's pieces on this machine's cores.
import { availableParallelism } from "node:os";
import type { StudyOptions } from "../../analyses/study/types.js";
import { mapOnThreads } from "../threads/pool.js";
import { type Piece, sizeOf, type WorkDirectory } from "./batches.js";

/** `advance` is told how many replicates are still to be made. */
export async function runLocally(
  workDirectory: WorkDirectory,
  pieces: readonly Piece[],
  { threads = availableParallelism(), signal }: StudyOptions,
  advance: (left: number) => void,
): Promise<void> {
  let left = sizeOf(pieces);
  await mapOnThreads(pieces, { entry: "study.js", setup: workDirectory.path, threads, signal }, async (piece, run) => {
    await run(piece);
    advance((left -= sizeOf([piece])));
  });
}
