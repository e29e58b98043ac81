// Collects the cells of delimited text into columns, keeping numbers apart from words.
import { count, InputError } from "../../../base/errors.js";
import { checkShape } from "./limits.js";
import { INFINITE, losesDigits, Spelling } from "./numbers.js";

const NUMBER = /^[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?$/i;
const AMBIGUOUS = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;

/** Where the rows of a text are, and what its columns are called. */
export interface TextLayout {
  readonly source: string;
  readonly delimiter: string;
  /** One for each cell of a row; empty where the header has none. */
  readonly names: readonly string[];
  /** The position and the line number at which the rows start. */
  readonly start: number;
  readonly line: number;
  /** Advice for an error message, in case the layout was inferred wrongly. */
  readonly otherwise?: string;
}

export interface CollectedColumn {
  /** NaN for an empty cell. A word's entry is never written, so that a column of words takes no memory here. */
  readonly values: Float64Array;
  /** The union of its numbers' spellings. */
  spellings: number;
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

function mostRows(text: string, { start, names }: TextLayout): number {
  let rows = /[\r\n]/.test(text.slice(-1)) ? 0 : 1;
  for (let at = text.indexOf("\n", start); at >= 0; at = text.indexOf("\n", at + 1)) rows++;
  for (let at = text.indexOf("\r", start); at >= 0; at = text.indexOf("\r", at + 1)) if (text[at + 1] !== "\n") rows++;
  return Math.min(rows, Math.ceil(text.length / names.length) + 1);
}

export class Cells {
  readonly columns: readonly CollectedColumn[];
  readonly lines: Int32Array;
  rowCount = 0;
  private filled = false;
  private readonly verbatim: boolean;
  private readonly textOnly: boolean;

  constructor(
    text: string,
    private readonly layout: TextLayout,
    { textColumns, textOnly = false, verbatim = false, memory }: CellOptions = {},
  ) {
    const capacity = mostRows(text, layout);
    checkShape(layout.source, capacity, layout.names.length, memory, 2 * text.length);
    this.verbatim = verbatim;
    this.textOnly = textOnly;
    this.lines = new Int32Array(capacity);
    this.columns = layout.names.map((name) => {
      const asText = textColumns?.has(name) ?? false;
      const values = new Float64Array(asText || textOnly ? 0 : capacity);
      return { values, spellings: 0, asText, words: new Map(), codes: undefined };
    });
  }

  addNumber(column: CollectedColumn, value: number, spelling: number): void {
    if (!this.textOnly) column.values[this.rowCount] = value;
    column.spellings |= spelling;
    this.filled = true;
  }

  /** Adds a word that the column already has, by its code. */
  addCode(column: CollectedColumn, code: number): void {
    (column.codes ??= new Int32Array(this.lines.length))[this.rowCount] = code;
    this.filled = true;
  }

  /** Adds any cell, given without its quotes. Returns its code if it is a word, and otherwise 0. */
  add(position: number, raw: string): number {
    const cell = this.verbatim ? raw : raw.trim();
    if (cell !== "") this.filled = true;
    if (position >= this.columns.length) return 0;
    const column = this.columns[position];
    if (!column.asText) {
      if (this.textOnly) return 0;
      if (cell === "") column.values[this.rowCount] = NaN;
      else if (this.addIfNumber(column, cell)) return 0;
    }
    if (cell === "") return 0;
    let code = column.words.get(cell);
    if (code === undefined) column.words.set(cell, (code = column.words.size + 1));
    this.addCode(column, code);
    return code;
  }

  /** Grouped digits are left as words, since what they mean depends on the other cells. */
  private addIfNumber(column: CollectedColumn, text: string): boolean {
    if (!NUMBER.test(text)) {
      if (!INFINITE.test(text)) return false;
      this.addNumber(column, text.startsWith("-") ? -Infinity : Infinity, Spelling.whole);
    } else if (text.includes(",")) {
      const spelling = AMBIGUOUS.test(text) ? Spelling.ambiguousComma : Spelling.comma;
      this.addNumber(column, Number(text.replace(",", ".")), spelling);
    } else if (text.includes(".")) {
      this.addNumber(column, Number(text), AMBIGUOUS.test(text) ? Spelling.ambiguousPoint : Spelling.point);
    } else if (losesDigits(text)) return false;
    else this.addNumber(column, Number(text), Spelling.whole);
    return true;
  }

  endRow(cellCount: number, line: number): void {
    if (!this.filled && !this.verbatim) return;
    if (cellCount !== this.columns.length) throw this.ragged(cellCount, line);
    this.lines[this.rowCount++] = line;
    this.filled = false;
  }

  private ragged(cellCount: number, line: number): InputError {
    const { source, delimiter, names, otherwise } = this.layout;
    const separator = delimiter === "\t" ? "a tab or a space" : `"${delimiter}"`;
    const fix =
      cellCount > names.length
        ? `Put double quotes around any value that holds ${separator}, and give every column a name.`
        : "Give every row a cell for each column, empty or NA if the value is missing, and remove notes from between the rows.";
    return new InputError(
      `${source}, line ${line}`,
      `this row has ${count(cellCount, "cell")}, but the table has ${count(names.length, "column")}.`,
      otherwise !== undefined && this.rowCount < 3 ? `${fix} ${otherwise}` : fix,
    );
  }
}
