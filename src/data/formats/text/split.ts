// Splits delimited text into rows of cells, each with its line number.
import Papa from "papaparse";
import { InputError } from "../../../base/errors.js";

export interface SplitRow {
  readonly cells: readonly string[];
  readonly number: number;
  /** The number of the line that follows the row. */
  readonly next: number;
  readonly startsQuoted: boolean;
  /** A cell opens a quote and does not end with it, as also happens under the wrong delimiter. */
  readonly isMisquoted: boolean;
}

export function countLineEnds(text: string, from = 0, to = text.length): number {
  let ends = 0;
  for (let at = from; at < to && (at = text.indexOf("\n", at) + 1) > 0 && at <= to;) ends++;
  return ends;
}

/** The text without its first lines. */
export function skipLines(text: string, lines: number): string {
  let at = 0;
  for (let k = 0; k < lines && at < text.length; k++) at = text.indexOf("\n", at) + 1 || text.length;
  return text.slice(at);
}

/** Rewrites in RFC 4180's way the quotes that people type: after a space, or around only the start of a cell. */
export function regularQuotes(text: string, delimiter: string): string {
  const sign = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const opening = `(?<![^${sign}\\n])`;
  const isIrregular = new RegExp(`${opening}(?: +"|"[^"${sign}\\n]*"[^"${sign}\\r\\n])`);
  if (delimiter === " " || !text.includes('"') || !isIrregular.test(text)) return text;
  const quotedCell = new RegExp(`${opening} *("[^"]*(?:""[^"]*)*")(?!")([^${sign}\\n]*)`, "g");
  return text.replace(quotedCell, (cell, quoted: string, rest: string) =>
    rest.trim() === "" ? quoted : quoted.includes("\n") ? cell : `"${cell.replaceAll('"', '""')}"`,
  );
}

/** Visits each row, until `visit` returns true. A return before a line feed is left in the last cell. */
export function splitRows(text: string, delimiter: string, line: number, visit: (row: SplitRow) => unknown): void {
  let start = 0;
  let number = line;
  Papa.parse<string[]>(text, {
    delimiter,
    newline: "\n",
    // The fast mode would first make an array of all the lines.
    fastMode: false,
    step({ data: cells, errors, meta: { cursor } }, parser) {
      const next = number + countLineEnds(text, start, cursor);
      const row = { cells, number, next, startsQuoted: text[start] === '"', isMisquoted: errors.length > 0 };
      if (start < text.length && visit(row) === true) parser.abort();
      start = cursor;
      number = next;
    },
  });
}

export const unclosedQuote = (source: string, line: number): InputError =>
  new InputError(
    `${source}, line ${line}`,
    "a double quote in this row is not closed where its cell ends.",
    'Close it or remove it. Inside a quoted cell, write a quote twice:  "5"" tall"',
  );
