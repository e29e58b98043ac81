// Submits batches as one job array, as large as the cluster will take.
import { readdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { shellWord } from "../../../base/quoting.js";
import { packageFile } from "../../files/package.js";
import type { Batch } from "../batches.js";
import { callSlurm, type Failure, RESUME, slurmError } from "./commands.js";
import { clusterFlags, type StudyJobs } from "./jobs.js";
import { diagnose } from "./reasons.js";

export interface JobArray {
  /** The files of the array, and the logs of its tasks, have paths that begin with this. */
  readonly stem: string;
  readonly size: number;
  /** Its number, and any other cluster that it went to. If sbatch failed in passing, the array may or may not exist. */
  readonly answer: { readonly job: string; readonly cluster?: string } | Failure;
}

const DEFAULT_TASKS = 100;
/** Each task of an array counts as a job against these limits. */
const SUBMIT_LIMIT = /\b\w*SubmitJob\w*/;
const ARRAY_LIMIT = /Invalid job array specification/;
/** sbatch says this of every accounting limit, and as a rule gives the limit's reason code on the line before. */
const ACCOUNTING_POLICY = /violates accounting\/QOS policy/;

const reasonCodeIn = (complaint: string) => /error: (\w+)$/m.exec(complaint)?.[1];

function askedClusters(): string {
  const { SBATCH_CLUSTERS = "", SLURM_CLUSTERS = "" } = process.env;
  return SBATCH_CLUSTERS || SLURM_CLUSTERS;
}

/** Where scontrol does not tell, as of several clusters, sbatch's refusals find the limit. */
async function largestArray(clusters: string, signal?: AbortSignal): Promise<number> {
  const config = await callSlurm("scontrol", [...clusterFlags(clusters), "show", "config"], signal);
  if (typeof config !== "string") return Infinity;
  const limits = config.matchAll(/(?:^MaxArraySize\s*= |max_array_tasks=)(\d+)/gm);
  return Math.min(...Array.from(limits, ([, limit]) => Number(limit)));
}

const noArrays = () =>
  slurmError("this cluster allows no job arrays.", "Run the study within one job, without --executor slurm.");

function refusal(complaint: string): Error {
  if (ARRAY_LIMIT.test(complaint)) return noArrays();
  const limit = SUBMIT_LIMIT.exec(complaint)?.[0];
  if (limit !== undefined)
    return slurmError(
      `the limit on submitted jobs, ${limit}, leaves no room for even one task.`,
      `Let some other jobs of yours or your account's end, or choose another --account or SBATCH_QOS. ${RESUME}`,
    );
  const { outlook, fix } = diagnose(reasonCodeIn(complaint) ?? "");
  const general = ACCOUNTING_POLICY.test(complaint)
    ? "Compare --time, the SBATCH_ variables and your other jobs with the limits in  sacctmgr show assoc  and  sacctmgr show qos."
    : "Check --partition, --account, --time and any SBATCH_ variables.";
  return slurmError(`sbatch failed: ${complaint}`, `${outlook === "impossible" ? fix : general} ${RESUME}`);
}

const mayBeTooLarge = (complaint: string) =>
  SUBMIT_LIMIT.test(complaint) ||
  ARRAY_LIMIT.test(complaint) ||
  (ACCOUNTING_POLICY.test(complaint) && reasonCodeIn(complaint) === undefined);

function taskScript(workDirectory: string, lists: string): string {
  const command = [process.execPath, packageFile("dist", "study.cjs"), workDirectory, lists];
  // A Node from an environment module needs its libraries even under SBATCH_EXPORT=NONE.
  const { LD_LIBRARY_PATH } = process.env;
  const libraries = LD_LIBRARY_PATH ? `export LD_LIBRARY_PATH=${shellWord(LD_LIBRARY_PATH)}\n` : "";
  return `#!/bin/sh\n${libraries}exec ${command.map(shellWord).join(" ")}\n`;
}

/** @param isRetry Whether an sbatch has just failed in passing, so that its job may yet appear on any of the clusters. */
export async function submitArray(jobs: StudyJobs, batches: readonly Batch[], isRetry: boolean): Promise<JobArray> {
  const { folder, options } = jobs;
  const clusters = askedClusters();
  let size = Math.min(options.tasks ?? DEFAULT_TASKS, await largestArray(clusters, options.signal), batches.length);
  if (size === 0) throw noArrays();
  jobs.expectOn(clusters);
  const stem = join(folder, `array-${readdirSync(folder).filter((name) => name.endsWith(".sh")).length + 1}`);
  writeFileSync(`${stem}.sh`, taskScript(resolve(jobs.workDirectory.path), `${stem}.json`));
  const flags = [
    ...["--parsable", "--ntasks=1", `--job-name=${jobs.name}`, `--output=${stem.replaceAll("%", "%%")}-%a.log`],
    ...clusterFlags(clusters),
    ...(["partition", "account", "time"] as const).flatMap((flag) =>
      options[flag] === undefined ? [] : `--${flag}=${options[flag]}`,
    ),
  ];
  for (let isFirst = true; ; isFirst = false) {
    options.signal?.throwIfAborted();
    const lists = Array.from({ length: size }, (_, task) => batches.filter((__, k) => k % size === task));
    writeFileSync(`${stem}.json`, JSON.stringify(lists));
    // sbatch is never interrupted, since its job could then arrive after the scancel that follows.
    const answer = await callSlurm("sbatch", [...flags, `--array=0-${size - 1}`, `${stem}.sh`]);
    if (typeof answer === "string") {
      // A site's wrapper may print more. If it prints no number, the name still finds the job.
      const [, job = "", cluster] = /^(\d+)(?:;(\S+))?$/m.exec(answer) ?? [];
      if (clusters !== "" && cluster && !isRetry) jobs.expectOn(cluster);
      return { stem, size, answer: { job, cluster } };
    }
    if (answer.isTransient) return { stem, size, answer };
    if (size === 1 || !mayBeTooLarge(answer.complaint)) {
      if (isRetry) await jobs.cancel();
      jobs.forgetClusters();
      throw refusal(answer.complaint);
    }
    if (isFirst) {
      const limit = reasonCodeIn(answer.complaint) ?? "a limit of the cluster";
      options.onNotice?.(`an array of ${size} tasks is over ${limit}, so fewer tasks will each take longer`);
    }
    size = Math.ceil(size / 2);
  }
}
