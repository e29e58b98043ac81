// Calls Slurm's commands, unswayed by the user's defaults for them, and paces the attempts at one that fails.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { ResourceError } from "../../../base/errors.js";

export const RESUME = "Then run the same command with --resume.";

/**
 * The variables that would hide jobs from squeue or scancel, send a command to another cluster than the job's, keep sbatch
 * from returning, or are meant for the user's own script or for an enclosing job. The rest choose where and with what to run.
 */
const WITHHELD =
  /^(?:(?:SQUEUE|SCANCEL|SCONTROL)_\w+|SLURM_(?:CLUSTERS|HOSTFILE|DEBUG_FLAGS)|SBATCH_(?:ARRAY_INX|CLUSTERS|DEBUG|ERROR|INPUT|JOB_NAME|OUTPUT|SIGNAL|WAIT))$/;
/** Slurm's words for a controller that is busy, restarting or out of reach. */
const TRANSIENT =
  /timed out|Unable to contact slurm controller|be reached now|Zero Bytes were|Communication \w+ failure|standby mode|try again|temporarily|Connection (?:refused|reset)|Transport endpoint|Unexpected message received/i;
/** When a cluster is unknown or refuses a job, a last line follows that sounds transient whatever the cause. */
const AFTERWORD = /(known by database\.|Can't run on any of the specified clusters)\n[^]*/;

/** Times are in milliseconds. sbatch itself keeps trying a full queue for two minutes. */
const LONGEST_CALL = 300_000;
const FIRST_RETRY = 1000;
const LONGEST_RETRY = 60_000;

export const slurmError = (cause: string, fix: string) => new ResourceError("Slurm", cause, fix);

export interface Failure {
  /** What the command said. */
  readonly complaint: string;
  /** Whether the same call may yet succeed. If so, it may also have taken effect. */
  readonly isTransient: boolean;
}

export async function callSlurm(
  command: string,
  args: readonly string[],
  signal?: AbortSignal,
): Promise<string | Failure> {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !WITHHELD.test(name)));
  try {
    const settings = { env, signal, timeout: LONGEST_CALL, maxBuffer: 2 ** 28 };
    return (await promisify(execFile)(command, args, settings)).stdout;
  } catch (error) {
    signal?.throwIfAborted();
    const { code, stderr = "" } = error as { code: string | number | null; stderr?: string };
    if (code === "ENOENT")
      throw slurmError(
        `there is no ${command} on this machine.`,
        "Run this on the cluster's login node, or leave out --executor slurm to use this machine's cores.",
      );
    const wasKilled = code === null;
    const complaint =
      stderr.replace(AFTERWORD, "$1").trim() || (wasKilled ? "it gave no answer" : `it ended with code ${code}`);
    return { complaint, isTransient: wasKilled || TRANSIENT.test(complaint) };
  }
}

/** The wait after so many failures in a row. */
export const retryWait = (failures: number): number => Math.min(LONGEST_RETRY, FIRST_RETRY * 2 ** (failures - 1));

export async function requireSlurm(): Promise<void> {
  const answer = await callSlurm("sbatch", ["--version"]);
  if (typeof answer !== "string")
    throw slurmError(`sbatch failed: ${answer.complaint}`, "Run this on the cluster's login node.");
}
