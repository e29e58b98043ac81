// The `predict` command: what a saved run says of survival.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { byText } from "../../analyses/many-fits/outcomes.js";
import { InputError } from "../../base/errors.js";
import { namedAs } from "../../data/table.js";
import { isFileRequest } from "../../dsl/table-file.js";
import { summarise } from "../../inference/record.js";
import { streamSeed } from "../../inference/sampling/stream.js";
import { checkPredictOptions } from "../../predict/options.js";
import type { PredictedDraw, Prediction, PredictOptions, PredictResult } from "../../predict/types.js";
import { FITS } from "../files/folder.js";
import { trackingInputs } from "../files/inputs.js";
import { writeOutput } from "../files/output.js";
import { shellPath } from "../files/shell.js";
import { loadMainTable } from "../files/tables.js";
import { hasCopy, modelOfRun, openRun } from "../store/open.js";
import { isFolder } from "./summary.js";

type Result = PredictResult<Prediction | PredictedDraw>;

async function predictRun(run: string, options: PredictOptions): Promise<Result> {
  const saved = openRun(run);
  const { record, draws, transitions } = saved;
  if (options.fitData === undefined && !hasCopy(saved)) {
    const cause = "this run was saved without its data, and the fitted rows are needed here.";
    throw new InputError(run, cause, `Pass the original file:  --fit-data ${shellPath(record.data.source)}`);
  }
  const model = await modelOfRun(saved, { data: options.fitData });
  // New rows are spelt and coded as the fitted ones were, unless the options say otherwise.
  const fitted = { file: record.data.source, ...record.data.reading };
  const rows = options.data === undefined ? undefined : namedAs(await loadMainTable(fitted, options.data), model.reads);
  const { predictionsOf } = await import("../../predict/predictions.js");
  const found = predictionsOf(model, draws, streamSeed(record), options, rows);
  if (options.plot !== undefined) {
    const { predictionPlot } = await import("../../report/prediction-plot.js");
    writeOutput(options.plot, "plot", predictionPlot(found, options, record.model.outcome?.unit), options);
  }
  const { converged } = summarise(record, run, draws, transitions);
  const warnings = [
    !converged &&
      `The run did not converge, so do not rely on these predictions. For the cause:  riskset summary ${shellPath(run)}`,
    record.propriety.verdict !== "proper" && "It is not established that this run's posterior exists.",
    ...found.warnings,
  ].filter((warning) => warning !== false);
  return Object.assign(options.perDraw ? found.draws : found.summaries, { converged, warnings });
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

/** Predictions from a run, or from each of a script's many fits: one record for each target and time, or for each draw of those. */
export function predict(
  run: string,
  options: PredictOptions & { perDraw: true },
): Promise<PredictResult<PredictedDraw>>;
export function predict(run: string, options?: PredictOptions & { perDraw?: false }): Promise<PredictResult>;
export function predict(run: string, options?: PredictOptions): Promise<Result>;
export async function predict(run: string, options: PredictOptions = {}): Promise<Result> {
  checkPredictOptions(options);
  if (!isFolder(run))
    throw new InputError(run, "a file of draws has no model to predict from.", "Give the folder that fit printed.");
  if (isFileRequest(options.data) && !options.data.file)
    throw new InputError(
      "predict",
      "it is told how to read a file, but is given none.",
      "Add  --data  with the rows to predict for.",
    );
  return trackingInputs(() => (existsSync(join(run, FITS)) ? predictEach : predictRun)(run, options));
}
