// Gets the fit that a command is given, which is a run folder or a result in memory.
import type { Fit, Run } from "../../inference/record.js";
import { FitResult } from "../../inference/result.js";
import { restoreInputs } from "../files/inputs.js";
import type { DataOption } from "../scripts/load.js";
import { modelOfRun, openRun } from "./open.js";
import type { SavedRun } from "./record.js";

export type FitSource = string | FitResult;

export function runFrom(source: FitSource): Run & Partial<Fit> {
  if (typeof source === "string") return openRun(source);
  const run = FitResult.runOf(source);
  restoreInputs(source);
  return run;
}

/** The run with its model. Only a run that has none yet reads `data`, and such a run is always a saved one. */
export const withModelOf = async (run: Run & Partial<Fit>, options: DataOption): Promise<Fit> => ({
  ...run,
  model: run.model ?? (await modelOfRun(run as SavedRun, options)),
});
