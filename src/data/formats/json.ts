// Reads a table from JSON, whole or with a value on each line.
import { InputError } from "../../base/errors.js";
import { isRecord } from "../../base/values.js";
import type { ReadContext, TableContents } from "./context.js";
import { datasetIn } from "./dataset-json.js";
import { isPlain, type JsonTable, plainTableIn } from "./json-tables.js";
import { chooseSheet } from "./text/advice.js";
import { checkShape, MAX_MARKUP_BYTES, requireMemory, tooLarge } from "./text/limits.js";
import { countLineEnds } from "./text/split.js";
import { typedTable } from "./typed.js";

/** Parsed JSON takes about this many times the memory of its text. */
const MEMORY_PER_BYTE = 5;
const DEEPEST = 3;
/** Matches strings, which are kept, and common departures from JSON: comments, fences, trailing commas, NaN and Infinity. */
const LENIENT = /"[^"\\\n]*(?:\\.[^"\\\n]*){0,1000}"|\/\/.*|^```\w*$|,(?=\s*[\]}])|\bNaN\b|\bInfinity\b/gm;
const PLACEHOLDERS = new Map([
  ["NaN", "null"],
  ["Infinity", "1e999"],
]);

const repair = (text: string) =>
  text.replace(LENIENT, (found) =>
    found.startsWith('"') ? found : (PLACEHOLDERS.get(found) ?? " ".repeat(found.length)),
  );

function tryParse(text: string, isRepaired = false): { value: unknown } | { error: string; line?: number } {
  try {
    return { value: JSON.parse(text) };
  } catch (error) {
    if (!isRepaired) return tryParse(repair(text), true);
    const { message } = error as Error;
    const position = /position (\d+)/.exec(message)?.[1];
    return { error: message, ...(position && { line: 1 + countLineEnds(text, 0, Number(position)) }) };
  }
}

export function parseJson(text: string, { source, memory }: Omit<ReadContext, "origin">): unknown {
  if (text.length > MAX_MARKUP_BYTES) throw tooLarge(source, "this JSON", MAX_MARKUP_BYTES);
  requireMemory(source, MEMORY_PER_BYTE * text.length, memory);
  function parsed(part: string, line?: number): unknown {
    const found = tryParse(part);
    if ("value" in found) return found.value;
    throw new InputError(
      (line ?? found.line) ? `${source}, line ${line ?? found.line}` : source,
      `this is not valid JSON (${found.error.replace(/(?: in JSON)? at position.*|, [.]*".*/s, "")}).`,
      "Check that it was saved in full.",
    );
  }
  const first = /^\s*([[{].*)[\r\n]\s*[[{]/.exec(text)?.[1];
  if (first === undefined || "error" in tryParse(first)) return parsed(text);
  return text.split(/\r\n?|\n/).flatMap((line, k) => (line.trim() === "" ? [] : [parsed(line, k + 1)]));
}

/** The tables in a value, each with the path to it. A record of plain values counts only at the top level. */
function tablesIn(value: unknown, path: readonly string[], source: string): [string, JsonTable][] {
  if (path.length > 0 && isRecord(value) && Object.values(value).every(isPlain)) return [];
  const table = datasetIn(value, source) ?? plainTableIn(value);
  if (table) return [[path.join("."), table]];
  if (!isRecord(value) || path.length >= DEEPEST) return [];
  return Object.entries(value).flatMap(([key, inner]) => tablesIn(inner, [...path, key], source));
}

export function readJson(text: string, context: ReadContext): TableContents {
  const { source, memory } = context;
  const tables = tablesIn(parseJson(text, context), [], source);
  if (tables.length === 0) {
    const fix =
      'Give a record for each row, as in  [{"time": 5, "event": 1}]  or lists of one length, as in  {"time": [5, 8], "event": [1, 0]}';
    throw new InputError(source, "this JSON holds no table with rows.", fix);
  }
  const paths = tables.map(([path]) => path);
  const [path, table] = tables[chooseSheet(paths, paths, "table", context)];
  table.check?.();
  checkShape(source, table.rowCount, table.names.length, memory);
  const columns = table.names.map((_, k) => table.column(k));
  const format = path === "" ? "JSON" : `JSON, under ${JSON.stringify(path)}`;
  return { ...typedTable(table.names, columns, table.rowCount, context), format };
}
