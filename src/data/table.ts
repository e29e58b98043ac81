// Tables from values in memory, and parts of tables.
import { count, InputError, list, type Place, suggest } from "../base/errors.js";
import { isRecord } from "../base/values.js";
import { pickRows, sequence } from "../graph/columns.js";
import { printName } from "../language/print.js";
import { isoText } from "./calendar.js";
import type { Column, Table } from "./columns.js";
import { UNDECODED } from "./formats/decode.js";
import { recode, textColumn, usedCodes } from "./levels.js";

const SHAPES =
  "Give rows, as in  [{ time: 5, event: 1 }, ...]  or columns, as in  { time: [5, 8], event: [1, 0] }  or a file, as in  { file: 'trial.csv' }";

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));

/** A cell as a number, which is NaN for a missing value, or a word. Anything else is `undefined`. */
function cellOf(value: unknown): number | string | undefined {
  if (value === null || value === undefined || value === "") return NaN;
  if (typeof value === "number" || typeof value === "string") return value;
  if (typeof value === "boolean" || typeof value === "bigint") return Number(value);
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? NaN : isoText(value.getTime());
  return undefined;
}

function columnFrom(name: string, length: number, at: (row: number) => unknown, place: Place | string): Column {
  const values = new Float64Array(length);
  let isText = false;
  for (let row = 0; row < length; row++) {
    const cell = cellOf(at(row));
    if (cell === undefined) {
      const cause = `in row ${row + 1}, "${name}" is neither a number, nor text, nor true or false.`;
      throw new InputError(place, cause, "Give one plain value, or null if it is missing.");
    }
    if (typeof cell === "string") isText = true;
    else values[row] = cell;
  }
  if (!isText) return { kind: "number", values };
  const words = new Map<string, number>();
  const codes = new Int32Array(length).fill(-1);
  for (let row = 0; row < length; row++) {
    if (Number.isNaN(values[row])) continue;
    const word = String(cellOf(at(row)));
    if (!words.has(word)) words.set(word, words.size);
    codes[row] = words.get(word) ?? -1;
  }
  return textColumn(codes, [...words.keys()]);
}

function fromRows(rows: ArrayLike<unknown>, place: Place | string): [string, Column][] {
  const names = new Set<string>();
  for (let row = 0; row < rows.length; row++) {
    const record = rows[row];
    if (!isRecord(record)) throw new InputError(place, `row ${row + 1} is not a record of named values.`, SHAPES);
    for (const name of Object.keys(record)) names.add(name);
  }
  const records = rows as ArrayLike<Record<string, unknown>>;
  return [...names].map((name) => {
    const at = (row: number) => (Object.hasOwn(records[row], name) ? records[row][name] : undefined);
    return [name, columnFrom(name, rows.length, at, place)];
  });
}

function fromColumns(record: Record<string, unknown>, place: Place | string): [string, Column][] {
  let first: { name: string; length: number } | undefined;
  return Object.entries(record).map(([name, values]) => {
    if (!isList(values)) throw new InputError(place, `"${name}" is not an array of values.`, SHAPES);
    first ??= { name, length: values.length };
    if (values.length !== first.length) {
      const cause = `"${name}" has ${count(values.length, "value")}, but "${first.name}" has ${first.length}.`;
      throw new InputError(place, cause, "Give every column one value for each row, with null where it is missing.");
    }
    return [name, columnFrom(name, values.length, (row) => values[row], place)];
  });
}

/** A table from an array of records, or from a record of arrays. The values are copied. */
export function tableFrom(rowsOrColumns: unknown, place: Place | string): Table {
  if (!isList(rowsOrColumns) && !isRecord(rowsOrColumns)) throw new InputError(place, "this is not a table.", SHAPES);
  const entries = isList(rowsOrColumns) ? fromRows(rowsOrColumns, place) : fromColumns(rowsOrColumns, place);
  const first = entries.at(0)?.[1];
  const rowCount = first ? cellsOf(first).length : 0;
  if (rowCount === 0) throw new InputError(place, "there are no rows.", SHAPES);
  const lines = sequence(rowCount).map((row) => row + 1);
  return { source: "data", rowCount, columns: new Map(entries), lines, lineNoun: "row" };
}

