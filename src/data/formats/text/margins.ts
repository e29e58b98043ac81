// Tells a table from what people put around it: titles above, labels under the header, and notes and totals below.
import { filledIn, firstRows, isFilled, isNumber, isValue } from "./lines.js";
import { isLikelyMissingMark, isMissingNumber } from "./missing.js";
import type { SplitRow } from "./split.js";

const MAX_NOTES = 200;
const MAX_LABEL_ROWS = 5;
const MAX_LABELS = 200;
const LONGEST_NOTE = 5000;
export const TOTAL = /^(?:(?:grand )?totals?|sum|summe|gesamt|mean|average|median):?$/i;

function isNames({ cells }: SplitRow): boolean {
  const names = cells.filter(isFilled);
  return !names.some(isValue) && new Set(names).size > 0.75 * names.length;
}

/** Whether a line is metadata, such as `Exported:,2024-01-31` or `# Source: a registry`. */
const isMetadata = ({ cells }: SplitRow) => /^#(?:\s|#|$)|:\s|:$/.test(cells[0].trim()) || cells.slice(1).some(isValue);

/** The header is the first line, unless that has too few cells to be one and a line of names follows. */
export function headerPosition(lines: readonly SplitRow[], width: number): number {
  // Lines that start with # may be as wide as the table, as cBioPortal's are, or the last of them may be its header.
  const uncommented = lines.findIndex(({ cells }) => !cells[0].startsWith("#"));
  const [names, ...rows] = lines.slice(uncommented);
  if (uncommented > 0 && isNames(names) && filledIn(names) >= width - 1 && labelsIn(names, rows).length > 0)
    return uncommented;
  const isJoined = (k: number) => lines[k].next === lines[k + 1].number;
  // Whatever its width, a line that stands apart above a line of names is a title.
  const isTitled = lines.length > 2 && !isJoined(0) && isJoined(1) && isNames(lines[1]) && lines[2].cells.some(isValue);
  if (isTitled && filledIn(lines[1]) >= Math.max(width, 2)) return 1;
  const filled = lines.map(filledIn);
  const fullest = Math.max(...filled.filter((cells) => cells <= width + 1));
  const isWide = (line: SplitRow, k: number) => filled[k] > fullest / 2 && line.cells.length >= width - 1;
  const first = lines.findIndex(isWide);
  const isHeader = (k: number) => k >= 0 && k < lines.length - 1 && isNames(lines[k]);
  // A title of several words, or details beside their labels, can be nearly as wide as a narrow table.
  const later = lines.findIndex((line, k) => isWide(line, k) && line.cells.length === width && !isMetadata(line));
  const isPreamble = (line: SplitRow, k: number) =>
    !isWide(line, k) ||
    (isMetadata(line) && (filled[k] < filled[later] || line.cells[0].startsWith("#"))) ||
    (line.cells.length !== width &&
      !line.startsQuoted &&
      !lines.slice(0, k).some(isWide) &&
      lines.slice(later + 1, later + 2).some(isMetadata));
  if (later > first && isHeader(later) && lines.slice(0, later).every(isPreamble)) return later;
  return isHeader(first) ? first : 0;
}

const isBlank = (cell: string) => cell === "" || isMissingNumber(cell) || isLikelyMissingMark(cell);

/** Whether nearly all that these rows hold in a column is numbers or dates. */
function holdsValues(rows: readonly SplitRow[], position: number): boolean {
  const cells = rows.map(({ cells }) => cells.at(position)?.trim() ?? "").filter((cell) => !isBlank(cell));
  return cells.length > 1 && cells.filter(isValue).length >= 0.8 * cells.length;
}

/** The words of a line that stand above numbers or dates. */
const labelsIn = ({ cells }: SplitRow, rows: readonly SplitRow[]) =>
  cells
    .slice(0, MAX_LABELS)
    .map((cell) => cell.trim())
    .filter((cell, k) => (cell === "-" || !isBlank(cell)) && !/^[-+]?inf/i.test(cell) && holdsValues(rows, k));

/** Whether a line has words above columns of a few levels, and none of them is such a level. */
function namesFactors({ cells }: SplitRow, rows: readonly SplitRow[]): boolean {
  const isNew = cells.slice(0, MAX_LABELS).flatMap((cell, k) => {
    const levels = new Set(rows.map((row) => row.cells.at(k)?.trim() ?? ""));
    const isFactor = 2 * levels.size <= rows.length && !holdsValues(rows, k);
    return isFactor && !isBlank(cell.trim()) ? !levels.has(cell.trim()) : [];
  });
  return isNew.length > 0 && isNew.every(Boolean);
}

/** The first rows, if they have no value at all and have words above the numbers: they give units or labels. */
export function labelRowsIn(below: readonly SplitRow[]): readonly SplitRow[] {
  const first = below.findIndex(({ cells }) => cells.some(isValue));
  const rows = below.slice(first);
  const leading = below.slice(0, Math.max(0, Math.min(first, MAX_LABEL_ROWS)));
  const subject = leading.findIndex((row) => {
    const labels = labelsIn(row, rows);
    const isUnit = /^[[(].*[\])]$|^(?:day|week|month|year)s?$/i;
    return !(labels.length > 1 || labels.some((label) => isUnit.test(label) || namesFactors(row, rows)));
  });
  return subject < 0 ? leading : leading.slice(0, subject);
}

const wordsIn = (cell: string) => cell.trim().split(/\s+/).length;

/**
 * Where the rows end, and what was left out after them. A row that was cut short is not a note, and is refused later.
 * @param rows The first of the rows, which show what one looks like.
 */
export function findEnd(text: string, delimiter: string, isAligned: boolean, rows: readonly SplitRow[]) {
  const width = rows.at(0)?.cells.length ?? 1;
  const whole = rows.filter((row) => row.cells.length === width && filledIn(row) > width / 2);
  function footerKind(line: SplitRow, isApart: boolean): "note" | "total" | undefined {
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
  const last: { line: SplitRow; start: number; isApart: boolean }[] = [];
  for (let end = text.length, blanks = 0; end > 0 && last.length < MAX_NOTES && blanks < 1e5;) {
    const from = text.lastIndexOf("\n", end - 1) + 1;
    const written = text.slice(from, end);
    // An odd quote belongs to a cell of several lines.
    if (from === 0 || written.length >= LONGEST_NOTE || written.split('"').length % 2 === 0) break;
    const split = firstRows(written, delimiter, 1).at(0);
    const line = split && isAligned ? { ...split, cells: split.cells.filter(isFilled) } : split;
    if (line && !footerKind(line, true)) break;
    if (line) last.push({ line, start: from, isApart: false });
    else if (last.length > 0) last[last.length - 1].isApart = true;
    else blanks++;
    end = from - 1;
  }
  const gap = last.findLastIndex(({ isApart }) => isApart);
  const kinds = last.map(({ line }, k) => footerKind(line, k <= gap));
  const taken = kinds.includes(undefined) ? kinds.slice(0, kinds.indexOf(undefined)) : kinds;
  return {
    end: taken.length > 0 ? last[taken.length - 1].start : text.length,
    notes: taken.filter((kind) => kind === "note").length,
    totals: taken.filter((kind) => kind === "total").length,
  };
}
