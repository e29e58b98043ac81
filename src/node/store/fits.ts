// Gets the fits that a command is given, which are run folders or results in memory.
import { resolve } from "node:path";
import type { Fit, Run } from "../../inference/record.js";
import { FitResult } from "../../inference/result.js";
import { restoreInputs } from "../files/inputs.js";
import type { DataOption } from "../scripts/load.js";
import { hasCopy, modelOfRun, openRun } from "./open.js";
import type { SavedRun } from "./record.js";

export type FitSource = string | FitResult;

export function runFrom(source: FitSource): Run & Partial<Fit> {
  if (typeof source === "string") return openRun(source);
  const run = FitResult.runOf(source);
  restoreInputs(source);
  return run;
}

/** The run with its model. Only a run that has none yet reads `data`, and such a run is always a saved one. */
export async function withModelOf(run: Run & Partial<Fit>, options: DataOption): Promise<Fit> {
  if (run.model) return { ...run, model: run.model };
  return { ...run, model: await modelOfRun(run as SavedRun, options), keepsData: hasCopy(run as SavedRun) };
}

/** A result from `sample` has no folder. */
export const folderOf = (source: FitSource): string | undefined =>
  typeof source === "string" ? source : FitResult.runOf(source).directory;

/** Opens the fits in order. One that is given twice, under any path, is opened once. */
export async function openFits(sources: readonly FitSource[], options: DataOption): Promise<Fit[]> {
  const fits = new Map<FitSource, Fit>();
  for (const source of sources) {
    const folder = folderOf(source);
    const key = folder === undefined ? source : resolve(folder);
    if (!fits.has(key)) fits.set(key, await withModelOf(runFrom(source), options));
  }
  return [...fits.values()];
}
