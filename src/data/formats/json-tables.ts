// Finds the tables in plain JSON: records, columns, and the layouts of pandas.
import { isArray, isRecord } from "../../base/values.js";
import { DAY } from "../calendar.js";
import type { CollectedColumn } from "./text/cells.js";
import { collectValues } from "./typed.js";

export interface JsonTable {
  readonly names: readonly string[];
  readonly rowCount: number;
  /** Throws if the table is not as it declares. */
  check?(): void;
  column(position: number): CollectedColumn;
}

const areAll = <Kind>(value: unknown, is: (item: unknown) => item is Kind): value is Kind[] =>
  isArray(value) && value.length > 0 && value.every(is);
export const isPlain = (value: unknown) => typeof value !== "object" || value === null;
const isIndex = (key: string) => /^\d+$/.test(key);

/** Whole numbers this large may be pandas' milliseconds, of which it is under three hours. */
const FEWEST_MILLISECONDS = 1e7;

/**
 * pandas writes both dates and durations as milliseconds, and says so nowhere. They are dates where all are whole seconds
 * from 1980 to 2100, or midnights that as durations would be negative, or all over a year and some over twenty.
 */
function untyped(cells: readonly unknown[]): CollectedColumn {
  const column = collectValues(cells);
  if (column.asText || !column.values.some((value) => Math.abs(value) >= FEWEST_MILLISECONDS)) return column;
  const values = column.values.filter((value) => !Number.isNaN(value));
  if (!values.every(Number.isInteger)) return column;
  const first = values.reduce((least, value) => Math.min(least, value));
  const areDates =
    values.every((value) => value % 1000 === 0 && value >= Date.UTC(1980, 0) && value < Date.UTC(2100, 0)) ||
    ((first < -365 * DAY || (first > 365 * DAY && values.some((value) => value > Date.UTC(1990, 0)))) &&
      values.every((value) => value % DAY === 0 && value < Date.UTC(2100, 0)));
  if (!areDates) return { ...column, unit: "milliseconds" };
  return collectValues(Array.from(column.values, (value) => (Number.isNaN(value) ? null : new Date(value))));
}

/** `fields` are those of a Table Schema, in which pandas lists the categories of a column. */
function fromRecords(rows: readonly Record<string, unknown>[], fields?: unknown): JsonTable {
  const keys = new Set<string>();
  for (const row of rows) for (const key in row) keys.add(key);
  const names = [...keys];
  function column(k: number): CollectedColumn {
    const cells = rows.map((row) => (Object.hasOwn(row, names[k]) ? row[names[k]] : null));
    const field = areAll(fields, isRecord) ? fields.find(({ name }) => name === names[k]) : undefined;
    if (!field) return untyped(cells);
    const categories = isRecord(field.constraints) ? field.constraints.enum : undefined;
    return collectValues(cells, isArray(categories) ? { isText: true, categories: categories.map(String) } : {});
  }
  return { names, rowCount: rows.length, column };
}

function fromLists(header: readonly unknown[], rows: readonly unknown[][]): JsonTable | undefined {
  const names = header.map((column) => (isRecord(column) ? column.name : column));
  if (!names.every((name) => typeof name === "string") || rows.some((row) => row.length !== names.length))
    return undefined;
  return { names, rowCount: rows.length, column: (k) => untyped(rows.map((row) => row[k])) };
}

/** Records of records are rows by columns, or columns by rows. Rows are numbered, or mix text with numbers, or else are the more numerous. */
function fromIndexed(names: readonly string[], parts: readonly Record<string, unknown>[]): JsonTable | undefined {
  if (names.every(isIndex)) return fromRecords(parts);
  const index = [...new Set(parts.flatMap((part) => Object.keys(part)))];
  const isNumbered = index.every(isIndex);
  const isFull = (part: object) => Object.values(part).filter(isPlain).length === index.length;
  if (!isNumbered && (parts.length < 2 || !parts.every(isFull))) return undefined;
  const isMixed = (cells: unknown[]) => new Set(cells.flatMap((cell) => (cell === null ? [] : typeof cell))).size > 1;
  const hasMixedRows = isMixed(parts.map((part) => part[index[0]]));
  if (!isNumbered && !hasMixedRows && (names.length > index.length || isMixed(Object.values(parts[0]))))
    return fromRecords(parts);
  return { names, rowCount: index.length, column: (k) => untyped(index.map((key) => parts[k][key])) };
}

export function plainTableIn(value: unknown): JsonTable | undefined {
  if (areAll(value, isRecord)) return fromRecords(value);
  if (areAll(value, isArray)) return fromLists(value[0], value.slice(1));
  if (!isRecord(value)) return undefined;
  const rows = value.rows ?? value.data;
  if (isArray(value.columns) && areAll(rows, isArray)) return fromLists(value.columns, rows);
  if (isRecord(value.schema) && areAll(rows, isRecord)) return fromRecords(rows, value.schema.fields);
  const names = Object.keys(value);
  const parts = Object.values(value);
  if (areAll(parts, isArray) && parts.every((part) => part.length === parts[0].length && part.every(isPlain)))
    return { names, rowCount: parts[0].length, column: (k) => untyped(parts[k]) };
  if (areAll(parts, isRecord)) return fromIndexed(names, parts);
  return parts.length > 0 && parts.every(isPlain) ? fromRecords([value]) : undefined;
}
