// Finds the delimiter, the header and the last row of a text table.
import { count, InputError } from "../../../base/errors.js";
import type { FileOrigin } from "../../columns.js";
import { adviseOption } from "./advice.js";
import type { TextLayout } from "./cells.js";
import { MAX_TABLE_COLUMNS, tooWide } from "./limits.js";
import { firstLines, isFilled, isNumber, type TextLine, nextLine, type TextPosition, withTabs } from "./lines.js";
import { findEnd, headerPosition, isUnitsRow } from "./margins.js";

/** In order of preference: a comma is the likeliest to occur for some other reason. */
const DELIMITERS = new Map([
  ["\t", "tabs"],
  [";", "semicolons"],
  ["|", "bars"],
  [",", "commas"],
]);
const LINES_SEEN = 60;
const CHARACTERS_SEEN = 2 ** 17;
/** Excel's hint, a Markdown fence, or a comment that is followed by another and so is not the header. */
const PREAMBLE = /^(?:"?sep=(.)"?[,;\t]*[\r\n]|```\w*[\r\n]|#[ #\r\n](?=[^]*[\r\n]#[ #\r\n]$))/;

interface Candidate {
  readonly delimiter: string;
  readonly lines: readonly TextLine[];
  /** From 0 to 1, how well the delimiter splits the lines. It is 0 only if it leaves the header whole. */
  readonly split: number;
  readonly header: number;
}

function tryDelimiter(
  text: string,
  delimiter: string,
  source: string,
  from: TextPosition,
  isStated: boolean,
): Candidate {
  const lines = firstLines(text, delimiter, LINES_SEEN, source, from);
  const widths = lines.map((line) => line.cells.length).filter((width) => width > 1);
  const frequency = (width: number) => widths.filter((other) => other === width).length;
  const width = widths.reduce((best, other) => (frequency(other) > frequency(best) ? other : best), 1);
  const header = isStated ? 0 : headerPosition(lines, width);
  if ((lines.at(header)?.cells.length ?? 0) < 2) return { delimiter, lines, header, split: 0 };
  // Decimal commas split rows too, but not the header among them, and seldom all into the same number of cells.
  const table = lines.slice(header);
  const fit = ({ cells, isMisquoted }: TextLine) =>
    isMisquoted || cells.length < 2 ? 0 : Math.abs(cells.length - width) > 1 ? 0.5 : 1;
  const penalty = 2 * Number(table.at(1)?.cells.length === 1) + Number(table[0].cells.some(isNumber));
  const score = table.reduce((total, line) => total + fit(line), -penalty) / lines.length;
  return { delimiter, lines, header, split: Math.max(0.01, score) };
}

/** Whether spaces separate the columns, though a title or decimal commas may hold the `other` delimiter. */
function isSpaced({ lines, header, split }: Candidate, other: Candidate): boolean {
  const [names, ...rows] = lines.slice(header);
  if (split === 0 || !rows.some(({ cells }) => cells.some(isNumber))) return false;
  if (other.split === 0) return true;
  if (other.lines[other.header].number > names.number && other.delimiter === "\t") return false;
  const fits = rows.map(({ cells }) => cells.length > 1 && Math.abs(cells.length - names.cells.length) <= 1);
  const isWhole = other.lines.find(({ number }) => number === names.number)?.cells.length === 1;
  return isWhole && fits[0] && 2 * fits.filter(Boolean).length > rows.length;
}

/** R's `write.table` gives row names no header, and some programs end each row, but not the header, with a delimiter. */
function columnNames(header: TextLine, rows: readonly TextLine[], delimiter: string): string[] {
  const names = header.cells.map((name) => name.trim());
  if (rows.length === 0) return names;
  if (rows.every((row) => row.cells.length === names.length - 1)) {
    if (names[0] === "#") return names.slice(1);
    if (names.at(-1) === "") return names.slice(0, -1);
  }
  if (!rows.every((row) => row.cells.length === names.length + 1)) return names;
  const trailing = rows.every((row) => !isFilled(row.cells[names.length]));
  const quoted = rows.every((row) => row.startsQuoted);
  const distinct = new Set(rows.map((row) => row.cells[0])).size === rows.length;
  // Between commas, an extra cell is more likely half of a number with a decimal comma.
  const numbered =
    delimiter !== "," && [0, 1].some((first) => rows.every((row, k) => row.cells[0] === String(k + first)));
  const rowNames = (quoted && distinct && header.startsQuoted) || (numbered && !trailing);
  // If it could be both or neither, the rows are refused as too long.
  if (rowNames === trailing) return names;
  return trailing ? [...names, ""] : ["", ...names];
}

function pastPreamble(text: string, skip: number | undefined): { from: TextPosition; hint: string | undefined } {
  let from = { start: 0, line: 1 };
  let hint: string | undefined;
  while (from.start < text.length && (skip === undefined || from.line <= skip)) {
    const next = nextLine(text, from);
    const found = PREAMBLE.exec(text.slice(from.start, next.start + 2));
    if (skip === undefined && !found) break;
    hint ??= found?.at(1);
    from = next;
  }
  return { from, hint };
}

/** `sheet` is for text that was made from a workbook, whose delimiter is known. */
export function findLayout(whole: string, source: string, origin: FileOrigin, sheet?: { delimiter: string }) {
  const { skip, delimiter: option } = origin.options;
  const { from, hint } = pastPreamble(whole, skip);
  const stated = sheet?.delimiter ?? (option === "tab" ? "\t" : option) ?? hint;
  const attempt = (text: string, delimiter: string, at = from) =>
    tryDelimiter(text, delimiter, source, at, skip !== undefined);
  const candidates = (stated === undefined || stated === "spaces" ? [...DELIMITERS.keys()] : [stated]).map((sign) =>
    attempt(whole, sign),
  );
  // With no delimiter in the header there is one column, and a comma in it is a decimal comma.
  let chosen = candidates.toSorted((a, b) => b.split - a.split)[0];
  if (chosen.lines.length === 0) {
    const cause = skip ? `nothing follows the ${count(skip, "line")} that were to be skipped.` : "the file is empty.";
    throw new InputError(source, cause, "Check that it was saved in full.");
  }
  let text = whole;
  let between = chosen.split > 0 ? (DELIMITERS.get(chosen.delimiter) ?? `"${chosen.delimiter}"`) : undefined;
  if (stated === "spaces" || stated === undefined) {
    const top = { ...from, start: 0 };
    const seen = whole.slice(
      from.start,
      Math.min(from.start + CHARACTERS_SEEN, chosen.lines[chosen.lines.length - 1].next.start),
    );
    const runs = seen.includes(" ") ? attempt(withTabs(seen), "\t", top) : undefined;
    if (runs?.lines.length && (stated === "spaces" || isSpaced(runs, chosen))) {
      // Where the header has single spaces and every row has as many, two in a row mark an empty cell.
      const single = attempt(whole, " ");
      const [{ cells, number }, ...rows] = single.lines.slice(single.header);
      const isSingle =
        number === runs.lines[runs.header].number &&
        cells.length > 1 &&
        cells.slice(1).every(isFilled) &&
        rows.every((row) => row.cells.length === cells.length);
      if (!isSingle) text = withTabs(whole.slice(from.start));
      chosen = isSingle ? single : attempt(text, "\t", top);
      between = "spaces";
    }
  }

  const { delimiter, lines } = chosen;
  const [header, ...below] = lines.slice(chosen.header);
  const noun = sheet ? "row" : "line";
  const named = header.cells.filter(isFilled);
  const headerAt = (line: number) => adviseOption(origin, { skip: line - 1 });
  if (named.every(isNumber)) {
    const fix = "Add a first line that names them, such as  time,event,age";
    throw new InputError(
      `${source}, ${noun} ${header.number}`,
      "this holds numbers, where the names of the columns should be.",
      fix,
    );
  }
  const hasUnits = isUnitsRow(below);
  const rows = below.slice(Number(hasUnits));
  const { next } = hasUnits ? below[0] : header;
  const footer = findEnd(text, next.start, delimiter, rows.at(0)?.cells.length ?? 1, rows);
  const names = columnNames(
    header,
    rows.filter((row) => row.next.start <= footer.end),
    delimiter,
  );
  if (names.length > MAX_TABLE_COLUMNS) throw tooWide(source);
  const otherwise = `If the header is not on line ${header.number} but on line ${header.number + 1}, say, ${headerAt(header.number + 1)}`;
  const notes = [
    (chosen.header > 0 || (skip === undefined && from.line > 1)) &&
      `skipped the text above the header on ${noun} ${header.number}.`,
    names[0] === "" && !sheet && "the first column has no name, and was taken for row names.",
    footer.notes > 0 && `skipped ${count(footer.notes, noun)} of notes below the table.`,
  ];
  const warnings = [
    hasUnits &&
      `${noun} ${below[0].number} has words where the other rows have numbers, and was skipped as units or labels.`,
    footer.totals > 0 && `left out ${count(footer.totals, "row")} of totals below the table.`,
  ];
  const withSource = (remarks: (string | false)[]) =>
    remarks.flatMap((remark) => (remark === false ? [] : `${source}: ${remark}`));
  const layout: TextLayout = { source, delimiter, names, ...next, otherwise };
  return { text: text.slice(0, footer.end), layout, between, notes: withSource(notes), warnings: withSource(warnings) };
}
