// Joins start-stop rows into subjects.
import { InputError, type Place } from "../../base/errors.js";
import { sequence } from "../../graph/columns.js";
import { orderByCode, orderByTime } from "../../math/order.js";
import { sumBy } from "../../math/reductions.js";
import type { Table } from "../columns.js";
import { describeCell, describeRow } from "../describe.js";
import { asLevels } from "../levels.js";
import { columnOf, differsIn } from "../table.js";
import type { Spells, SurvivalResponse } from "./response.js";

/** Orders the rows by subject, and refuses overlaps. Returns `undefined` if every subject has one row. */
export function spellsOf(
  table: Table,
  name: string,
  { time, entry, window }: SurvivalResponse,
  place: Place,
): Spells | undefined {
  const column = columnOf(table, name, place);
  const { codes, levels } = asLevels(column);
  if (levels.length === table.rowCount) return undefined;
  const byEnd = orderByTime(sequence(table.rowCount), time);
  const order = orderByCode(entry ? orderByTime(byEnd, entry) : byEnd, codes, levels.length);
  const bounds = new Int32Array(levels.length + 1);
  order.forEach((row, k) => {
    bounds[codes[row] + 1] = k + 1;
    const before = order[k - 1];
    if (k === 0 || codes[before] !== codes[row]) return;
    const end = window ? (window.upper[before] < Infinity ? window.upper[before] : window.lower[before]) : time[before];
    const start = entry?.[row] ?? 0;
    if (start >= end) return;
    const cause = `the rows of ${name} ${describeCell(column, row)} overlap: ${describeRow(table, before)} ends at ${end}, and ${table.lineNoun} ${table.lines[row]} starts at ${start}.`;
    throw new InputError(
      place,
      cause,
      entry
        ? "Start each row where the one before it stops, or later."
        : 'Name the column where each row starts:  entry: "start"',
    );
  });
  return { order, bounds };
}

/** Each row's share of its subject's follow-up, so that splitting a row changes no mean, SD or knot. */
export function subjectShares({ time, entry }: SurvivalResponse, { order, bounds }: Spells): Float64Array {
  const shares = time.map((end, row) => end - (entry?.[row] ?? 0));
  for (let subject = 1; subject < bounds.length; subject++) {
    const rows = order.subarray(bounds[subject - 1], bounds[subject]);
    const total = sumBy(rows, (row) => shares[row]);
    for (const row of rows) shares[row] = total > 0 ? shares[row] / total : 1 / rows.length;
  }
  return shares;
}

/** The first row at which a column differs from the same subject's row before, if there is one. */
export function firstChange(table: Table, name: string, { order, bounds }: Spells): number | undefined {
  const differs = differsIn(table, name);
  for (let subject = 1; subject < bounds.length; subject++) {
    for (let k = bounds[subject - 1] + 1; k < bounds[subject]; k++)
      if (differs(order[k], order[k - 1])) return order[k];
  }
  return undefined;
}
