// Reads a table from JSON: records, one record a line, columns, the layouts of pandas, and CDISC's Dataset-JSON.
import { InputError } from "../../base/errors.js";
import { isArray, isRecord } from "../../base/values.js";
import { DAY } from "../calendar.js";
import type { ReadContext, TableContents } from "./context.js";
import { chooseSheet } from "./text/advice.js";
import { checkShape, MAX_MARKUP_BYTES, requireMemory, tooLarge } from "./text/limits.js";
import { countLineEnds } from "./text/scan.js";
import { collectValues, typedTable } from "./typed.js";

/** Parsed JSON takes about this many times the memory of its text. */
const MEMORY_PER_BYTE = 5;
const DEEPEST = 3;
/** Matches strings, which are kept, and common departures from JSON: comments, fences, trailing commas, NaN and Infinity. */
const LENIENT = /"[^"\\\n]*(?:\\.[^"\\\n]*){0,1000}"|\/\/.*|^```\w*$|,(?=\s*[\]}])|\bNaN\b|\bInfinity\b/gm;
const PLACEHOLDERS = new Map([
  ["NaN", "null"],
  ["Infinity", "1e999"],
]);

function tryParse(text: string): { value: unknown } | { error: string } {
  try {
    return { value: JSON.parse(text) };
  } catch (error) {
    return { error: (error as Error).message };
  }
}

export function parseJson(text: string, { source, memory }: Omit<ReadContext, "origin">): unknown {
  if (text.length > MAX_MARKUP_BYTES) throw tooLarge(source, "this JSON", MAX_MARKUP_BYTES);
  requireMemory(source, MEMORY_PER_BYTE * text.length, memory);
  const strict = tryParse(text);
  if ("value" in strict) return strict.value;
  const repaired = text.replace(LENIENT, (found) =>
    found.startsWith('"') ? found : (PLACEHOLDERS.get(found) ?? " ".repeat(found.length)),
  );
  const whole = tryParse(repaired);
  if ("value" in whole) return whole.value;
  const invalid = (line: number | undefined, error: string) =>
    new InputError(
      line === undefined ? source : `${source}, line ${line}`,
      `this is not valid JSON (${error.replace(/(?: in JSON)? at position.*|, [.]*".*/s, "")}).`,
      "Check that it was saved in full.",
    );
  const lines = repaired.split(/\r\n?|\n/);
  if ("error" in tryParse(lines.find((line) => line.trim() !== "") ?? "")) {
    const position = /position (\d+)/.exec(whole.error)?.[1];
    throw invalid(
      position === undefined ? undefined : 1 + countLineEnds(repaired.slice(0, Number(position))),
      whole.error,
    );
  }
  return lines.flatMap((line, k) => {
    const found = line.trim() === "" ? undefined : tryParse(line);
    if (found && "error" in found) throw invalid(k + 1, found.error);
    return found ? [found.value] : [];
  });
}

interface Shape {
  readonly names: readonly string[];
  readonly rowCount: number;
  cells(position: number): readonly unknown[];
}

const areAll = <Kind>(value: unknown, is: (item: unknown) => item is Kind): value is Kind[] =>
  isArray(value) && value.length > 0 && value.every(is);
const isPlain = (value: unknown) => typeof value !== "object" || value === null;
const isIndex = (key: string) => /^\d+$/.test(key);

function fromRecords(rows: readonly Record<string, unknown>[]): Shape {
  const keys = new Set<string>();
  for (const row of rows) for (const key in row) keys.add(key);
  const names = [...keys];
  return {
    names,
    rowCount: rows.length,
    cells: (k) => rows.map((row) => (Object.hasOwn(row, names[k]) ? row[names[k]] : null)),
  };
}

function fromLists(header: readonly unknown[], rows: readonly unknown[][]): Shape | undefined {
  const names = header.map((column) => (isRecord(column) ? column.name : column));
  if (!names.every((name) => typeof name === "string") || rows.some((row) => row.length !== names.length))
    return undefined;
  return { names, rowCount: rows.length, cells: (k) => rows.map((row) => row[k]) };
}

function shapeOf(value: unknown): Shape | undefined {
  if (areAll(value, isRecord)) return fromRecords(value);
  if (areAll(value, isArray)) return fromLists(value[0], value.slice(1));
  if (!isRecord(value)) return undefined;
  const rows = value.rows ?? value.data;
  if (isArray(value.columns) && areAll(rows, isArray)) return fromLists(value.columns, rows);
  if (isRecord(value.schema) && areAll(rows, isRecord)) return fromRecords(rows);
  const names = Object.keys(value);
  const parts = Object.values(value);
  if (areAll(parts, isArray) && parts.every((part) => part.length === parts[0].length && part.every(isPlain)))
    return { names, rowCount: parts[0].length, cells: (k) => parts[k] };
  if (areAll(parts, isRecord) && names.every(isIndex)) return fromRecords(parts);
  if (areAll(parts, isRecord) && parts.every((part) => Object.keys(part).every(isIndex))) {
    const index = [...new Set(parts.flatMap((part) => Object.keys(part)))];
    return { names, rowCount: index.length, cells: (k) => index.map((key) => parts[k][key]) };
  }
  return parts.length > 0 && parts.every(isPlain) ? fromRecords([value]) : undefined;
}

/** The tables in a value, each with the path to it. A record of plain values counts only at the top level. */
function tablesIn(value: unknown, path: readonly string[]): [string, Shape][] {
  const shape = path.length > 0 && isRecord(value) && Object.values(value).every(isPlain) ? undefined : shapeOf(value);
  if (shape) return [[path.join("."), shape]];
  if (!isRecord(value) || path.length >= DEEPEST) return [];
  return Object.entries(value).flatMap(([key, inner]) => tablesIn(inner, [...path, key]));
}

/** By default pandas writes dates as milliseconds since 1970, whose differences would pass for follow-up times. */
const areMidnights = (cells: readonly unknown[]) =>
  cells.every((cell) => cell === null || (typeof cell === "number" && cell % DAY === 0)) &&
  cells.some((cell) => Math.abs(Number(cell)) > 1000 * DAY);

export async function readJson(text: string, context: ReadContext): Promise<TableContents> {
  const { source, memory } = context;
  const tables = tablesIn(parseJson(text, context), []);
  if (tables.length === 0) {
    const fix =
      'Give a record for each row, as in  [{"time": 5, "event": 1}]  or lists of one length, as in  {"time": [5, 8], "event": [1, 0]}';
    throw new InputError(source, "this JSON holds no table with rows.", fix);
  }
  const paths = tables.map(([path]) => path);
  const [path, shape] = tables[chooseSheet(paths, paths, "table", context)];
  checkShape(source, shape.rowCount, shape.names.length, memory);
  const columns = shape.names.map((name, k) => {
    const cells = shape.cells(k);
    return [
      name,
      collectValues(areMidnights(cells) ? cells.map((cell) => (cell === null ? null : new Date(Number(cell)))) : cells),
    ] as const;
  });
  return typedTable(columns, shape.rowCount, path === "" ? "JSON" : `JSON, under ${JSON.stringify(path)}`, context);
}
