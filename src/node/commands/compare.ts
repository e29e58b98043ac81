// The `compare` command: finds the runs, and hands them to code that is loaded only now.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { ComparedRun } from "../../analyses/compare/types.js";
import { InputError } from "../../base/errors.js";
import { refuseUnknownKeys, wrongValue } from "../../base/values.js";
import { RECORD } from "../files/folder.js";
import { trackingInputs } from "../files/inputs.js";
import type { OverwriteOption } from "../files/output.js";
import type { DataOption } from "../scripts/load.js";

export interface CompareOptions extends DataOption, OverwriteOption {
  /** The HTML file to write. By default it is compare.html, in the folder that holds the first run. */
  readonly out?: string;
  /** `false` skips the report. */
  readonly report?: boolean;
  /** How far the report extrapolates, in the unit of the times. By default, three times the follow-up. */
  readonly horizon?: number;
  /** The covariate by which the report splits its curves. By default, the first with at most four values. */
  readonly by?: string;
  /** What each prediction is made without. By default it is a whole cluster where any run has shared effects. */
  readonly leaveOut?: "subject" | "cluster";
}

const isRun = (path: string) => existsSync(join(path, RECORD));
const isOfPriors = (run: string) => /^ {2}"priorOnly": true/m.test(readFileSync(join(run, RECORD), "utf8"));

/** A folder that is not a run stands for the runs in it, other than those of priors alone. */
function runsIn(path: unknown): string[] {
  if (typeof path !== "string")
    throw wrongValue("the run", path, "the path of a folder", "After fit, pass its result's runDirectory.");
  const fix = "Give the folders that fit printed, or a folder that holds them.";
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory())
    throw new InputError(path, "there is no such folder.", fix);
  const folder = path.replace(/(?<=.)[\\/]+$/, "");
  const runs = isRun(folder)
    ? [folder]
    : readdirSync(folder)
        .sort()
        .map((name) => join(folder, name))
        .filter(isRun);
  if (runs.length === 0) throw new InputError(path, "this is not a run folder, and it holds none.", fix);
  return runs.every(isOfPriors) ? runs : runs.filter((run) => !isOfPriors(run));
}

/** Where the report goes, if there is one. */
export const reportPath = (paths: readonly string[], { out, report }: CompareOptions): string | undefined =>
  report === false
    ? undefined
    : (out ?? (isRun(paths[0]) ? join(paths[0], "..", "compare.html") : join(paths[0], "compare.html")));

function checkOptions(options: CompareOptions): void {
  refuseUnknownKeys(options, ["data", "out", "overwrite", "report", "horizon", "by", "leaveOut"], "compare(...)");
  const { out, horizon, leaveOut = "subject" } = options;
  if (!["subject", "cluster"].includes(leaveOut))
    throw wrongValue("the option leaveOut", leaveOut, "subject or cluster");
  if (horizon !== undefined && !(Number.isFinite(horizon) && horizon > 0))
    throw wrongValue("the option horizon", horizon, "a positive time, in the unit of the outcome");
  if (out === undefined) return;
  if (!/\.html?$/i.test(out))
    throw new InputError(out, "a report's name must end in .html.", "For example:  --out compare.html");
  if (!existsSync(dirname(out)))
    throw new InputError(out, "its folder does not exist.", "Choose another place with --out.");
}

/**
 * Ranks runs of the same outcomes by how well each predicts a subject that is left out, and writes their report.
 * @param runs Run folders, or folders that hold them.
 * @returns The best first. Look at each one's `converged` and `warnings`.
 */
export async function compare(runs: string | readonly string[], options: CompareOptions = {}): Promise<ComparedRun[]> {
  checkOptions(options);
  const paths = [runs].flat();
  if (paths.length === 0)
    throw new InputError("compare(...)", "there are no runs.", "Give the folders that fit printed.");
  const folders = paths.flatMap(runsIn);
  const places = folders.map((folder) => resolve(folder));
  const { compareRuns } = await import("../../analyses/compare/compare.js");
  const distinct = folders.filter((_, k) => places.indexOf(places[k]) === k);
  const parents = paths.filter((path) => !isRun(path));
  return trackingInputs(() => compareRuns(distinct, { ...options, out: reportPath(paths, options), parents }));
}
