// The `predict` command: what a saved run says of survival.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { byText } from "../../analyses/many-fits/outcomes.js";
import { InputError } from "../../base/errors.js";
import { shellPath } from "../../base/quoting.js";
import { isFileRequest } from "../../dsl/table-file.js";
import { FitResult } from "../../inference/result.js";
import { checkPredictOptions } from "../../predict/options.js";
import type { PredictedDraw, Prediction, PredictOptions, PredictResult } from "../../predict/types.js";
import { FITS } from "../files/folder.js";
import { trackingInputs } from "../files/inputs.js";
import { writeOutput } from "../files/output.js";
import { loadNewRows } from "../files/tables.js";
import { type FitSource, runFrom, withModelOf } from "../store/fits.js";
import { hasCopy } from "../store/open.js";
import type { SavedRun } from "../store/record.js";
import { isFolder } from "./summary.js";

type Result = PredictResult<Prediction | PredictedDraw>;

async function predictRun(source: FitSource, options: PredictOptions): Promise<Result> {
  const run = runFrom(source);
  const { record } = run;
  if (!run.model && options.fitData === undefined && !hasCopy(run as SavedRun)) {
    const cause = "this run was saved without its data, and the fitted rows are needed here.";
    const fix = `Pass the original file:  --fit-data ${shellPath(record.data.source)}`;
    throw new InputError((run as SavedRun).directory, cause, fix);
  }
  const fit = await withModelOf(run, { data: options.fitData });
  const rows =
    options.data === undefined ? undefined : await loadNewRows(options.data, fit.model.modelFrame.table, record.data);
  const { predictFit } = await import("../../analyses/predict/predict.js");
  const { result, predicted } = predictFit(fit, options, rows);
  if (options.plot !== undefined) {
    const { predictionPlot } = await import("../../report/prediction-plot.js");
    writeOutput(options.plot, "plot", predictionPlot(predicted, options, record.model.outcome?.unit), options);
  }
  return result;
}

async function predictEach(folder: string, options: PredictOptions): Promise<Result> {
  const { fits } = (await import("../store/many-folder.js")).readMany(folder);
  const runs = fits.flatMap((fit) => (fit.failure ? [] : fit));
  if (runs.length === 0) throw new InputError(folder, "every fit here failed.", "Mend the script, and fit again.");
  if (options.plot !== undefined)
    throw new InputError(
      "the option plot",
      "it draws one run, and this folder holds several.",
      `Give one, such as ${shellPath(runs[0].runDirectory)}.`,
    );
  const results: Result[] = [];
  for (const { name, runDirectory } of runs) {
    try {
      results.push(await predictRun(runDirectory, options));
    } catch (error) {
      if (error instanceof InputError) error.message += `\nThis is in the fit ${name}.`;
      throw error;
    }
  }
  const remarks = fits.map((fit): [string, readonly string[]] => [
    fit.name,
    fit.failure ? ["The fit failed, so it has no predictions."] : results[runs.indexOf(fit)].warnings,
  ]);
  return Object.assign(
    results.flatMap((records, k) => records.map((record) => ({ fit: runs[k].name, ...record }))),
    { converged: results.every(({ converged }) => converged), warnings: byText(remarks, "fit") },
  );
}

/** Predictions from a result, a run, or from each of a script's many fits: one record for each target and time, or for each draw of those. */
export function predict(
  run: FitSource,
  options: PredictOptions & { perDraw: true },
): Promise<PredictResult<PredictedDraw>>;
export function predict(run: FitSource, options?: PredictOptions & { perDraw?: false }): Promise<PredictResult>;
export function predict(run: FitSource, options?: PredictOptions): Promise<Result>;
export async function predict(run: FitSource, options: PredictOptions = {}): Promise<Result> {
  checkPredictOptions(options);
  if (!(run instanceof FitResult) && !isFolder(run))
    throw new InputError(run, "a file of draws has no model to predict from.", "Give the folder that fit printed.");
  if (isFileRequest(options.data) && !options.data.file)
    throw new InputError(
      "predict",
      "it is told how to read a file, but is given none.",
      "Add  --data  with the rows to predict for.",
    );
  return trackingInputs(() =>
    typeof run === "string" && existsSync(join(run, FITS)) ? predictEach(run, options) : predictRun(run, options),
  );
}
