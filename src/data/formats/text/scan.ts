// Splits well-formed delimited text into cells, reading plain decimals without making a string for each.
import type { Cells, TextLayout } from "./cells.js";
import { COMMA, NON_ASCII, LINE_FEED, MINUS, NINE, POINT, QUOTE, RETURN, ZERO } from "./characters.js";
import { Spelling } from "./numbers.js";
import { RecentWords } from "./recent-words.js";

/** A whole number under 2^53 and a power of ten up to 22 are exact doubles, so one division rounds correctly (Clinger 1990). */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const WINDOW = 2 ** 15;

export function countLineEnds(text: string): number {
  let ends = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === LINE_FEED || (code === RETURN && text[at + 1] !== "\n")) ends++;
  }
  return ends;
}

/** Where a cell that opens with a quote at `open` closes, or -1. */
export function closingQuote(text: string, open: number): number {
  let close = text.indexOf('"', open + 1);
  while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
  return close;
}

/**
 * The scanner reads a window of the text as bytes, one for each character, which is several times faster than reading
 * a string.
 */
class Scanner {
  /** The window always ends in a line end, so no loop over a cell needs to look for the end. */
  private bytes = new Uint8Array(0);
  /** Where in the text the window starts. */
  private base: number;
  /** The cell of its row that comes next. */
  private index = 0;
  private line: number;
  private rowLine: number;
  private readonly delimiter: number;
  private readonly recent = new RecentWords();

  constructor(
    private readonly text: string,
    layout: TextLayout,
    private readonly cells: Cells,
  ) {
    this.base = layout.start;
    this.line = this.rowLine = layout.line;
    this.delimiter = layout.delimiter.charCodeAt(0);
  }

  /** Encodes the next window, and returns its size. */
  private loadWindow(): number {
    const { text, base } = this;
    const lineEnd = /\r\n?|\n/g;
    lineEnd.lastIndex = base + WINDOW;
    const part = lineEnd.test(text) ? text.slice(base, lineEnd.lastIndex) : `${text.slice(base)}\n`;
    if (this.bytes.length <= part.length) this.bytes = new Uint8Array(part.length + WINDOW);
    const { read, written } = new TextEncoder().encodeInto(part, this.bytes);
    if (read !== part.length || written !== read)
      for (let k = 0; k < part.length; k++) this.bytes[k] = Math.min(part.charCodeAt(k), NON_ASCII);
    this.bytes[part.length] = 0;
    // The line end that was added is no row of its own.
    return /[\r\n]/.test(text.slice(-1)) ? Math.min(part.length, text.length - base) : part.length;
  }

  /** Reads the cell if it is a plain decimal with nothing around it. Returns its end, or else -1. */
  private readDecimal(bytes: Uint8Array, start: number): number {
    const { cells, delimiter, index } = this;
    if (index >= cells.columns.length || cells.columns[index].asText) return -1;
    const first = bytes[start] === MINUS ? start + 1 : start;
    let at = first;
    let code = bytes[at];
    let mantissa = 0;
    for (; code >= ZERO && code <= NINE; code = bytes[++at]) mantissa = mantissa * 10 + (code - ZERO);
    const mark = at;
    if (mark === first) return -1;
    if (code === POINT || (code === COMMA && delimiter !== COMMA))
      for (code = bytes[++at]; code >= ZERO && code <= NINE; code = bytes[++at])
        mantissa = mantissa * 10 + (code - ZERO);
    if (code !== delimiter && code !== LINE_FEED && code !== RETURN) return -1;
    const decimals = at > mark ? at - mark - 1 : 0;
    if (mantissa <= Number.MAX_SAFE_INTEGER && decimals < POWERS_OF_TEN.length) mantissa /= POWERS_OF_TEN[decimals];
    else if (bytes[mark] === POINT) mantissa = Number(this.text.slice(this.base + first, this.base + at));
    else return -1;
    let spelling: number = Spelling.whole;
    if (at > mark) {
      const ambiguous = decimals === 3 && mark - first <= 3 && bytes[first] !== ZERO;
      if (bytes[mark] === POINT) spelling = ambiguous ? Spelling.ambiguousPoint : Spelling.point;
      else spelling = ambiguous ? Spelling.ambiguousComma : Spelling.comma;
    }
    cells.addNumber(cells.columns[index], first > start ? -mantissa : mantissa, spelling);
    return at;
  }

  private addWord(bytes: Uint8Array, start: number, end: number): void {
    const { cells, recent, index, base } = this;
    const code = recent.find(index, bytes, start, end);
    if (code > 0) cells.addCode(cells.columns[index], code);
    else recent.keep(index, bytes, start, end, cells.add(index, this.text.slice(base + start, base + end)));
  }

  /** Returns the cell's end, which may lie past the window, or -1 at a quote that is out of place. */
  private readOtherCell(bytes: Uint8Array, start: number): number {
    const { text, base, delimiter } = this;
    const isQuoted = bytes[start] === QUOTE;
    const stop = isQuoted ? QUOTE : delimiter;
    let end = isQuoted ? start + 1 : start;
    let code = bytes[end];
    while (code !== stop && code !== QUOTE && code !== LINE_FEED && code !== RETURN) code = bytes[++end];
    if (!isQuoted) return code === QUOTE ? -1 : (this.addWord(bytes, start, end), end);
    const next = bytes[end + 1];
    if (code === QUOTE && (next === delimiter || next === LINE_FEED || next === RETURN))
      return (this.addWord(bytes, start + 1, end), end + 1);
    const close = closingQuote(text, base + start);
    if (close < 0 || (close + 1 < text.length && ![delimiter, LINE_FEED, RETURN].includes(text.charCodeAt(close + 1))))
      return -1;
    const cell = text.slice(base + start + 1, close);
    this.cells.add(this.index, cell.replaceAll('""', '"'));
    this.line += countLineEnds(cell);
    return close + 1 - base;
  }

  private readWindow(size: number): boolean {
    const { bytes, text, base, delimiter } = this;
    let at = 0;
    while (at < size) {
      let end = this.readDecimal(bytes, at);
      if (end < 0) end = this.readOtherCell(bytes, at);
      if (end < 0) return false;
      const ending = end < size ? bytes[end] : text.charCodeAt(base + end);
      at = end + 1;
      this.index++;
      if (ending === delimiter) continue;
      if (ending === RETURN && text[base + at] === "\n") at++;
      this.cells.endRow(this.index, this.rowLine);
      this.index = 0;
      this.rowLine = ++this.line;
    }
    this.base += at;
    return true;
  }

  readRows(): boolean {
    while (this.base < this.text.length || this.index > 0) if (!this.readWindow(this.loadWindow())) return false;
    return true;
  }
}

/** Fills `cells`. It gives up, and returns false, at a quote that RFC 4180 does not allow, or a delimiter outside ASCII. */
export const scan = (text: string, layout: TextLayout, cells: Cells): boolean =>
  layout.delimiter.charCodeAt(0) < NON_ASCII && new Scanner(text, layout, cells).readRows();
