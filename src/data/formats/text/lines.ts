// A first look at a few lines of a text, while its delimiter and its header are still unknown.
import { writtenDate } from "./date-words.js";
import { MAX_TABLE_COLUMNS, tooWide } from "./limits.js";
import { spellingOf } from "./numbers.js";
import { closingQuote, countLineEnds } from "./scan.js";

export interface TextPosition {
  readonly start: number;
  readonly line: number;
}

export interface TextLine {
  readonly cells: readonly string[];
  readonly startsQuoted: boolean;
  /** A cell opens a quote and does not end with it, as happens under the wrong delimiter. */
  readonly isMisquoted: boolean;
  readonly number: number;
  /** Where the line that follows begins. */
  readonly next: TextPosition;
}

export const isFilled = (cell: string): boolean => cell.trim() !== "";
export const isNumber = (cell: string): boolean => cell.length < 60 && /\d/.test(cell) && spellingOf(cell.trim()) !== 0;
/** Whether a cell is a number or a date, and so is unlikely to be a column's name. */
export const isValue = (cell: string): boolean => isNumber(cell) || writtenDate(cell.trim()) !== undefined;
export const filledIn = (line: TextLine): number => line.cells.filter(isFilled).length;

/** The first `most` rows that hold anything. Splitting is lenient, since the delimiter may be the wrong one. */
export function firstLines(
  text: string,
  delimiter: string,
  most: number,
  source: string,
  from: TextPosition = { start: 0, line: 1 },
): TextLine[] {
  const sign = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const bare = new RegExp(`[^${sign}\\r\\n]*`, "y");
  const padding = delimiter === " " ? /(?:)/y : / */y;
  const blank = new RegExp(`[${sign} \\r\\n]*[\\r\\n]`, "y");
  function past(pattern: RegExp, at: number): number {
    pattern.lastIndex = at;
    return pattern.test(text) ? pattern.lastIndex : at;
  }
  const lines: TextLine[] = [];
  let { start: at, line } = from;
  while (lines.length < most && at < text.length) {
    const start = past(blank, at);
    line += countLineEnds(text.slice(at, start));
    const cells: string[] = [];
    let isMisquoted = false;
    at = start;
    do {
      const open = past(padding, at);
      const close = text[open] === '"' ? closingQuote(text, open) : -1;
      const end = past(padding, close + 1);
      const isQuoted = close >= 0 && (end === text.length || `${delimiter}\r\n`.includes(text[end]));
      cells.push(isQuoted ? text.slice(open + 1, close).replaceAll('""', '"') : text.slice(at, past(bare, at)));
      isMisquoted ||= close >= 0 && !isQuoted;
      at = isQuoted ? end : past(bare, at);
      if (cells.length > MAX_TABLE_COLUMNS + 1) throw tooWide(source);
    } while (text[at++] === delimiter);
    if (text[at - 1] === "\r" && text[at] === "\n") at++;
    const next = { start: Math.min(at, text.length), line: line + countLineEnds(text.slice(start, at)) };
    if (cells.some(isFilled)) lines.push({ cells, startsQuoted: text[start] === '"', isMisquoted, number: line, next });
    line = next.line;
  }
  return lines;
}

/** Where the line after this one begins, whatever quotes it holds. */
export function nextLine(text: string, { start, line }: TextPosition): TextPosition {
  const end = /\r\n?|\n/g;
  end.lastIndex = start;
  return { start: end.test(text) ? end.lastIndex : text.length, line: line + 1 };
}

/** Runs of spaces become tabs, except inside quotes and at the ends of a line. */
export function withTabs(text: string): string {
  const pieces: string[] = [];
  let piece = "";
  const token = /[ \t]+|\r\n?|\n|[^ \t\r\n]+/y;
  for (let at = 0, isFirst = true, isApart = false; at < text.length;) {
    const close = text[at] === '"' ? closingQuote(text, at) : -1;
    token.lastIndex = at;
    const end = close >= 0 ? close + 1 : (token.test(text), token.lastIndex);
    if (" \t".includes(text[at])) isApart = !isFirst;
    else {
      isFirst = "\r\n".includes(text[at]);
      piece += (isApart && !isFirst ? "\t" : "") + text.slice(at, end);
      isApart = false;
    }
    at = end;
    // Splitting and joining again flattens the piece, which is otherwise a tree of every token.
    if (piece.length > 1e5) piece = (pieces.push(piece.split("\t").join("\t")), "");
  }
  return pieces.join("") + piece;
}
