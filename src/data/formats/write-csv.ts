// Writes tables as CSV.
import { csvField } from "../../base/quoting.js";
import { sumBy } from "../../math/reductions.js";
import type { Column, Table } from "../columns.js";
import { MAX_BYTES, tooLarge } from "./text/limits.js";

export function numberField(value: number): string {
  if (Number.isFinite(value)) return Object.is(value, -0) ? "-0" : String(value);
  return Number.isNaN(value) ? "NA" : value > 0 ? "Inf" : "-Inf";
}

const LINE_FEED = 10;
const COMMA = 44;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const MILLION = 1e6;
/** The most bytes that a number's field can take. */
const NUMBER_BYTES = 26;
const CHUNK_BYTES = 2 ** 20;
/** A UTF-16 code unit takes at most this many bytes in UTF-8. */
const MAX_BYTES_PER_UNIT = 3;
const ENCODER = new TextEncoder();

/** Puts a row's field into the bytes, and returns where it ends. */
type FieldWriter = (row: number, bytes: Uint8Array, at: number) => number;

/** The bytes of `numberField`. Most data have six decimals at most, and those are written without making a string. */
function writeNumber(value: number, bytes: Uint8Array, start: number): number {
  const size = Math.abs(value);
  const millionths = Math.round(size * MILLION);
  let at = start;
  if (!(size < 1e9 && millionths / MILLION === size) || Object.is(value, -0)) {
    const text = numberField(value);
    for (let i = 0; i < text.length; i++) bytes[at++] = text.charCodeAt(i);
    return at;
  }
  if (value < 0) bytes[at++] = MINUS;
  const whole = size | 0;
  let unit = 1;
  while (10 * unit <= whole) unit *= 10;
  for (; unit > 0; unit = (unit / 10) | 0) bytes[at++] = ZERO + (((whole / unit) | 0) % 10);
  let rest = (millionths - whole * MILLION) | 0;
  if (rest > 0) bytes[at++] = POINT;
  for (unit = MILLION / 10; rest > 0; rest %= unit, unit = (unit / 10) | 0) bytes[at++] = ZERO + ((rest / unit) | 0);
  return at;
}

function fieldWriter(column: Column, guard?: (text: string) => string): { write: FieldWriter; longest: number } {
  if (column.kind === "number")
    return { write: (row, bytes, at) => writeNumber(column.values[row], bytes, at), longest: NUMBER_BYTES };
  const fields = column.levels.map((level) => csvField(level, guard));
  // Each level is encoded once, into one array: a column of identifiers has as many levels as rows.
  const encoded = new Uint8Array(sumBy(fields, (field) => MAX_BYTES_PER_UNIT * field.length));
  const starts = new Int32Array(fields.length + 1);
  let longest = 0;
  fields.forEach((field, code) => {
    const { written } = ENCODER.encodeInto(field, encoded.subarray(starts[code]));
    starts[code + 1] = starts[code] + written;
    longest = Math.max(longest, written);
  });
  const { codes } = column;
  function write(row: number, bytes: Uint8Array, start: number): number {
    const code = codes[row];
    let at = start;
    if (code >= 0) for (let k = starts[code]; k < starts[code + 1]; k++) bytes[at++] = encoded[k];
    return at;
  }
  return { write, longest };
}

const headerOf = (names: Iterable<string>) => ENCODER.encode(`${[...names].map((name) => csvField(name)).join(",")}\n`);

/** The bytes of `tableToCsv`, piece by piece. The first is the header. */
export function* csvChunks(table: Table, guard?: (text: string) => string): Generator<Uint8Array> {
  const writers = [...table.columns.values()].map((column) => fieldWriter(column, guard));
  const longestRow = writers.reduce((sum, { longest }) => sum + longest + 1, 1);
  yield headerOf(table.columns.keys());
  for (let row = 0; row < table.rowCount;) {
    const bytes = new Uint8Array(Math.min(CHUNK_BYTES + longestRow, longestRow * (table.rowCount - row)));
    let at = 0;
    for (; row < table.rowCount && at < CHUNK_BYTES; row++) {
      for (let k = 0; k < writers.length; k++) {
        if (k > 0) bytes[at++] = COMMA;
        at = writers[k].write(row, bytes, at);
      }
      bytes[at++] = LINE_FEED;
    }
    yield bytes.subarray(0, at);
  }
}

/** A row as JSON is to spell it: NaN becomes null, and what else JSON has no spelling for is given as text. */
function rowForJson(columns: readonly Float64Array[], row: number): (number | string)[] {
  const cells = new Array<number | string>(columns.length).fill(NaN);
  for (let k = 0; k < columns.length; k++) {
    const value = columns[k][row];
    if (Math.abs(value) === Infinity || Object.is(value, -0)) cells[k] = numberField(value);
    else cells[k] = value;
  }
  return cells;
}

/**
 * The bytes of `csvChunks` for numbers that need all their digits, such as draws. `JSON.stringify` spells those several times
 * faster than `String` does, since it makes no string for each.
 */
export function* numberChunks(names: readonly string[], columns: readonly Float64Array[]): Generator<Uint8Array> {
  const step = Math.ceil(CHUNK_BYTES / (NUMBER_BYTES * columns.length));
  yield headerOf(names);
  for (let first = 0; first < columns[0].length; first += step) {
    const length = Math.min(step, columns[0].length - first);
    const json = JSON.stringify(Array.from({ length }, (_, k) => rowForJson(columns, first + k)));
    const rows = json.slice(2, -2).replaceAll("],[", "\n").replaceAll("null", "NA").replaceAll('"', "");
    yield ENCODER.encode(`${rows}\n`);
  }
}

/** All the pieces, of a file that must be small enough to be read back. */
export function readableChunks(chunks: Iterable<Uint8Array>, source: string): Uint8Array[] {
  let size = 0;
  return Array.from(chunks, (chunk) => {
    size += chunk.length;
    if (size > MAX_BYTES) throw tooLarge(source, "written as CSV, what the model uses of it", MAX_BYTES);
    return chunk;
  });
}

export const tableToChunks = (table: Table): Uint8Array[] => readableChunks(csvChunks(table), table.source);

/** Writes numbers at full precision. A missing number is NA, and missing text is empty, since NA may be a level. */
export function tableToCsv(table: Table): string {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  // A chunk ends with a row, so no character is split between two.
  return tableToChunks(table)
    .map((chunk) => decoder.decode(chunk))
    .join("");
}
