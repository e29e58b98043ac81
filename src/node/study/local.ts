// Makes a study's batches on this machine's cores.
import type { StudyOptions } from "../../analyses/study/types.js";
import { mapOnThreads } from "../threads/pool.js";
import { usableThreads } from "../threads/workers.js";
import { type Batch, countReplicates, type WorkDirectory } from "./batches.js";

/** `advance` is told how many replicates are still to be made. */
export async function runLocally(
  workDirectory: WorkDirectory,
  batches: readonly Batch[],
  { threads, signal }: StudyOptions,
  advance: (left: number) => void,
): Promise<void> {
  let left = countReplicates(batches);
  await mapOnThreads(
    batches,
    { entry: "study.cjs", setup: workDirectory.path, threads: usableThreads(threads), signal },
    async (batch, run) => {
      await run(batch);
      advance((left -= countReplicates([batch])));
    },
  );
}
