// Makes a table of columns whose cells already have types.
import { sequence } from "../../graph/columns.js";
import { isoText } from "../calendar.js";
import { noRows, type ReadContext } from "./context.js";
import type { CollectedColumn, ColumnType } from "./text/cells.js";
import { inferColumns } from "./text/column-kinds.js";
import { losesDigits } from "./text/numbers.js";

/** A cell as a number, which is NaN for a missing value, or a word. Anything else is `undefined`. */
function cellOf(value: unknown): number | string | undefined {
  if (typeof value === "number" || typeof value === "string") return value;
  if (value === null || value === undefined) return NaN;
  if (typeof value === "boolean") return Number(value);
  if (typeof value === "bigint") return losesDigits(String(value)) ? String(value) : Number(value);
  return value instanceof Date ? isoText(value.getTime()) : undefined;
}

export function collectValues(cells: ArrayLike<unknown>, type: ColumnType = {}): CollectedColumn {
  const values = new Float64Array(cells.length);
  let row = 0;
  for (; row < cells.length; row++) {
    const cell = cellOf(cells[row]);
    if (typeof cell !== "number") break;
    values[row] = cell;
  }
  const words = new Map<string, number>();
  const column = { ...type, values, spellings: 0, asText: false, words, codes: undefined };
  if (row === cells.length) return column;
  const codes = new Int32Array(cells.length);
  for (row = 0; row < cells.length; row++) {
    const cell = cellOf(cells[row]);
    if (cell === undefined) return { ...column, isNested: true };
    const word = typeof cell === "string" ? cell.trim() : Number.isNaN(cell) ? "" : String(cells[row]);
    if (word !== "" && !words.has(word)) words.set(word, words.size + 1);
    codes[row] = words.get(word) ?? 0;
  }
  return { ...column, values: new Float64Array(0), asText: true, codes };
}

export function typedTable(names: readonly string[], typed: CollectedColumn[], rowCount: number, context: ReadContext) {
  if (rowCount === 0) throw noRows(context.source);
  const untyped = context.origin.ignoresTypes && { isText: false, categories: undefined };
  const columns = typed.map((column) => ({ ...column, ...untyped }));
  const rows = { lines: sequence(rowCount).map((row) => row + 1), lineNoun: "row", delimiter: "," } as const;
  return inferColumns({ ...context, ...rows, names: names.map((name) => name.trim()), columns });
}
