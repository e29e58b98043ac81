// The first steps of every command that takes a model: load the script, read the data, and bind the two.
import { basename, dirname, extname } from "node:path";
import { onlyFit, planFits, type Planned, type Reader, type SetOption } from "../../analyses/many-fits/members.js";
import { failureOf, gatherFits } from "../../analyses/many-fits/outcomes.js";
import type { Many } from "../../analyses/many-fits/types.js";
import type { Table } from "../../data/columns.js";
import type { TableSource } from "../../data/source.js";
import type { Model } from "../../dsl/description.js";
import { model as checkModel } from "../../dsl/model.js";
import { isFileRequest } from "../../dsl/table-file.js";
import { load, type Loaded } from "../../inference/load.js";
import { namedForModel } from "../../inference/tables.js";
import { loadMainTable, loadSideTable } from "../files/tables.js";
import { locate, type Script } from "./errors.js";
import { readScript, runScript } from "./run.js";

export interface DataOption {
  /** Replaces the model's own `data`. A path is relative to the working directory. */
  readonly data?: TableSource;
}

/** The fits that a script stands for. */
export interface FitPlan extends Pick<Loaded, "name"> {
  readonly script: Script | undefined;
  readonly fits: readonly Planned[];
  /** Whether the script asks for a table of fits, even if that has one row. */
  readonly isMany: boolean;
}

export const scriptName = (script: Script | undefined, otherwise = "model"): string =>
  script ? basename(script.path, extname(script.path)) : otherwise;

/** Reads each of a model's tables once. */
export function readerFor(description: Model, options: DataOption, script: Script | undefined): Reader {
  const tables = new Map<unknown, Promise<Table>>();
  const folder = script && dirname(script.path);
  return (own, isHistorical = false) => {
    const isReplaced = options.data !== undefined && !isHistorical;
    const key = isFileRequest(own) || typeof own !== "object" ? JSON.stringify([own, isReplaced]) : isReplaced || own;
    const table =
      tables.get(key) ??
      (isHistorical ? loadSideTable(own, folder) : loadMainTable(own, options.data, folder)).then((loaded) =>
        namedForModel(loaded, description),
      );
    tables.set(key, table);
    return table;
  };
}

/** Runs `use` with the script that `source` names, if it is a path. Errors about the script are given its line numbers. */
export async function withScript<Result>(source: unknown, use: (script?: Script) => Promise<Result>): Promise<Result> {
  const script = typeof source === "string" ? await readScript(source) : undefined;
  return use(script).catch((error: unknown) => {
    throw locate(error, script);
  });
}

/** Runs `use` on the fits of a model, or of the one that a script exports. */
export function withPlan<Result>(
  source: Model | string,
  options: DataOption & SetOption,
  use: (plan: FitPlan) => Promise<Result>,
): Promise<Result> {
  return withScript(source, async (script) => {
    const description = script ? await runScript(script) : checkModel(source as Model);
    const read = readerFor(description, options, script);
    return use({ ...(await planFits(description, options, read)), script, name: scriptName(script) });
  });
}

type Use<Result> = (loaded: Loaded) => Promise<Result> | Result;

/** Runs `use` on a script's one model, and refuses a script of many. */
export function withModel<Result>(
  source: Model | string,
  options: DataOption & SetOption,
  use: Use<Result>,
): Promise<Result> {
  return withPlan(source, options, async (plan) => use(load(await onlyFit(plan, plan.script?.path), plan.name)));
}

/** Runs `use` on a script's one model, or on each of its many, of which any may fail. */
export function withEach<Result extends { readonly warnings: readonly string[] }>(
  source: Model | string,
  options: DataOption & SetOption,
  use: Use<Result>,
): Promise<Result | Many<Result>> {
  return withPlan(source, options, async ({ fits, isMany, name, script }) => {
    const one = async (fit: Planned) => use(load(await fit.prepare(), name));
    if (!isMany) return one(fits[0]);
    const outcomes = [];
    for (const fit of fits) outcomes.push(await one(fit).catch((error: unknown) => failureOf(locate(error, script))));
    return gatherFits(fits, outcomes);
  });
}
