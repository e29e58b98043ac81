// Draws the data sets that `simulate` is asked for, and stacks them in one table.
import { count, InputError } from "../../base/errors.js";
import { tellProgress } from "../../base/progress.js";
import type { Table } from "../../data/columns.js";
import { exportedText } from "../../data/formats/text/missing.js";
import { csvChunks } from "../../data/formats/write-csv.js";
import { freeName, numbers, valuesIn } from "../../simulation/columns.js";
import type { SimulateResult } from "../../simulation/types.js";
import { streamOf } from "../study/trial.js";
import type { DataSetSource, SeededOptions } from "./sources.js";

/** The data sets are all held in memory. */
const MOST_ROWS = 10_000_000;

/** A result whose data sets are still tables, which take a fraction of the memory. */
export type Simulation = Omit<SimulateResult, "data"> & { readonly tables: readonly Table[] };

export function drawDataSets(
  source: DataSetSource,
  { seed, replicates, replicate: first = 1 }: SeededOptions,
): Simulation {
  const tables: Table[] = [];
  const parameters: Record<string, number>[] = [];
  let rows = 0;
  let events = 0;
  for (let k = 0; k < replicates; k++) {
    tellProgress("drawing data", replicates > 1 ? k / replicates : undefined);
    const drawn = source.draw(k, streamOf(seed, first + k));
    const { rowCount } = drawn.table;
    if (rowCount * replicates > MOST_ROWS)
      throw new InputError(
        "the option replicates",
        `that would be over ${count(MOST_ROWS, "row")}.`,
        "Ask for fewer at a time, with other seeds.",
      );
    const label = [freeName("replicate", drawn.table), numbers(new Float64Array(rowCount).fill(first + k))] as const;
    tables.push(replicates > 1 ? { ...drawn.table, columns: new Map([label, ...drawn.table.columns]) } : drawn.table);
    parameters.push(Object.fromEntries(drawn.parameters));
    rows += rowCount;
    events += drawn.events;
  }
  if (rows === 0) throw new InputError("the option end", "nobody has arrived by then.", "Make it later.");
  const { outcome, notes, warnings } = source;
  return { tables, outcome, parameters, rows, events, seed, notes, warnings };
}

export function stackedColumns(tables: readonly Table[]): SimulateResult["data"] {
  const columns = new Map<string, (number | string | null)[]>();
  for (const [name, column] of tables.flatMap((table) => [...table.columns])) {
    const values = columns.get(name) ?? [];
    for (const value of valuesIn(column)) values.push(value);
    columns.set(name, values);
  }
  return Object.fromEntries(columns);
}

/** One header, and then the rows of each table. */
export function* stackedCsv(tables: readonly Table[]): Generator<Uint8Array> {
  for (const [k, table] of tables.entries()) {
    tellProgress("writing the data", tables.length > 1 ? k / tables.length : undefined);
    const chunks = csvChunks(table, exportedText);
    if (k > 0) chunks.next();
    yield* chunks;
  }
}
