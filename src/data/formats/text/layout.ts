// Finds the delimiter, the header and the last row of a text table.
import { count, InputError } from "../../../base/errors.js";
import type { FileOrigin } from "../../columns.js";
import { adviseOption } from "./advice.js";
import type { TextLayout } from "./cells.js";
import { MAX_TABLE_COLUMNS, tooWide } from "./limits.js";
import { firstRows, isFilled, isNumber } from "./lines.js";
import { findEnd, headerPosition, labelRowsIn } from "./margins.js";
import { countLineEnds, regularQuotes, skipLines, type SplitRow, unclosedQuote } from "./split.js";

/** In order of preference: a comma is the likeliest to occur for some other reason. */
const DELIMITERS = new Map([
  ["\t", "tabs"],
  [";", "semicolons"],
  ["|", "bars"],
  [",", "commas"],
]);
const LINES_SEEN = 60;
/** Excel's hint, a Markdown fence, a blank row, or a comment that is followed by another and so is not the header. */
const PREAMBLE = /^(?:"?sep=(.)"?[,;\t]*\r?\n|```\w*\r?\n|[ \t,;\r]*\n|#(?:[ #].*)?\r?\n(?=#[ #\r\n]))/;
const WIDE_SPACES = /[\t\u00a0]/g;

interface Candidate {
  readonly delimiter: string;
  readonly isAligned?: boolean;
  readonly lines: readonly SplitRow[];
  /** From 0 to 1, how well the delimiter splits the lines. It is 0 only if it leaves the header whole. */
  readonly split: number;
  readonly header: number;
}

/** With `isStated`, the header is the first line. */
function candidateOf(lines: readonly SplitRow[], delimiter: string, isStated: boolean): Candidate {
  const widths = lines.map((line) => line.cells.length).filter((width) => width > 1);
  const frequency = (width: number) => widths.filter((other) => other === width).length;
  const width = widths.reduce((best, other) => (frequency(other) > frequency(best) ? other : best), 1);
  const header = isStated ? 0 : headerPosition(lines, width);
  if ((lines.at(header)?.cells.length ?? 0) < 2) return { delimiter, lines, header, split: 0 };
  // Decimal commas split rows too, but not the header among them, and seldom all into the same number of cells.
  const table = lines.slice(header);
  const fit = ({ cells, isMisquoted }: SplitRow) =>
    isMisquoted || cells.length < 2 ? 0 : Math.abs(cells.length - width) > 1 ? 0.5 : 1;
  const penalty = 2 * Number(table.at(1)?.cells.length === 1) + Number(table[0].cells.some(isNumber));
  const score = table.reduce((total, line) => total + fit(line), -penalty) / lines.length;
  return { delimiter, lines, header, split: Math.max(0.01, score) };
}

/** Runs of spaces count as one, unless the header has single spaces and every row as many: then two mark an empty cell. */
function spacedCandidate(lines: readonly SplitRow[], isStated: boolean): Candidate {
  const filled = lines.map((line) => ({ ...line, cells: line.cells.filter(isFilled) }));
  const aligned = { ...candidateOf(filled, " ", isStated), isAligned: true };
  const [header, ...rows] = lines.slice(aligned.header).map(({ cells }) => cells);
  const fit = (extra: number) => rows.every((cells) => cells.length === header.length + extra);
  const isSingle =
    aligned.split > 0 && header.slice(1).every(isFilled) && (fit(0) || (lines[aligned.header].startsQuoted && fit(1)));
  return isSingle ? { ...aligned, lines, isAligned: false } : aligned;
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
function columnNames(header: SplitRow, rows: readonly SplitRow[], delimiter: string): string[] {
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

function pastPreamble(whole: string, skip: number | undefined) {
  let text = whole;
  let line = 1;
  let hint: string | undefined;
  let hasTitle = false;
  for (let found; text !== "" && ((found = PREAMBLE.exec(text)), skip === undefined ? found : line <= skip); line++) {
    hint ??= found?.at(1);
    hasTitle ||= skip === undefined && /[^\s,;]/.test(found?.[0] ?? "");
    text = skipLines(text, 1);
  }
  return { text, line, hint, hasTitle };
}

/** `isSheet` is for text that was made from a workbook, with commas. */
export function findLayout(whole: string, source: string, origin: FileOrigin, isSheet: boolean) {
  const { skip, delimiter: option } = origin.options;
  const { text, line, hint, hasTitle } = pastPreamble(whole, skip);
  const stated = isSheet ? "," : ((option === "tab" ? "\t" : option) ?? hint);
  const signs = stated === undefined || stated === "spaces" ? [...DELIMITERS.keys()] : [stated];
  // With no delimiter in the header there is one column, and a comma in it is a decimal comma.
  let [chosen] = signs
    .map((sign) => candidateOf(firstRows(text, sign, LINES_SEEN, line), sign, skip !== undefined))
    .sort((a, b) => b.split - a.split);
  if (chosen.lines.length === 0) {
    const cause = skip ? `nothing follows the ${count(skip, "line")} that were to be skipped.` : "the file is empty.";
    throw new InputError(source, cause, "Check that it was saved in full.");
  }
  const seen = text.slice(0, text.length - skipLines(text, LINES_SEEN).length);
  if (stated === "spaces" || (stated === undefined && /[ \u00a0]/.test(seen))) {
    const spaced = spacedCandidate(
      firstRows(seen.replace(WIDE_SPACES, " "), " ", LINES_SEEN, line),
      skip !== undefined,
    );
    if (spaced.lines.length > 0 && (stated === "spaces" || isSpaced(spaced, chosen))) chosen = spaced;
  }

  const { delimiter, isAligned = false, lines } = chosen;
  const [header, ...below] = lines.slice(chosen.header);
  const noun = isSheet ? "row" : "line";
  if (header.isMisquoted) throw unclosedQuote(source, header.number);
  if (header.cells.length > MAX_TABLE_COLUMNS + 1) throw tooWide(source);
  if (header.cells.filter(isFilled).every(isNumber))
    throw new InputError(
      `${source}, ${noun} ${header.number}`,
      "this holds numbers, where the names of the columns should be.",
      "Add a first line that names them, such as  time,event,age",
    );
  const labels = labelRowsIn(below);
  const rows = below.slice(labels.length);
  const { next } = labels.at(-1) ?? header;
  const body = next > header.number ? skipLines(text, next - line) : "";
  const regular = delimiter === " " ? body.replace(WIDE_SPACES, " ") : regularQuotes(body, delimiter);
  const footer = findEnd(regular, delimiter, isAligned, rows);
  const lastLine = next + (footer.end < regular.length ? countLineEnds(regular, 0, footer.end) : Infinity);
  const names = columnNames(
    header,
    rows.filter((row) => row.number < lastLine),
    delimiter,
  );
  const skipping = adviseOption(origin, { skip: header.number });
  const otherwise = `If the header is not on line ${header.number} but on line ${header.number + 1}, say, ${skipping}`;
  const notes = [
    (chosen.header > 0 || hasTitle) && `skipped the text above the header on ${noun} ${header.number}.`,
    names[0] === "" && !isSheet && "the first column has no name, and was taken for row names.",
    footer.notes > 0 && `skipped ${count(footer.notes, noun)} of notes below the table.`,
  ];
  const warnings = [
    ...labels.map(
      ({ number }) =>
        `${noun} ${number} has words where the other rows have numbers, and was skipped as units or labels.`,
    ),
    footer.totals > 0 && `left out ${count(footer.totals, "row")} of totals below the table.`,
  ];
  const withSource = (remarks: (string | false)[]) =>
    remarks.flatMap((remark) => (remark === false ? [] : `${source}: ${remark}`));
  const layout: TextLayout = {
    source,
    rows: regular.slice(0, footer.end),
    line: next,
    delimiter,
    isAligned,
    names,
    otherwise,
  };
  const between =
    delimiter === " " ? "spaces" : chosen.split > 0 ? (DELIMITERS.get(delimiter) ?? `"${delimiter}"`) : undefined;
  return { layout, between, notes: withSource(notes), warnings: withSource(warnings) };
}
