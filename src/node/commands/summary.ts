// The `summary` and `report` commands, for a run folder or for the draws of another program.
import { existsSync, statSync } from "node:fs";
import { basename, dirname, extname, join, resolve } from "node:path";
import type { Draws } from "../../../samplers/draws.js";
import type { ManyFits } from "../../analyses/many-fits/types.js";
import { count, InputError } from "../../base/errors.js";
import { diagnose } from "../../diagnostics/diagnose.js";
import { hdiOf } from "../../diagnostics/hdi.js";
import type { Diagnosis } from "../../diagnostics/types.js";
import { isPlainName, refuseUnknownKeys, wrongValue } from "../../dsl/shapes.js";
import { summarise } from "../../inference/record.js";
import type { RunSummary } from "../../inference/results.js";
import { type Derived, probabilitiesAmong, withDerived } from "../../predict/derived.js";
import { STANDARD_INPUT } from "../files/bytes.js";
import { FITS, RECORD } from "../files/folder.js";
import { trackingInputs } from "../files/inputs.js";
import { type OverwriteOption, writeOutput } from "../files/output.js";
import { shellPath } from "../files/shell.js";
import { type DataOption, derivedOf } from "../scripts/load.js";
import { modelOfRun, openRun } from "../store/open.js";

export interface SummaryOptions {
  /** More quantities to compute from the draws: `"exp(beta[trt])"`, or with a name, `"hr = exp(beta[trt])"`. */
  readonly derive?: string | readonly string[];
  /** Adds each quantity's 95% highest-density interval. */
  readonly hdi?: boolean;
}

export interface ReportOptions extends DataOption, OverwriteOption {
  /** The HTML file to write. By default it goes in the run folder, or beside the draws. */
  readonly out?: string;
}

export interface ReportResult {
  /** The file that was written. */
  readonly path: string;
  readonly converged: boolean;
  readonly warnings: readonly string[];
}

export function entriesOf({ derive = [] }: SummaryOptions): Derived[] {
  return [derive].flat().map((text: unknown) => {
    if (typeof text !== "string" || text.trim() === "")
      throw wrongValue("the option derive", text, "an expression", 'For example: "hr = exp(beta[trt])"');
    const [, name = "", expression = ""] = /^\s*([^\s=]+)\s*=(?!=)(.*)$/s.exec(text) ?? [];
    return isPlainName(name) ? { name, expression: expression.trim() } : { name: text.trim(), expression: text.trim() };
  });
}

export function isFolder(path: unknown): boolean {
  if (typeof path !== "string")
    throw wrongValue(
      "the run",
      path,
      "the path of a run folder or a CSV file",
      "After fit, pass its result's runDirectory.",
    );
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found)
    throw new InputError(
      path,
      "there is no such run folder or file.",
      "Give the folder that fit printed, such as runs/model, or a CSV file of draws.",
    );
  if (/^\.m?[jt]s$/.test(extname(path)) && !found.isDirectory())
    throw new InputError(path, "this is a script, not a run.", `Fit it first:  riskset fit ${shellPath(path)}`);
  if (/(?:^(?:run|summary|fits)\.json|\.html?)$/.test(basename(path)) && !found.isDirectory())
    throw new InputError(
      path,
      "this is not a file of draws.",
      `If it is part of a run, give the folder:  ${shellPath(dirname(path))}`,
    );
  return found.isDirectory();
}

/** A run folder, or else the files of another program's draws. */
async function identify(source: string | readonly string[]): Promise<string | readonly string[]> {
  const paths = Array.isArray(source) && source.length > 0 ? (source as readonly string[]) : [source as string];
  const folder = paths.find((path) => path !== STANDARD_INPUT && isFolder(path));
  if (folder === undefined) return paths;
  if (paths.length > 1)
    throw new InputError(
      folder,
      "a folder cannot be given with other paths.",
      "Give one run, or a file for each chain. To rank runs, use  riskset compare",
    );
  if ([RECORD, FITS].some((name) => existsSync(join(folder, name)))) return folder;
  const files = await (await import("../other-draws/read.js")).drawsIn(folder);
  return files.length > 0 ? files : folder;
}

async function diagnoseFiles(paths: readonly string[], extra: readonly Derived[]) {
  const found = await (await import("../other-draws/read.js")).readOtherDraws(paths);
  const { draws: read, transitions, maxTreeDepth } = found;
  const moves = read.columns.map((values) => values.some((value) => value !== values[0]));
  // If nothing moves, the sampler is stuck.
  const fixed = found.savesConstants && moves.includes(true) ? read.names.filter((_, k) => !moves[k]) : [];
  const draws = withDerived(read, extra);
  // Another program's probabilities come as columns of 0 and 1.
  const isIndicator = (values: Float64Array) =>
    values.every((value) => value === 0 || value === 1) && values.includes(0) && values.includes(1);
  const probabilities = [...read.names.filter((_, k) => isIndicator(read.columns[k])), ...probabilitiesAmong(extra)];
  const { parameters, converged, warnings } = diagnose(draws, {
    transitions,
    probabilities,
    maxTreeDepth,
    derived: [...fixed, ...extra.map(({ name }) => name)],
  });
  return {
    diagnosis: { parameters, converged, warnings: [...found.warnings, ...warnings] },
    draws,
    transitions,
    probabilities,
  };
}

