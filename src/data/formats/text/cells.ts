// Collects the cells of delimited text into columns, keeping numbers apart from words.
import { count, InputError } from "../../../base/errors.js";
import type { NumberColumn } from "../../columns.js";
import { checkShape } from "./limits.js";
import { isFilled } from "./lines.js";
import { losesDigits, paddingOf, Spelling } from "./numbers.js";
import { countLineEnds, splitRows, unclosedQuote } from "./split.js";

const EXPONENT = /^e[-+]?\d+$/i;
const COMMA = 44;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
/** Up to 15 digits and a power of ten are exact doubles, so one division rounds correctly (Clinger 1990). */
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/** The rows of a text, and what its columns are called. */
export interface TextLayout {
  readonly source: string;
  readonly rows: string;
  /** The line number at which the rows start. */
  readonly line: number;
  readonly delimiter: string;
  /** Whether a run of delimiters counts as one. */
  readonly isAligned?: boolean;
  /** One for each cell of a row; empty where the header has none. */
  readonly names: readonly string[];
  /** Advice for an error message, in case the layout was inferred wrongly. */
  readonly otherwise?: string;
}

/** What a file, or the option `text`, says of a column. */
export interface ColumnType extends Pick<NumberColumn, "unit"> {
  /** Whether its words are text even if they look like numbers, or like marks for a missing value. */
  readonly isText?: boolean;
  /** Its levels, in the file's own order. */
  readonly categories?: readonly string[] | undefined;
  /** Whether it holds lists or records. */
  readonly isNested?: boolean;
}

export interface CollectedColumn extends ColumnType {
  /** NaN for an empty cell. A word's entry is never written, so that a column of words takes no memory here. */
  readonly values: Float64Array;
  /** The union of its numbers' spellings. */
  spellings: number;
  padding?: Uint8Array | undefined;
  /** Whether even the column's numbers are kept as words. */
  readonly asText: boolean;
  readonly words: Map<string, number>;
  /** Each cell's entry in `words`, which count from 1, or else 0. */
  codes: Int32Array | undefined;
}

export interface CellOptions {
  readonly textColumns?: ReadonlySet<string>;
  /** Only `textColumns` are wanted. */
  readonly textOnly?: boolean;
  /** Keep spaces around words, and rows with nothing in them. */
  readonly verbatim?: boolean;
  /** The bytes that the process may use. */
  readonly memory?: number | undefined;
}

export type Cells = ReturnType<typeof collectCells>;

/** Takes digits with at most one mark. Other numbers are left as words, since what they mean may depend on the other cells. */
function addIfNumber(column: CollectedColumn, row: number, cell: string): boolean {
  const first = cell.charCodeAt(0) === MINUS ? 1 : 0;
  let digits = 0;
  let mark = -1;
  let end = first;
  for (; end < cell.length; end++) {
    const code = cell.charCodeAt(end);
    if (code >= ZERO && code < ZERO + 10) digits = 10 * digits + (code - ZERO);
    else if (mark < 0 && (code === POINT || code === COMMA)) mark = end;
    else break;
  }
  const length = end - first - Number(mark >= 0);
  const decimals = mark < 0 ? 0 : end - mark - 1;
  const isExact = end === cell.length && length < POWERS_OF_TEN.length;
  if (length === 0 || (!isExact && (end < cell.length ? !EXPONENT.test(cell.slice(end)) : losesDigits(cell))))
    return false;
  column.values[row] = isExact
    ? (first > 0 ? -digits : digits) / POWERS_OF_TEN[decimals]
    : Number(cell.replace(",", "."));
  const isAmbiguous = isExact && decimals === 3 && mark > first && mark - first <= 3 && cell.charCodeAt(first) !== ZERO;
  if (mark < 0) column.spellings |= Spelling.whole;
  else if (cell.charCodeAt(mark) === POINT) column.spellings |= isAmbiguous ? Spelling.ambiguousPoint : Spelling.point;
  else column.spellings |= isAmbiguous ? Spelling.ambiguousComma : Spelling.comma;
  const padding = paddingOf(cell);
  if (padding > 0) (column.padding ??= new Uint8Array(column.values.length))[row] = padding;
  return true;
}

function raggedRow({ source, delimiter, names, otherwise }: TextLayout, line: number, cells: number, isEarly: boolean) {
  const separator = { "\t": "a tab", " ": "a space" }[delimiter] ?? `"${delimiter}"`;
  const fix =
    cells > names.length
      ? `Put double quotes around any value that holds ${separator}, and give every column a name.`
      : "Give every row a cell for each column, empty or NA if the value is missing, and remove notes from between the rows.";
  return new InputError(
    `${source}, line ${line}`,
    `this row has ${count(cells, "cell")}, but the table has ${count(names.length, "column")}.`,
    otherwise !== undefined && isEarly ? `${fix} ${otherwise}` : fix,
  );
}

export function collectCells(layout: TextLayout, { textColumns, textOnly, verbatim, memory }: CellOptions) {
  const { source, rows, names } = layout;
  const capacity = Math.min(countLineEnds(rows, 0, rows.length - 1), Math.ceil(rows.length / names.length)) + 1;
  checkShape(source, capacity, names.length, memory, 2 * rows.length);
  const lines = new Int32Array(capacity);
  const columns = names.map((name): CollectedColumn => {
    const asText = textColumns?.has(name) ?? false;
    const values = new Float64Array(asText || textOnly ? 0 : capacity);
    return { values, spellings: 0, padding: undefined, asText, words: new Map(), codes: undefined };
  });
  let rowCount = 0;
  function add(column: CollectedColumn, cell: string): void {
    if (cell === "") {
      if (!column.asText) column.values[rowCount] = NaN;
    } else if (column.asText || !addIfNumber(column, rowCount, cell)) {
      let code = column.words.get(cell);
      if (code === undefined) column.words.set(cell, (code = column.words.size + 1));
      (column.codes ??= new Int32Array(capacity))[rowCount] = code;
    }
  }
  splitRows(rows, layout.delimiter, layout.line, (row) => {
    if (row.isMisquoted) throw unclosedQuote(source, row.number);
    const cells = layout.isAligned ? row.cells.filter(isFilled) : row.cells;
    if (!verbatim && !cells.some(isFilled)) return;
    if (cells.length !== columns.length) throw raggedRow(layout, row.number, cells.length, rowCount < 3);
    for (let k = 0; k < columns.length; k++)
      if (!textOnly || columns[k].asText) add(columns[k], verbatim ? cells[k] : cells[k].trim());
    lines[rowCount++] = row.number;
  });
  return { columns, lines: lines.subarray(0, rowCount), rowCount };
}
