// A first look at a few lines of a text, while its delimiter and its header are still unknown.
import { writtenDate, writtenDuration } from "./date-words.js";
import { spellingOf } from "./numbers.js";
import { regularQuotes, skipLines, type SplitRow, splitRows } from "./split.js";

const LINES_PER_ROW = 10;

export const isFilled = (cell: string): boolean => cell.trim() !== "";
export const isNumber = (cell: string): boolean => cell.length < 60 && /\d/.test(cell) && spellingOf(cell.trim()) !== 0;
/** Whether a cell is a number, a date or a duration, and so is unlikely to be a column's name. */
export const isValue = (cell: string): boolean =>
  isNumber(cell) || writtenDate(cell.trim()) !== undefined || !Number.isNaN(writtenDuration(cell.trim()));
export const filledIn = (line: SplitRow): number => line.cells.filter(isFilled).length;

/** The first `most` rows that hold anything. Under the wrong delimiter one quote may never close, so little text is split. */
export function firstRows(text: string, delimiter: string, most: number, line = 1): SplitRow[] {
  const rest = skipLines(text, LINES_PER_ROW * most);
  const head = regularQuotes(text.slice(0, text.length - rest.length), delimiter);
  const rows: SplitRow[] = [];
  splitRows(head, delimiter, line, (row) => row.cells.some(isFilled) && rows.push(row) >= most);
  return rest !== "" && rows.length > 1 && rows[rows.length - 1].isMisquoted ? rows.slice(0, -1) : rows;
}
