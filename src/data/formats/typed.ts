// Makes a table of columns whose cells already have types, by the same rules as for text.
import { sequence } from "../../graph/columns.js";
import { isoText } from "../calendar.js";
import type { DeferredError } from "../columns.js";
import { describeWord } from "../describe.js";
import { noRows, type ReadContext, type TableContents } from "./context.js";
import { composeAccents } from "./decode.js";
import type { CollectedColumn } from "./text/cells.js";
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

/** Collects typed cells into a column. Returns `undefined` if any cell holds a list or a record. */
export function collectValues(cells: ArrayLike<unknown>): CollectedColumn | undefined {
  const values = new Float64Array(cells.length);
  let row = 0;
  for (; row < cells.length; row++) {
    const cell = cellOf(cells[row]);
    if (typeof cell !== "number") break;
    values[row] = cell;
  }
  const words = new Map<string, number>();
  if (row === cells.length) return { values, spellings: 0, asText: false, words, codes: undefined };
  const codes = new Int32Array(cells.length);
  for (row = 0; row < cells.length; row++) {
    const cell = cellOf(cells[row]);
    if (cell === undefined) return undefined;
    const word = typeof cell === "string" ? cell : Number.isNaN(cell) ? "" : String(cells[row]);
    const plain = words.has(word) ? word : composeAccents(word.trim());
    if (plain !== "" && !words.has(plain)) words.set(plain, words.size + 1);
    codes[row] = words.get(plain) ?? 0;
  }
  return { values: new Float64Array(0), spellings: 0, asText: true, words, codes };
}

export async function typedTable(
  found: readonly (readonly [name: string, column: CollectedColumn | undefined])[],
  rowCount: number,
  format: string,
  context: ReadContext,
): Promise<TableContents> {
  if (rowCount === 0) throw noRows(context.source);
  const names = found.flatMap(([name, column]) => (column ? composeAccents(name.trim()) : []));
  const columns = found.flatMap(([, column]) => column ?? []);
  const rows = { lines: sequence(rowCount).map((row) => row + 1), lineNoun: "row" } as const;
  const read = await inferColumns({
    ...context,
    ...rows,
    names,
    columns,
    delimiter: ",",
    asWords: () => Promise.resolve(columns),
  });
  const nested = found.flatMap(([name, column]): [string, DeferredError][] => {
    const cause = `the column ${describeWord(name)} holds lists or records.`;
    return column ? [] : [[name, { cause, fix: "Give each of its parts a column of its own." }]];
  });
  return { ...read, ...rows, rowCount, format, unread: new Map([...read.unread, ...nested]) };
}
