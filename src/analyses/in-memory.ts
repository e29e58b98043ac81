// The library's functions where there are no files: tables are values, chains run in this thread, and a report is text.
import { InputError } from "../base/errors.js";
import { checkByRules, TABLE } from "../base/options.js";
import { isRecord, wrongValue } from "../base/values.js";
import type { Table } from "../data/columns.js";
import { tableFromBytes } from "../data/formats/read.js";
import { type PlainColumns, plainColumns } from "../data/plain-columns.js";
import type { ReadOptions, TableInMemory } from "../data/source.js";
import { tableFrom } from "../data/table.js";
import type { Model } from "../dsl/description.js";
import { model as checkModel } from "../dsl/model.js";
import { checkFileRequest, isFileRequest } from "../dsl/table-file.js";
import { load } from "../inference/load.js";
import { Posterior } from "../inference/posterior.js";
import { type Fit, summarise } from "../inference/record.js";
import { FitResult } from "../inference/result.js";
import type { FitSummary } from "../inference/results.js";
import { type SampleOptions, samplePosterior } from "../inference/sample.js";
import { namedForModel } from "../inference/tables.js";
import { checkPredictOptions } from "../predict/options.js";
import type { PredictOptions } from "../predict/types.js";
import { reportOfFit } from "../report/content/gather.js";
import { ASSESS_RULES, assessFit } from "./assess/assess.js";
import type { AssessFitOptions, AssessResult } from "./assess/types.js";
import { COMPARE_RULES, compareFits } from "./compare/compare.js";
import type { ComparedRun, CompareFitsOptions } from "./compare/types.js";
import { labelFits } from "./inputs.js";
import { onlyFit, planFits, type SetOption } from "./many-fits/members.js";
import { predictFit } from "./predict/predict.js";
import { SUMMARY_RULES, summaryOfRun, type SummaryOptions } from "./summary/summary.js";

function tableIn(data: Model["data"]): Table {
  if (typeof data === "object" && !isFileRequest(data)) return tableFrom(data, "data");
  const cause = data === undefined ? "no table is given." : "riskset/core opens no files.";
  throw new InputError("data", cause, "Give rows or columns, such as those from  await readTable(bytes)");
}

/** Every result here comes from `sample`, so it has its model. */
const fitIn = (result: FitResult) => FitResult.runOf(result) as Fit;

/** Binds a model to its data, and compiles its log density. `data` replaces the model's own. */
export async function compile(
  model: Model,
  options: SetOption & { readonly data?: TableInMemory } = {},
): Promise<Posterior> {
  checkByRules(options, { data: TABLE, set: ["an object with values for each constant", isRecord] }, "compile(...)");
  const description = checkModel(model);
  const plan = await planFits(description, options, (own, isSideTable) =>
    Promise.resolve(namedForModel(tableIn(isSideTable ? own : (options.data ?? own)), description)),
  );
  return new Posterior(load(await onlyFit(plan), "model"));
}

export const sample = (posterior: Posterior, options: SampleOptions = {}): Promise<FitResult> =>
  samplePosterior(posterior, options);

export function summary(result: FitResult, options: SummaryOptions = {}): FitSummary {
  checkByRules(options, SUMMARY_RULES, "summary(...)");
  return summaryOfRun(fitIn(result), options);
}

export function predict(result: FitResult, options: Omit<PredictOptions, "plot" | "fitData" | "overwrite"> = {}) {
  checkPredictOptions(options);
  if ("plot" in options) throw new InputError("the option plot", "riskset/core writes no files.", "Leave it out.");
  return predictFit(fitIn(result), options, options.data === undefined ? undefined : tableIn(options.data)).result;
}

/** Checks a fitted model's assumptions, residuals, influential subjects and sensitivity to its priors. */
export function assess(result: FitResult, options: AssessFitOptions = {}): AssessResult {
  checkByRules(options, ASSESS_RULES, "assess(...)");
  const newRows = options.newData === undefined ? undefined : tableIn(options.newData);
  return assessFit(fitIn(result), options, newRows).result;
}

/** Ranks results for the same outcomes by how well each predicts a subject that is left out. The best is first. */
export function compare(results: FitResult | readonly FitResult[], options: CompareFitsOptions = {}): ComparedRun[] {
  checkByRules(options, COMPARE_RULES, "compare(...)");
  return compareFits(labelFits([...new Set([results].flat())].map(fitIn)), options);
}

/** The HTML of a result's report. */
export const report = (result: FitResult): string => reportOfFit(fitIn(result), summarise(fitIn(result)));

/** Reads a file's contents, in any format that riskset reads, into an array for each column. */
export async function readTable(contents: Uint8Array | string, options: ReadOptions = {}): Promise<PlainColumns> {
  const bytes = typeof contents === "string" ? new TextEncoder().encode(contents) : contents;
  if (!(bytes instanceof Uint8Array)) throw wrongValue("readTable(...)", contents, "text, or a Uint8Array");
  checkFileRequest({ ...options, file: "the table" });
  if (options.join) throw new InputError("the option join", "riskset/core opens no files.", "Leave it out.");
  return plainColumns(await tableFromBytes(bytes, "the table", options));
}
