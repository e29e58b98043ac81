// Makes a study's pieces as job arrays on a Slurm cluster, which does all the scheduling.
import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import type { StudyOptions } from "../../analyses/study/types.js";
import { count, ResourceError } from "../../base/errors.js";
import { shellWord } from "../../base/quoting.js";
import { packageFile } from "../files/package.js";
import { type Piece, sizeOf, type WorkDirectory } from "./batches.js";

const DEFAULT_TASKS = 100;
/** A controller is asked often at first, and then seldom. */
const [FIRST_WAIT, LONGEST_WAIT, LENGTHENING] = [250, 30_000, 1.1];
/** Arrays in a row that make nothing, after which another would do no better. */
const MOST_FRUITLESS = 3;
/** Questions in a row that the controller does not answer. */
const MOST_SILENCES = 40;
/** A job that keeps waiting for one of these reasons waits until someone changes it. */
const HOPELESS =
  /^(?:Partition(?:Time|Node)Limit|PartitionConfig|Invalid(?:Account|QOS)|(?:Account|QOS)NotAllowed|BadConstraints|\w*MaxWall\w*Limit)$/;
const MOST_REFUSALS = 8;
const LOG_LINES = 8;
const RESUME = "Then run the same command with --resume.";

const failure = (cause: string, fix: string) => new ResourceError("Slurm", cause, fix);

async function ask(command: string, ...args: string[]): Promise<string> {
  try {
    return (await promisify(execFile)(command, args, { maxBuffer: 2 ** 28 })).stdout;
  } catch (error) {
    const { code, stderr = "", message } = error as NodeJS.ErrnoException & { stderr?: string };
    if (code !== "ENOENT")
      throw failure(
        `${command} failed: ${stderr.trim() || message}`,
        `Check --partition, --account and --time, and that the cluster is up. ${RESUME}`,
      );
    throw failure(
      `there is no ${command} on this machine.`,
      "Run this on the cluster's login node, or leave out --executor slurm to use this machine's cores.",
    );
  }
}

export async function requireSlurm(): Promise<void> {
  await ask("sbatch", "--version");
}

/** Job numbers are used again, so a study knows its jobs by a name of their own. */
const jobName = (workDirectory: WorkDirectory) => `riskset-${basename(workDirectory.path)}`;
const jobsFolder = (workDirectory: WorkDirectory) => resolve(workDirectory.path, "slurm");

export async function cancelJobs(workDirectory: WorkDirectory): Promise<void> {
  // Where they cannot be reached, they stop by themselves once their folder is gone.
  if (existsSync(jobsFolder(workDirectory))) await ask("scancel", `--name=${jobName(workDirectory)}`).catch(() => "");
}

async function largestArray(): Promise<number> {
  const limits = (await ask("scontrol", "show", "config")).matchAll(/(?:^MaxArraySize\s*= |max_array_tasks=)(\d+)/gm);
  const most = Math.min(...Array.from(limits, ([, limit]) => Number(limit)));
  if (most === 0)
    throw failure("this cluster allows no job arrays.", "Run the study within one job, without --executor slurm.");
  return most;
}

async function submit(workDirectory: WorkDirectory, pieces: readonly Piece[], options: StudyOptions) {
  const folder = jobsFolder(workDirectory);
  mkdirSync(folder, { recursive: true });
  const size = Math.min(options.tasks ?? DEFAULT_TASKS, await largestArray(), pieces.length);
  const stem = join(folder, `array-${readdirSync(folder).filter((name) => name.endsWith(".sh")).length + 1}`);
  const lists = Array.from({ length: size }, (_, task) => pieces.filter((__, k) => k % size === task));
  writeFileSync(`${stem}.json`, JSON.stringify(lists));
  const command = [process.execPath, packageFile("dist", "study.js"), resolve(workDirectory.path), `${stem}.json`];
  writeFileSync(`${stem}.sh`, `#!/bin/sh\nexec ${command.map(shellWord).join(" ")}\n`);
  const passed = (["partition", "account", "time"] as const).flatMap((flag) =>
    options[flag] === undefined ? [] : `--${flag}=${options[flag]}`,
  );
  const own = [
    `--array=0-${size - 1}`,
    `--job-name=${jobName(workDirectory)}`,
    `--output=${stem.replaceAll("%", "%%")}-%a.log`,
  ];
  const job = /^\d+/.exec(await ask("sbatch", "--parsable", "--ntasks=1", ...own, ...passed, `${stem}.sh`))?.[0] ?? "";
  return { job, size, stem };
}

function lastWords(stem: string, size: number): string {
  const logs = Array.from({ length: size }, (_, task) => `${stem}-${task}.log`).filter(existsSync);
  const said = logs.map((path) => [path, readFileSync(path, "utf8").trim()]).find(([, text]) => text !== "");
  if (!said) return "They left no message. Check that the nodes see this folder, riskset and Node at the same paths.";
  return `${said[0]} ends:\n${said[1].split("\n").slice(-LOG_LINES).join("\n")}\n`;
}

/** Returns when none of the study's jobs is queued or running. */
async function follow(workDirectory: WorkDirectory, { signal }: StudyOptions, look: () => void): Promise<void> {
  let [silences, refusals] = [0, 0];
  for (let wait = FIRST_WAIT; ; wait = Math.min(LONGEST_WAIT, wait * LENGTHENING)) {
    const queue = await ask("squeue", "--noheader", "--all", `--name=${jobName(workDirectory)}`, "--format=%r").catch(
      (error: unknown) => {
        if (++silences === MOST_SILENCES) throw error;
      },
    );
    look();
    if (typeof queue === "string") {
      if (queue.trim() === "") return;
      silences = 0;
      const reasons = queue.trim().split(/\s+/);
      refusals = reasons.every((reason) => HOPELESS.test(reason)) ? refusals + 1 : 0;
      if (refusals === MOST_REFUSALS) {
        await cancelJobs(workDirectory);
        throw failure(
          `the job can never start, for the reason ${reasons[0]}, and was cancelled.`,
          `Change --partition, --account or --time. ${RESUME}`,
        );
      }
    }
    await sleep(wait, undefined, { signal });
  }
}

export async function runOnSlurm(
  workDirectory: WorkDirectory,
  pieces: readonly Piece[],
  options: StudyOptions,
  advance: (left: number) => void,
) {
  let left = pieces;
  const look = () => advance(sizeOf((left = workDirectory.lacking(left))));
  try {
    // Jobs outlive the command that submitted them.
    if (existsSync(jobsFolder(workDirectory))) await follow(workDirectory, options, look);
    for (let [arrays, fruitless] = [0, 0]; left.length > 0; arrays++) {
      const before = sizeOf(left);
      const { job, size, stem } = await submit(workDirectory, left, options);
      const what = arrays === 0 ? "submitted" : `${count(before, "replicate")} came back unfinished, so submitted`;
      options.onNotice?.(`${what} Slurm job ${job}, an array of ${count(size, "task")}`);
      await follow(workDirectory, options, look);
      fruitless = sizeOf(left) < before ? 0 : fruitless + 1;
      if (fruitless === MOST_FRUITLESS)
        throw failure(
          `${MOST_FRUITLESS} job arrays in a row finished no replicate. ${lastWords(stem, size)}`,
          `Mend that, or raise --time. ${RESUME}`,
        );
    }
  } finally {
    if (options.signal?.aborted) await cancelJobs(workDirectory);
  }
}
