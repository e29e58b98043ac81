// Words for rows and values, as messages show them.
import { count, list } from "../base/errors.js";
import { printName } from "../language/print.js";
import { datesIn } from "./calendar.js";
import type { Column, Table } from "./columns.js";
import { asLevels } from "./levels.js";
import { isMissing } from "./table.js";

/** `line 7 of trial.csv`, with the lines of any files that were joined to it. */
export function describeRow({ source, lines, lineNoun, joined = [] }: Table, row: number): string {
  const others = joined.map((other) => `${other.lineNoun} ${other.matches[lines[row]]} of ${other.source}`);
  const own = `${lineNoun} ${lines[row]} of ${source === "data" ? "the data" : source}`;
  return others.length > 0 ? `${own} (with ${list(others)})` : own;
}

export const describeNumber = (value: number): string => String(value).replace("Infinity", "Inf");

export const describeWord = (word: string): string => JSON.stringify(word.length > 60 ? `${word.slice(0, 60)}…` : word);

export function describeCell(column: Column, row: number): string {
  if (isMissing(column, row)) return "missing";
  return column.kind === "number" ? describeNumber(column.values[row]) : describeWord(column.levels[column.codes[row]]);
}

/** `the values 1 (63 rows) and 2 (165 rows)`, or the range when there are many numbers. */
export function describeValues(column: Column): string {
  const { codes, levels } = asLevels(column);
  if (levels.length === 0) return "no values";
  if (column.kind === "number" && levels.length > 12) return `values from ${levels[0]} to ${levels[levels.length - 1]}`;
  const counts = new Int32Array(levels.length);
  for (const code of codes) if (code >= 0) counts[code]++;
  const shown = levels.map((level, code) =>
    code < 12 ? `${column.kind === "text" ? describeWord(level) : level} (${count(counts[code], "row")})` : level,
  );
  return `the ${levels.length === 1 ? "value" : "values"} ${list(shown)}`;
}

/** Describes the format that a table's file was read as, and its columns' types. It is empty for a table in memory. */
export function describeReading({ source, format, columns }: Table): string[] {
  if (format === undefined) return [];
  const kindOf = (column: Column) => (column.kind === "number" ? "Numbers" : datesIn(column) ? "Dates" : "Text");
  const kinds = ["Numbers", "Dates", "Text"].flatMap((kind) => {
    const names = [...columns].flatMap(([name, column]) => (kindOf(column) === kind ? printName(name) : []));
    return names.length > 0 ? `${kind}: ${list(names)}.` : [];
  });
  return [[`${source} was read as ${format}.`, ...kinds].join(" ")];
}
