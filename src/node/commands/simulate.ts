// The `simulate` command: checks its options, opens its source and writes the data sets.
import { statSync } from "node:fs";
import { drawDataSets, type Simulation, stackedColumns, stackedCsv } from "../../analyses/simulate/simulate.js";
import {
  type DataSetSource,
  fromModel,
  fromRun,
  fromStudy,
  type SeededOptions,
} from "../../analyses/simulate/sources.js";
import { isStudy, study as checkStudy, SUBJECT_FIELDS } from "../../analyses/study/description.js";
import type { Study } from "../../analyses/study/types.js";
import { checkByRules, type Rule, whole } from "../../base/options.js";
import type { Model } from "../../dsl/description.js";
import { model as checkModel } from "../../dsl/model.js";
import { pickSeed } from "../../inference/options.js";
import { namedForModel } from "../../inference/tables.js";
import type { SimulateOptions, SimulateResult } from "../../simulation/types.js";
import { trackingInputs } from "../files/inputs.js";
import { checkOutput, writeOutput } from "../files/output.js";
import { loadNewRows } from "../files/tables.js";
import type { Script } from "../scripts/errors.js";
import { readerFor, withScript } from "../scripts/load.js";
import { exportOf } from "../scripts/run.js";
import { hasCopy, modelOfRun, openRun } from "../store/open.js";
import { FIT_RULES } from "./fit-options.js";

/** For options that a study's script has too. They are checked where both are read, with advice for each. */
const ANY: Rule = ["", () => true];
const { data, seed, overwrite, set } = FIT_RULES;
const RULES = {
  ...(Object.fromEntries(SUBJECT_FIELDS.map((field) => [field, ANY])) as Record<(typeof SUBJECT_FIELDS)[number], Rule>),
  ...{ data, seed, overwrite, set, parameters: ANY },
  out: ["the path of a CSV file", (value) => typeof value === "string" && value !== ""] satisfies Rule,
  replicates: whole(1, 100_000),
  replicate: whole(1, 100_000_000),
  look: whole(1, 10_000),
};

/** For a run that has no copy of its rows, `data` gives those. Otherwise it gives new subjects. */
async function fromRunFolder(path: string, options: SeededOptions): Promise<DataSetSource> {
  const run = openRun(path);
  const data = hasCopy(run) ? options.data : undefined;
  const model = await modelOfRun(run, hasCopy(run) ? {} : options);
  const rows = data === undefined ? undefined : await loadNewRows(data, model.modelFrame.table, run.record.data);
  const table = rows && namedForModel(rows, run.record.model);
  return fromRun({ ...run, model }, path, table, options);
}

async function fromScript(script: Script | undefined, source: unknown, options: SeededOptions): Promise<DataSetSource> {
  const exported = script ? await exportOf(script) : source;
  if (isStudy(exported)) {
    const study = checkStudy(exported as Study);
    return fromStudy(study, readerFor(study.analysis, {}, script), options);
  }
  const model = checkModel(exported as Model);
  return fromModel(model, readerFor(model, options, script), options, script?.path);
}

async function drawAndWrite(source: Model | Study | string, given: SimulateOptions): Promise<Simulation> {
  checkByRules(given, RULES, "simulate(...)");
  if (given.out !== undefined) checkOutput(given.out, "data", given);
  const options = { ...given, seed: given.seed ?? pickSeed(), replicates: given.replicates ?? 1 };
  const isRun = typeof source === "string" && statSync(source, { throwIfNoEntry: false })?.isDirectory();
  const result = isRun
    ? drawDataSets(await fromRunFolder(source, options), options)
    : await withScript(source, async (script) => drawDataSets(await fromScript(script, source, options), options));
  const { out } = options;
  if (out === undefined) return result;
  writeOutput(out, "data", stackedCsv(result.tables), options);
  return { ...result, path: out };
}

export const simulateTables = (source: Model | Study | string, options: SimulateOptions): Promise<Simulation> =>
  trackingInputs(() => drawAndWrite(source, options));

export async function simulateFrom(source: Model | Study | string, options: SimulateOptions): Promise<SimulateResult> {
  const { tables, ...result } = await simulateTables(source, options);
  return { data: stackedColumns(tables), ...result };
}
