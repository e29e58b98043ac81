// Makes a study's batches as job arrays on a Slurm cluster, which does all the scheduling.
import { existsSync, readFileSync } from "node:fs";
import { count } from "../../../base/errors.js";
import { type Batch, countReplicates } from "../batches.js";
import { RESUME, slurmError } from "./commands.js";
import type { QueueEntry, StudyJobs } from "./jobs.js";
import { diagnose } from "./reasons.js";
import { type JobArray, submitArray } from "./submit.js";
import { waitForJobs } from "./wait.js";

/** The study gives up after this many job arrays in a row have finished no replicate. */
const MOST_EMPTY_ARRAYS = 3;
const LOG_LINES = 12;

function logTail({ stem, size }: JobArray): string | undefined {
  const logs = Array.from({ length: size }, (_, task) => `${stem}-${task}.log`).filter(existsSync);
  const said = logs.map((path) => [path, readFileSync(path, "utf8").trim()]).find(([, text]) => text !== "");
  return said && `${said[0]} ends:\n${said[1].split("\n").slice(-LOG_LINES).join("\n")}\n`;
}

function whyEmpty(array: JobArray, entries: readonly QueueEntry[]): readonly [cause: string, fix: string] {
  const unlaunched = entries.find(({ reason }) => diagnose(reason).outlook === "failed");
  if (unlaunched)
    return [`Slurm could not launch them (${unlaunched.reason}).`, "Have the administrators look at the nodes."];
  if (entries.some(({ state }) => state === "TIMEOUT")) return ["They ran out of time.", "Raise --time."];
  if (entries.some(({ state }) => state === "OUT_OF_MEMORY"))
    return ["They ran out of memory.", "Ask for more with SBATCH_MEM_PER_NODE."];
  const tail = logTail(array);
  return tail === undefined
    ? ["They left no message.", "Check that the nodes see this folder, riskset and Node at the same paths."]
    : [tail, "Mend that."];
}

/** `advance` is told how many replicates are still to be made. */
export async function runOnSlurm(
  jobs: StudyJobs,
  batches: readonly Batch[],
  advance: (left: number) => void,
): Promise<void> {
  const { onNotice, signal } = jobs.options;
  let left = batches;
  function isDone(): boolean {
    left = jobs.workDirectory.missing(left);
    advance(countReplicates(left));
    return left.length === 0;
  }
  try {
    // Jobs outlive the command that submitted them.
    const known = new Set((await waitForJobs(jobs, isDone)).map(({ job }) => job));
    let arrays = 0;
    let emptyArrays = 0;
    let failedSubmissions = 0;
    while (left.length > 0) {
      const before = countReplicates(left);
      const array = await submitArray(jobs, left, failedSubmissions > 0);
      const { answer } = array;
      if ("job" in answer) {
        const what = arrays === 0 ? "submitted" : `${count(before, "replicate")} came back unfinished, so submitted`;
        const where = answer.cluster ? ` on ${answer.cluster}` : "";
        onNotice?.(`${what} Slurm job ${answer.job}${where}, an array of ${count(array.size, "task")}`);
      } else await jobs.backOff("sbatch", answer, ++failedSubmissions);
      // Only the queue can tell whether an sbatch that lost its answer submitted the job.
      const entries = (await waitForJobs(jobs, isDone)).filter(({ job }) => !known.has(job));
      const hasAdvanced = countReplicates(left) < before;
      if (!("job" in answer || entries.length > 0 || hasAdvanced)) continue;
      for (const { job } of entries) known.add(job);
      arrays++;
      failedSubmissions = 0;
      emptyArrays = hasAdvanced ? 0 : emptyArrays + 1;
      if (emptyArrays === MOST_EMPTY_ARRAYS) {
        const [cause, fix] = whyEmpty(array, entries);
        throw slurmError(
          `${MOST_EMPTY_ARRAYS} job arrays in a row finished no replicate. ${cause}`,
          `${fix} ${RESUME}`,
        );
      }
    }
  } finally {
    if (signal?.aborted && (await jobs.cancel())) onNotice?.("the jobs are cancelled");
  }
}
