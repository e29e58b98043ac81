// The largest tables that are read. Each limit is checked before the memory that it guards is taken.
import { count, InputError } from "../../../base/errors.js";

/** Just under the longest string that JavaScript can hold. */
export const MAX_BYTES = 2 ** 29 - 24;
/** Workbooks and JSON become objects, which take several times the memory of their text. */
export const MAX_MARKUP_BYTES = 2 ** 28;
/** Just under the most entries of a Map, which holds a column's distinct words. */
const MAX_ROWS = 16_000_000;
export const MAX_TABLE_COLUMNS = 100_000;
/** A line is split whole, so its length limits the memory that its cells take. */
const MAX_LINE = 2 ** 24;
export const MAX_CELLS = 200_000_000;

const SMALLER = "Save only the rows and columns that the model uses.";
const megabytes = (bytes: number) => count(Math.round(bytes / 2 ** 20), "MB", "MB");

export const tooLarge = (source: string, what: string, most: number): InputError =>
  new InputError(source, `${what} is larger than the limit of ${megabytes(most)}.`, SMALLER);

export const tooWide = (source: string): InputError =>
  new InputError(source, `it has more than the limit of ${count(MAX_TABLE_COLUMNS, "column")}.`, SMALLER);

export function refuseLongLines(source: string, text: string): void {
  for (let at = 0; at + MAX_LINE < text.length;) {
    const end = text.lastIndexOf("\n", at + MAX_LINE);
    if (end < at) throw tooLarge(source, "one of its lines", MAX_LINE);
    at = end + 1;
  }
}

/** Throws before a container's cap would kill the process with no message. `memory` is what the process may use. */
export function requireMemory(source: string, bytes: number, memory = Infinity): void {
  if (bytes <= memory) return;
  const cause = `reading it takes about ${megabytes(bytes)} of memory, and this process may use ${megabytes(memory)}.`;
  throw new InputError(source, cause, `${SMALLER} Or allow it more memory.`);
}

export function checkShape(source: string, rows: number, columns: number, memory = Infinity, held = 0): void {
  if (columns > MAX_TABLE_COLUMNS) throw tooWide(source);
  if (rows > MAX_ROWS)
    throw new InputError(source, `it has more than the limit of ${count(MAX_ROWS, "row")}.`, SMALLER);
  if (rows * columns > MAX_CELLS) {
    const cause = `its ${count(rows, "row")} by ${count(columns, "column")} are more than the limit of ${count(MAX_CELLS, "cell")}.`;
    throw new InputError(source, cause, SMALLER);
  }
  requireMemory(source, held + rows * (8 * columns + 4), memory);
}
