// The first steps of every command that takes a model: load the script, read the data, and bind the two.
import { basename, dirname, extname } from "node:path";
import {
  constantClash,
  planFits,
  type Planned,
  type Prepared,
  type Reader,
  type SetOption,
} from "../../analyses/many-fits/members.js";
import { failureOf, gathered } from "../../analyses/many-fits/outcomes.js";
import type { Many } from "../../analyses/many-fits/types.js";
import { InputError } from "../../base/errors.js";
import type { Table } from "../../data/columns.js";
import type { ModelFrame } from "../../data/outcome/response.js";
import { totalsOf } from "../../data/outcome/totals.js";
import type { TableSource } from "../../data/source.js";
import type { Model } from "../../dsl/description.js";
import { model as checkModel } from "../../dsl/model.js";
import { isFileRequest } from "../../dsl/table-file.js";
import { withStorableBaseline } from "../../inference/checks/baseline-range.js";
import { borrowingRemarks } from "../../inference/checks/borrowing.js";
import { refuseMisreadRows } from "../../inference/checks/row-checks.js";
import type { DataSummary } from "../../inference/results.js";
import { followUpOf } from "../../model/bind-part.js";
import { bindModel, type BoundModel } from "../../model/bound-model.js";
import { refuseSandwich } from "../../model/cluster-terms.js";
import { quantitiesOf } from "../../model/objective.js";
import type { Resolution } from "../../model/resolution.js";
import { verifyAtStart } from "../../model/verify.js";
import { checkDerived, type Derived } from "../../predict/derived.js";
import { loadMainTable, loadTable, namedForModel } from "../files/tables.js";
import { locate, type Script } from "./errors.js";
import { readScript, runScript } from "./run.js";

export interface DataOption {
  /** Replaces the model's own `data`. A path is relative to the working directory. */
  readonly data?: TableSource;
}

export interface Loaded {
  readonly model: BoundModel;
  readonly script?: Script;
  /** The script's name without its ending, or `model`. */
  readonly name: string;
  readonly data: DataSummary;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

export const derivedOf = ({ derived = {} }: Pick<Model, "derived">): Derived[] =>
  Object.entries(derived).map(([name, expression]) => ({ name, expression }));

export function dataSummary({ modelFrame, likelihood, historical }: BoundModel): DataSummary {
  const eventsIn = (rows: ModelFrame) => (likelihood ? totalsOf(followUpOf({ modelFrame: rows })).events : 0);
  return {
    rowsRead: modelFrame.rowsRead,
    rowsUsed: modelFrame.table.rowCount,
    events: eventsIn(modelFrame),
    ...(historical && {
      historical: {
        rowsUsed: historical.modelFrame.table.rowCount,
        events: eventsIn(historical.modelFrame),
        power: historical.power,
        eventsBorrowed: Number((historical.power * eventsIn(historical.modelFrame)).toPrecision(12)),
      },
    }),
  };
}

/** Binds one fit's model to its rows. */
export function load(
  { description, table, historicalTable, constants, resolution }: Prepared,
  name: string,
  script?: Script,
): Loaded {
  const bind = (saved?: Resolution) => bindModel(checkModel(description), table, saved, historicalTable);
  const model = withStorableBaseline(bind(resolution), bind);
  const { modelFrame, bench } = model;
  const quantities = quantitiesOf(model);
  const clash = Object.keys(constants).find(
    (key) => quantities.includes(key) || Object.hasOwn(description.derived ?? {}, key),
  );
  if (clash !== undefined) throw constantClash(clash, "a parameter or a derived quantity");
  if (!resolution) refuseMisreadRows(model, table);
  refuseSandwich(model);
  verifyAtStart(model);
  checkDerived(quantities, derivedOf(description));
  const data = dataSummary(model);
  const borrowing = borrowingRemarks(model, data, table);
  const values = Object.entries(constants).map(([key, value]) => `${key} = ${value}`);
  return {
    model,
    script,
    name,
    data,
    notes: [
      ...(values.length > 0 ? [`Constants: ${values.join(", ")}.`] : []),
      ...modelFrame.notes,
      ...bench.notes,
      ...borrowing.notes,
    ],
    warnings: [...modelFrame.warnings, ...bench.warnings, ...borrowing.warnings],
  };
}

/** The fits that a script stands for. */
export interface Plan extends Pick<Loaded, "script" | "name"> {
  readonly fits: readonly Planned[];
  /** Whether it asks for a table of fits, even if that has one row. */
  readonly isMany: boolean;
}

export const nameOf = (script: Script | undefined, otherwise = "model"): string =>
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
      (isHistorical ? loadTable(own, { folder, hasFlags: false }) : loadMainTable(own, options.data, folder)).then(
        (loaded) => namedForModel(loaded, description),
      );
    tables.set(key, table);
    return table;
  };
}

/** Runs `use` on the fits of a model, or of the one that a script exports. Errors about the script are given its line numbers. */
export async function withPlan<Result>(
  source: Model | string,
  options: DataOption & SetOption,
  use: (plan: Plan) => Promise<Result>,
): Promise<Result> {
  const script = typeof source === "string" ? await readScript(source) : undefined;
  try {
    const description = script ? await runScript(script) : checkModel(source as Model);
    const read = readerFor(description, options, script);
    return await use({ ...(await planFits(description, options, read)), script, name: nameOf(script) });
  } catch (error) {
    throw locate(error, script);
  }
}

type Use<Result> = (loaded: Loaded) => Promise<Result> | Result;

/** For what needs exactly one model. */
export function withModel<Result>(
  source: Model | string,
  options: DataOption & SetOption,
  use: Use<Result>,
): Promise<Result> {
  return withPlan(source, options, async ({ fits, isMany, name, script }) => {
    if (!isMany) return use(load(await fits[0].prepare(), name, script));
    const fix = "Remove variants and by, and give each constant one value.";
    throw new InputError(script?.path ?? "the model", "this stands for many fits, and one is needed here.", fix);
  });
}

/** Runs `use` on a script's one model, or on each of its many, of which any may fail. */
export function withEach<Result extends { readonly warnings: readonly string[] }>(
  source: Model | string,
  options: DataOption & SetOption,
  use: Use<Result>,
): Promise<Result | Many<Result>> {
  return withPlan(source, options, async ({ fits, isMany, name, script }) => {
    const one = async (fit: Planned) => use(load(await fit.prepare(), name, script));
    if (!isMany) return one(fits[0]);
    const outcomes = [];
    for (const fit of fits) outcomes.push(await one(fit).catch((error: unknown) => failureOf(error, script)));
    return gathered(fits, outcomes);
  });
}
