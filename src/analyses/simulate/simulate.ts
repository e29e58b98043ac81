// Draws the data sets that `simulate` is asked for, and stacks them in one table.
import { count, InputError } from "../../base/errors.js";
import { tableToCsv } from "../../data/formats/write-csv.js";
import { tableFrom } from "../../data/table.js";
import { freeName, numbers, valuesIn } from "../../simulation/columns.js";
import type { SimulateResult } from "../../simulation/types.js";
import { streamOf } from "../study/trial.js";
import type { DataSetSource, SeededOptions } from "./sources.js";

/** The data sets are all held in memory. */
const MOST_ROWS = 10_000_000;

export function drawDataSets(
  source: DataSetSource,
  { seed, replicates, replicate: first = 1 }: SeededOptions,
): SimulateResult {
  const columns = new Map<string, (number | string | null)[]>();
  const parameters: Record<string, number>[] = [];
  let rows = 0;
  let events = 0;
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
    rows += rowCount;
    events += drawn.events;
  }
  if (rows === 0) throw new InputError("the option end", "nobody has arrived by then.", "Make it later.");
  const { outcome, notes, warnings } = source;
  return { data: Object.fromEntries(columns), outcome, parameters, rows, events, seed, notes, warnings };
}

export const simulatedCsv = ({ data }: SimulateResult): string => tableToCsv(tableFrom(data, "the simulated data"));
