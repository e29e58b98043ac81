// Waits for a study's jobs: tells why they have not started, and cancels those that never will.
import { RESUME, slurmError } from "./commands.js";
import { hasEnded, type QueueEntry, type StudyJobs } from "./jobs.js";
import { diagnose } from "./reasons.js";

/** The queue is polled often at first, and then seldom. Times are in milliseconds. */
const FIRST_WAIT = 250;
const LONGEST_WAIT = 30_000;
const BACKOFF = 1.1;
/** A reason can be left over from the scheduler's last pass. */
const GRACE = 2000;
/** A shorter wait in the queue needs no explanation. */
const ORDINARY_WAIT = 10_000;

const WAITING = /^(?:PENDING|REQUEUE_HOLD|RESV_DEL_HOLD|SPECIAL_EXIT)$/;

const isWaiting = ({ state }: QueueEntry) => WAITING.test(state);

/** A job that may run in several partitions shows its reason for only one of them. */
function isStuck(entry: QueueEntry): boolean {
  const { outlook } = diagnose(entry.reason);
  return isWaiting(entry) && (outlook === "failed" || (outlook === "impossible" && entry.partitions.length === 1));
}

function explanation({ job, reason }: QueueEntry): string {
  const { meaning, fix, outlook } = diagnose(reason);
  // A task that waits for the place of the job that submitted it would wait until that job is killed.
  const enclosing = outlook === "queued" && /^(?:Assoc|QOS|Max)/.test(reason) ? process.env.SLURM_JOB_ID : undefined;
  const advice = enclosing ? `Job ${enclosing}, in which this command runs, may count against it` : fix;
  return `Slurm job ${job} waits because ${meaning} (${reason})${advice ? `. ${advice.replace(/\.$/, "")}` : ""}`;
}

/**
 * Returns what the queue last held of the study, once nothing more can come of it.
 * @param isDone Takes stock of the batches, and returns whether all are made.
 */
export async function waitForJobs(jobs: StudyJobs, isDone: () => boolean): Promise<QueueEntry[]> {
  const { onNotice, signal } = jobs.options;
  const told = new Set<string>();
  let waited = 0;
  let stuckFor = 0;
  for (let wait = FIRST_WAIT; ; wait = Math.min(LONGEST_WAIT, wait * BACKOFF)) {
    const entries = await jobs.list();
    const live = entries.filter((entry) => !hasEnded(entry));
    const isIdle = live.every(isWaiting);
    if ((isDone() && isIdle) || live.length === 0) return entries;

    // An sbatch that timed out can take effect after its successor. Either array has all the batches that are left.
    const arrays = [...new Set(live.filter(({ state }) => state !== "COMPLETING").map(({ job }) => job))];
    if (arrays.length > 1) await jobs.cancel(...arrays.slice(1));

    if (live.every(isStuck)) {
      const [{ job, reason }] = live;
      const { outlook, meaning, fix, grace = GRACE } = diagnose(reason);
      if (stuckFor >= grace) {
        const isCancelled = await jobs.cancel();
        if (outlook === "impossible")
          throw slurmError(
            `job ${job} can never start, because ${meaning} (${reason}).${isCancelled ? " It is cancelled." : ""}`,
            `${fix} ${RESUME}`,
          );
        if (isCancelled) return entries;
      }
      stuckFor += wait;
    } else if (live.some((entry) => !isWaiting(entry) || entry.reason !== "None")) stuckFor = 0;

    for (const entry of live.filter(isWaiting)) {
      const { outlook, grace } = diagnose(entry.reason);
      const isWorthTelling =
        outlook === "queued" || grace !== undefined ? isIdle && waited >= ORDINARY_WAIT : !live.every(isStuck);
      if (!isWorthTelling || entry.reason === "None" || told.has(entry.reason)) continue;
      told.add(entry.reason);
      onNotice?.(explanation(entry));
    }
    await jobs.pause(wait, signal);
    waited += wait;
  }
}