function withIntervals<Result extends Diagnosis>(result: Result, draws: Draws, hdi = false): Result {
  if (!hdi) return result;
  const columns = new Map(draws.names.map((name, k) => [name, draws.columns[k]]));
  const interval = (name: string) => hdiOf(columns.get(name)?.toSorted() ?? new Float64Array(0));
  return { ...result, parameters: result.parameters.map((one) => ({ ...one, ...interval(one.name) })) };
}

function summaryOfRun(source: string, extra: readonly Derived[] = [], hdi = false): RunSummary {
  const { record, draws: saved, transitions } = openRun(source);
  const draws = withDerived(saved, extra, probabilitiesAmong(derivedOf(record.model)));
  return withIntervals(summarise(record, source, draws, transitions, extra), draws, hdi);
}

/** Summarises and diagnoses a run folder, or the draws of CmdStan, JAGS, PyMC or any CSV file. It changes no file. */
export function summary(
  source: string | readonly string[],
  options?: SummaryOptions,
): Promise<Diagnosis & Partial<RunSummary>>;
/** For a folder that may hold many fits, name what you expect: `summary<ManyFits>(…)`. */
export function summary<Result extends Diagnosis | ManyFits>(
  source: string | readonly string[],
  options?: SummaryOptions,
): Promise<Result>;
export async function summary(
  given: string | readonly string[],
  options: SummaryOptions = {},
): Promise<Diagnosis | ManyFits> {
  refuseUnknownKeys(options, ["derive", "hdi"], "summary(...)");
  const { hdi = false } = options;
  if (typeof hdi !== "boolean") throw wrongValue("the option hdi", hdi, "true or false");
  const extra = entriesOf(options);
  const source = await identify(given);
  if (typeof source !== "string") {
    const { diagnosis, probabilities, draws } = await diagnoseFiles(source, extra);
    const result: Diagnosis & Partial<RunSummary> = { ...diagnosis, probabilities };
    return withIntervals(result, draws, hdi);
  }
  if (!existsSync(join(source, FITS))) return summaryOfRun(source, extra, hdi);
  return (await import("../store/many-folder.js")).reopenMany(source, (run) => summaryOfRun(run, extra, hdi));
}

/** Writes the HTML report of a run folder, or of another program's draws. */
export const report = (given: string | readonly string[], options: ReportOptions = {}): Promise<ReportResult> =>
  trackingInputs(() => writeReport(given, options));

async function writeReport(given: string | readonly string[], options: ReportOptions): Promise<ReportResult> {
  refuseUnknownKeys(options, ["data", "out", "overwrite"], "report(...)");
  if (options.out !== undefined && !/\.html?$/i.test(options.out))
    throw new InputError(options.out, "a report's name must end in .html.", "For example:  --out report.html");
  const { reportOfDraws, reportOfRun } = await import("../../report/content/gather.js");
  function save(fallback: string, html: string, { converged, warnings }: Omit<Diagnosis, "parameters">): ReportResult {
    const path = options.out ?? fallback;
    writeOutput(path, "page", html, options);
    return { path, converged, warnings };
  }
  const source = await identify(given);
  if (typeof source !== "string") {
    if (options.data !== undefined)
      throw new InputError(
        "the option data",
        "a file of draws has no model to use the data.",
        "Leave it out, or give a run folder.",
      );
    const found = await diagnoseFiles(source, []);
    const first = source[0] === STANDARD_INPUT ? "draws" : source[0];
    return save(
      `${first.slice(0, first.length - extname(first).length)}.report.html`,
      reportOfDraws(source.length > 1 ? `${first} and ${count(source.length - 1, "other file")}` : first, found),
      found.diagnosis,
    );
  }
  if (existsSync(join(source, FITS))) {
    const { reopenMany, reportOfMany } = await import("../store/many-folder.js");
    const many = reopenMany(source, summaryOfRun);
    const html = await reportOfMany(many, basename(resolve(source)), options.out === undefined);
    return save(join(source, "report.html"), html, many);
  }
  const run = openRun(source);
  const diagnosis = summarise(run.record, source, run.draws, run.transitions);
  return save(join(source, "report.html"), reportOfRun(run, await modelOfRun(run, options), diagnosis), diagnosis);
}
