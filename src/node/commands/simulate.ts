// The `simulate` command: checks its options, and gathers and writes the data sets.
import { mkdirSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { isStudy, study as checkStudy, SUBJECT_FIELDS } from "../../analyses/study/description.js";
import { streamOf } from "../../analyses/study/trial.js";
import type { Study } from "../../analyses/study/types.js";
import { count, InputError } from "../../base/errors.js";
import { checkByRules, type Rule, whole } from "../../base/options.js";
import { tableToCsv } from "../../data/formats/write-csv.js";
import { tableFrom } from "../../data/table.js";
import type { Model } from "../../dsl/description.js";
import { model as checkModel } from "../../dsl/model.js";
import { pickSeed } from "../../inference/options.js";
import { freeName, numbers, valuesIn } from "../../simulation/columns.js";
import type { SimulateOptions, SimulateResult } from "../../simulation/types.js";
import { cannotWrite } from "../files/folder.js";
import { checkOutput, writeOutput } from "../files/output.js";
import { locate } from "../scripts/errors.js";
import { exportOf, readScript } from "../scripts/run.js";
import { FIT_RULES } from "./fit-options.js";
import { fromModel, fromRun, fromStudy, type Settled, type Source } from "./simulate-sources.js";

/** They are all held in memory. */
const MOST_ROWS = 10_000_000;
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

function gathered(source: Source, { seed, replicates, replicate: first = 1 }: Settled): SimulateResult {
  const columns = new Map<string, (number | string | null)[]>();
  const parameters: Record<string, number>[] = [];
  let [rows, events] = [0, 0];
  for (let k = 0; k < replicates; k++) {
    const drawn = source.draw(k, streamOf(seed, first + k));
    const { rowCount } = drawn.table;
    if (rowCount * replicates > MOST_ROWS)
      throw new InputError(
        "the option replicates",
        `that would be over ${count(MOST_ROWS, "row")}.`,
        "Ask for fewer at a time, with other seeds.",
      );
    const label = [freeName("replicate", drawn.table), numbers(new Float64Array(rowCount).fill(first + k))] as const;
    for (const [name, column] of [...(replicates > 1 ? [label] : []), ...drawn.table.columns]) {
      const values = columns.get(name) ?? [];
      for (const value of valuesIn(column)) values.push(value);
      columns.set(name, values);
    }
    parameters.push(Object.fromEntries(drawn.parameters));
    [rows, events] = [rows + rowCount, events + drawn.events];
  }
  if (rows === 0) throw new InputError("the option end", "nobody has arrived by then.", "Make it later.");
  const { outcome, notes, warnings } = source;
  return { data: Object.fromEntries(columns), outcome, parameters, rows, events, seed, notes, warnings };
}

export const simulatedCsv = ({ data }: SimulateResult): string => tableToCsv(tableFrom(data, "the simulated data"));

export async function simulateFrom(source: Model | Study | string, given: SimulateOptions): Promise<SimulateResult> {
  checkByRules(given, RULES, "simulate(...)");
  if (given.out !== undefined) checkOutput(given.out, "data", given);
  const options = { ...given, seed: given.seed ?? pickSeed(), replicates: given.replicates ?? 1 };
  const isRun = typeof source === "string" && statSync(source, { throwIfNoEntry: false })?.isDirectory();
  const script = typeof source === "string" && !isRun ? await readScript(source) : undefined;
  let result: SimulateResult;
  try {
    const exported: unknown = script ? await exportOf(script) : source;
    const from = isRun
      ? fromRun(source, options)
      : isStudy(exported)
        ? fromStudy(script, checkStudy(exported as Study), options)
        : fromModel(script, checkModel(exported as Model), options);
    result = gathered(await from, options);
  } catch (error) {
    throw locate(error, script);
  }
  const { out } = options;
  if (out === undefined) return result;
  try {
    mkdirSync(dirname(out), { recursive: true });
  } catch (error) {
    throw cannotWrite(out, error);
  }
  writeOutput(out, "data", simulatedCsv(result), options);
  return { ...result, path: out };
}