export function selectRows(table: Table, rows: Int32Array): Table {
  const columns = new Map<string, Column>();
  for (const [name, column] of table.columns) {
    if (column.kind === "number") {
      const { padding } = column;
      const picked = padding && { padding: new Uint8Array(rows.length).map((_, k) => padding[rows[k]]) };
      columns.set(name, { ...column, values: pickRows(column.values, rows), ...picked });
    } else {
      const codes = pickRows(column.codes, rows);
      columns.set(name, { ...column, ...recode(codes, column.levels, usedCodes(codes, column.levels.length)) });
    }
  }
  return { ...table, rowCount: rows.length, columns, lines: pickRows(table.lines, rows) };
}

/** The named columns, in the table's own order. */
export function selectColumns(table: Table, names: Iterable<string>): Table {
  const wanted = new Set(names);
  for (const name of wanted) columnOf(table, name, "data");
  return { ...table, columns: new Map([...table.columns].filter(([name]) => wanted.has(name))) };
}

/** Adds columns. One with an existing name replaces that column, in the same position. */
export const withColumns = (table: Table, columns: readonly (readonly [string, Column])[]): Table => ({
  ...table,
  columns: new Map([...table.columns, ...columns]),
});

/** A name without its letter case and its spaces. */
export const looseName = (name: string) =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/^#\s+|[\s\u200b-\u200d]/g, "");

/** A name that the table lacks is given to the one column that differs from it only by letter case and spaces. */
export function matchColumnNames(table: Table, names: readonly string[]): Table {
  const absent = [...new Set(names)].filter((name) => !table.columns.has(name));
  if (absent.length === 0) return table;
  const forms = [...table.columns.keys()].map((name) => [name, looseName(name)]);
  const renamed = new Map<string, string>();
  for (const name of absent) {
    const form = looseName(name);
    const alike = forms.filter(([, other]) => other === form).map(([own]) => own);
    if (alike.length === 1 && !names.includes(alike[0]) && !renamed.has(alike[0])) renamed.set(alike[0], name);
  }
  if (renamed.size === 0) return table;
  const taken = [...renamed].map(([own, name]) => `${JSON.stringify(own)} for ${printName(name)}`);
  return {
    ...table,
    columns: new Map([...table.columns].map(([name, column]) => [renamed.get(name) ?? name, column])),
    notes: [
      ...(table.notes ?? []),
      `${table.source}: took the ${renamed.size > 1 ? "columns" : "column"} ${list(taken)}.`,
    ],
  };
}

/** The column of that name, or an error with the likely intent. */
export function columnOf(table: Table, name: string, place: Place | string): Column {
  const column = table.columns.get(name);
  if (column) return column;
  const unread = [...(table.unread ?? [])];
  const [, problem] =
    unread.find(([own]) => looseName(own) === looseName(name)) ??
    unread.find(([own]) => own.includes(UNDECODED) && /[^ -~]/.test(name)) ??
    [];
  if (problem) throw new InputError(place, `in ${table.source}, ${problem.cause}`, problem.fix);
  const fix = suggest(printName(name), [...table.columns.keys()].map(printName), "columns");
  const sources = [table, ...(table.joined ?? [])].map(({ source }) => source);
  throw new InputError(
    place,
    `${list(sources)} ${sources.length > 1 ? "have" : "has"} no column ${printName(name)}.`,
    fix,
  );
}

/** A column's numbers or level codes, which are equal exactly where its values are. */
export const cellsOf = (column: Column): Float64Array | Int32Array =>
  column.kind === "number" ? column.values : column.codes;

/** Whether two rows differ in a column. They do not if the table lacks it. */
export function differsIn({ columns }: Table, name: string): (row: number, other: number) => boolean {
  const column = columns.get(name);
  const cells = column && cellsOf(column);
  return (row, other) => !Object.is(cells?.[row], cells?.[other]);
}

export const isMissing = (column: Column, row: number): boolean =>
  column.kind === "number" ? Number.isNaN(column.values[row]) : column.codes[row] < 0;

export const hasMissing = (column: Column): boolean =>
  column.kind === "number" ? column.values.includes(NaN) : column.codes.includes(-1);
