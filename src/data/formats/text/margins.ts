// Tells a table from what people put around it: titles above, units under the header, and notes and totals below.
import { filledIn, firstLines, isFilled, isNumber, isValue, type TextLine } from "./lines.js";
import { isMissingNumber } from "./missing.js";

const MAX_NOTES = 200;
const LONGEST_NOTE = 5000;
export const TOTAL = /^(?:(?:grand )?totals?|sum|summe|gesamt|mean|average|median):?$/i;

function isNames({ cells }: TextLine): boolean {
  const names = cells.filter(isFilled);
  return !names.some(isValue) && new Set(names).size > 0.75 * names.length;
}

/** Whether a line is metadata, such as `Exported:,2024-01-31` or `# Source: a registry`. */
const isMetadata = ({ cells }: TextLine) => /^#(?:\s|#|$)|:\s|:$/.test(cells[0].trim()) || cells.slice(1).some(isValue);

/** The header is the first line, unless that has too few cells to be one and a line of names follows. */
export function headerPosition(lines: readonly TextLine[], width: number): number {
  const isJoined = (k: number) => lines[k].next.line === lines[k + 1].number;
  // Whatever its width, a line that stands apart above a line of names is a title.
  const isTitled = lines.length > 2 && !isJoined(0) && isJoined(1) && isNames(lines[1]) && lines[2].cells.some(isValue);
  if (isTitled && filledIn(lines[1]) >= Math.max(width, 2)) return 1;
  const filled = lines.map(filledIn);
  const fullest = Math.max(...filled.filter((cells) => cells <= width + 1));
  const isWide = (line: TextLine, k: number) => filled[k] > fullest / 2 && line.cells.length >= width - 1;
  const first = lines.findIndex(isWide);
  const isHeader = (k: number) => k >= 0 && k < lines.length - 1 && isNames(lines[k]);
  // A title of several words, or details beside their labels, can be nearly as wide as a narrow table.
  const later = lines.findIndex((line, k) => isWide(line, k) && line.cells.length === width && !isMetadata(line));
  const isPreamble = (line: TextLine, k: number) =>
    !isWide(line, k) ||
    (isMetadata(line) && (filled[k] < filled[later] || line.cells[0].startsWith("#"))) ||
    (line.cells.length !== width &&
      !line.startsQuoted &&
      !lines.slice(0, k).some(isWide) &&
      lines.slice(later + 1, later + 2).some(isMetadata));
  if (later > first && isHeader(later) && lines.slice(0, later).every(isPreamble)) return later;
  return isHeader(first) ? first : 0;
}

/** Whether nearly all that these rows hold in a column is numbers or dates. */
function holdsValues(rows: readonly TextLine[], position: number): boolean {
  const cells = rows
    .map(({ cells }) => cells.at(position)?.trim() ?? "")
    .filter((cell) => cell !== "" && !isMissingNumber(cell));
  return cells.length > 1 && cells.filter(isValue).length >= 0.8 * cells.length;
}

/** A first row with no value at all, and with words above the numbers, gives units or labels. */
export function isUnitsRow([first, ...rows]: readonly TextLine[]): boolean {
  if (rows.length < 2 || first.cells.some(isValue)) return false;
  const labels = first.cells
    .slice(0, 200)
    .map((cell) => cell.trim())
    .filter((cell, k) => cell !== "" && !isMissingNumber(cell) && !/^[-+]?inf/i.test(cell) && holdsValues(rows, k));
  return labels.length > 1 || labels.some((label) => /^[[(].*[\])]$|^(?:day|week|month|year)s?$/i.test(label));
}

function startOfLine(text: string, end: number): number {
  let start = end;
  while (start > 0 && end - start < LONGEST_NOTE && text[start - 1] !== "\n" && text[start - 1] !== "\r") start--;
  return start;
}

const wordsIn = (cell: string) => cell.trim().split(/\s+/).length;

/**
 * Where the rows end, and what was left out after them. A row that was cut short is not a note, and is refused later.
 * @param rows The first of the rows, which show what one looks like.
 */
export function findEnd(text: string, start: number, delimiter: string, width: number, rows: readonly TextLine[]) {
  const whole = rows.filter((row) => row.cells.length === width && filledIn(row) > width / 2);
  function footerKind(line: TextLine, isApart: boolean): "note" | "total" | undefined {
    const position = line.cells.findIndex(isFilled);
    const first = line.cells[position].trim();
    if (first.startsWith("```")) return "note";
    if (width < 2 || isValue(first) || isMissingNumber(first) || /^[-+]?inf/i.test(first)) return undefined;
    const others = whole.filter((row) => row.cells[position]?.trim() !== first);
    const isAmongValues = holdsValues(others, position);
    if (TOTAL.test(first) && others.length >= whole.length - 1 && line.cells.some(isNumber))
      return isAmongValues || isApart ? "total" : undefined;
    if (isApart && (isAmongValues || first.endsWith(":")) && !line.cells.some(isValue)) return "note";
    if (line.cells.length === width && filledIn(line) > (isApart ? Math.max(1, width / 2) : Number(isAmongValues)))
      return undefined;
    const isProse =
      /^[#*†‡(]|^-{2}|:(?:\s|$)/.test(first) ||
      wordsIn(first) > 1 + Math.max(0, ...others.map((row) => wordsIn(row.cells[position] ?? "")));
    const isRow = line.cells.length > width / 2 && line.cells.filter(isValue).length > 1;
    return !isRow && (isProse || ((isAmongValues || isApart) && !line.cells.some(isValue))) ? "note" : undefined;
  }

  // The last lines that hold anything, from the bottom up.
  const last: { line: TextLine; start: number; isApart: boolean }[] = [];
  for (let end = text.length, blanks = 0; end > start && last.length < MAX_NOTES && blanks < 1e5;) {
    const from = startOfLine(text, end);
    const written = text.slice(from, end);
    // An odd quote belongs to a cell of several lines.
    if (from <= start || written.length >= LONGEST_NOTE || written.split('"').length % 2 === 0) break;
    const line = firstLines(written, delimiter, 1, "").at(0);
    if (line && !footerKind(line, true)) break;
    if (line) last.push({ line, start: from, isApart: false });
    else if (last.length > 0) last[last.length - 1].isApart = true;
    else blanks++;
    end = from - (text[from - 1] === "\n" && text[from - 2] === "\r" ? 2 : 1);
  }
  const kinds = last.map(({ line }, k) =>
    footerKind(
      line,
      last.slice(k).some(({ isApart }) => isApart),
    ),
  );
  const taken = kinds.includes(undefined) ? kinds.slice(0, kinds.indexOf(undefined)) : kinds;
  return {
    end: taken.length > 0 ? last[taken.length - 1].start : text.length,
    notes: taken.filter((kind) => kind === "note").length,
    totals: taken.filter((kind) => kind === "total").length,
  };
}
