// Finds and cancels a study's jobs, on whichever cluster they went to.
import { existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { StudyOptions } from "../../../analyses/study/types.js";
import { writeWhole } from "../../files/folder.js";
import type { WorkDirectory } from "../batches.js";
import { callSlurm, type Failure, RESUME, retryWait, slurmError } from "./commands.js";

/** A line of squeue: one task, or all of an array's tasks that have not begun. */
export interface QueueEntry {
  /** The array's number. */
  readonly job: string;
  readonly state: string;
  readonly partitions: readonly string[];
  readonly reason: string;
}

export type Pause = (milliseconds: number, signal?: AbortSignal) => Promise<unknown>;

/** With `retryWait`, this outlasts an outage of half an hour. */
const MOST_TRANSIENT_FAILURES = 36;
const MOST_OTHER_FAILURES = 4;
/** Someone who has pressed Ctrl-C is waiting. */
const CANCEL_ATTEMPTS = 3;
/** Unasked, squeue may leave out states in which a job can yet run. So it is asked for all, and these are the final ones. */
const ENDED =
  /^(?:BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|LAUNCH_FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|REVOKED|TIMEOUT)$/;

export const hasEnded = ({ state }: QueueEntry): boolean => ENDED.test(state);

export const clusterFlags = (clusters: string): string[] => (clusters === "" ? [] : [`--clusters=${clusters}`]);

export class StudyJobs {
  /** Job numbers are used again, and are lost with sbatch's answer, so a study knows its jobs by a name of their own. */
  readonly name: string;
  readonly folder: string;
  private readonly clustersFile: string;

  constructor(
    readonly workDirectory: WorkDirectory,
    readonly options: StudyOptions,
    readonly pause: Pause = (milliseconds, signal) => sleep(milliseconds, undefined, { signal }),
  ) {
    this.name = `riskset-${basename(workDirectory.path)}`;
    this.folder = resolve(workDirectory.path, "slurm");
    this.clustersFile = join(this.folder, "clusters");
  }

  /** Records where the jobs may be, for a later command with another environment. `""` is the local cluster. */
  expectOn(clusters: string): void {
    mkdirSync(this.folder, { recursive: true });
    writeWhole(this.clustersFile, clusters);
  }

  /** A name that sbatch refused would make every later squeue fail. */
  forgetClusters(): void {
    rmSync(this.clustersFile, { force: true });
  }

  private whereFlags(): string[] {
    return clusterFlags(existsSync(this.clustersFile) ? readFileSync(this.clustersFile, "utf8") : "");
  }

  private get cancelLine(): string {
    return ["scancel", ...this.whereFlags(), `--name=${this.name}`].join(" ");
  }

  /** Waits before the next attempt at a command that has failed so many times in a row, or gives up. */
  async backOff(command: string, { complaint, isTransient }: Failure, failures: number): Promise<void> {
    if (failures >= (isTransient ? MOST_TRANSIENT_FAILURES : MOST_OTHER_FAILURES))
      throw slurmError(
        `${command} failed ${failures} times in a row: ${complaint}`,
        `Any jobs of the study go on, unless you run  ${this.cancelLine}\nWait until ${command} works. ${RESUME}`,
      );
    if (failures === 1) this.options.onNotice?.(`${command} failed, and will be tried again: ${complaint}`);
    await this.pause(retryWait(failures), this.options.signal);
  }

  /** Includes the jobs that ended a short while ago. */
  async list(): Promise<QueueEntry[]> {
    if (!existsSync(this.folder)) return [];
    // --all takes in hidden partitions.
    const flags = ["--noheader", "--all", "--states=all", `--name=${this.name}`, "--format=%F|%T|%P|%r"];
    for (let failures = 1; ; failures++) {
      const answer = await callSlurm("squeue", [...this.whereFlags(), ...flags], this.options.signal);
      // With --clusters there are also lines that name each cluster.
      if (typeof answer === "string")
        return Array.from(answer.matchAll(/^(\d+)\|(\w+)\|(.*?)\|(.*)$/gm), ([, job, state, partitions, reason]) => ({
          job,
          state,
          partitions: partitions.split(","),
          reason,
        }));
      await this.backOff("squeue", answer, failures);
    }
  }

  /** Cancels the arrays with these numbers, or all of the study's. Says so if it cannot, and returns whether it could. */
  async cancel(...numbers: string[]): Promise<boolean> {
    if (!existsSync(this.folder)) return true;
    const flags = [...this.whereFlags(), `--name=${this.name}`, ...numbers];
    for (let failures = 1; ; failures++) {
      // A study that began on a cluster may end on a machine with no Slurm.
      const answer = await callSlurm("scancel", flags).catch(() => ({ complaint: "not found", isTransient: false }));
      if (typeof answer === "string") return true;
      if (!answer.isTransient || failures === CANCEL_ATTEMPTS) {
        const line = [this.cancelLine, ...numbers].join(" ");
        this.options.onNotice?.(`scancel failed (${answer.complaint}), so run  ${line}  to end any jobs that are left`);
        return false;
      }
      await this.pause(retryWait(failures));
    }
  }
}
