// Reads a sheet of an xlsx workbook. Its cells are written out as text, so that titles and notes are found as in CSV.
import { strFromU8, strToU8, zipSync } from "fflate";
import readXlsxFile from "read-excel-file/universal";
import type { ReadContext, TableContents } from "./context.js";
import { readDelimited } from "./delimited.js";
import { styleKinds, withDatesAsText } from "./sheet-dates.js";
import { chooseSheet } from "./text/advice.js";
import { checkShape } from "./text/limits.js";
import { isValue } from "./text/lines.js";

type SheetRows = readonly (readonly unknown[])[];

const BOOK = "xl/workbook.xml";
const STYLES = "xl/styles.xml";

function cellText(cell: unknown): string {
  if (typeof cell === "string") return `"${cell.replaceAll('"', '""').replace(/\r\n?|\n/g, " ")}"`;
  // A fourth decimal shows that the point in 1.228 does not group thousands.
  if (typeof cell === "number") return String(cell).replace(/\.\d{3}$/, "$&0");
  return typeof cell === "boolean" ? String(cell).toUpperCase() : "";
}

/** The library fills the whole rectangle, so one value in a far corner would take all the memory there is. */
function checkExtent(xml: string, { source, memory }: ReadContext): void {
  let rows = 0;
  let letters = "A";
  for (const [, column, row] of xml.matchAll(/<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Z]+)(\d+)["'][^<>/]*>/g)) {
    rows = Math.max(rows, Number(row));
    if (column.length > letters.length || (column.length === letters.length && column > letters)) letters = column;
  }
  for (const [, row] of xml.matchAll(/<(?:\w+:)?row\s(?:[^<>]*?\s)?r=["'](\d{8,})/g))
    rows = Math.max(rows, Number(row));
  const columns = Array.from(letters).reduce((total, letter) => 26 * total + letter.charCodeAt(0) - 64, 0);
  checkShape(source, rows, columns, memory / 3);
}

/** A sheet of notes or of definitions has no two rows that each hold several cells, one of them a number or a date. */
function holdsData(rows: SheetRows): boolean {
  const isRow = (row: readonly unknown[]) =>
    row.filter((cell) => cell !== null).length > 1 &&
    row.some((cell) => cell !== null && (typeof cell !== "string" || isValue(cell)));
  return rows.slice(0, 1000).filter(isRow).length > 1;
}

export async function readWorkbook(parts: Record<string, Uint8Array>, context: ReadContext): Promise<TableContents> {
  const book = strFromU8(parts[BOOK]);
  const styles = strFromU8(parts[STYLES] ?? new Uint8Array());
  const kinds = styleKinds(styles);
  const rewritten = Object.keys(parts).flatMap((name) => {
    // The library takes some formats of numbers for dates, so it is shown none.
    if (name === STYLES) return [[name, strToU8(styles.replace(/numFmtId=(["'])\d+\1/g, 'numFmtId="0"'))] as const];
    if (!/worksheets\//i.test(name)) return [];
    const xml = strFromU8(parts[name]);
    checkExtent(xml, context);
    return [[name, strToU8(withDatesAsText(xml, kinds, /date1904=["'](?:1|true)/.test(book)))] as const];
  });
  // A chart has a tab of its own, and no cells.
  const links =
    strFromU8(parts["xl/_rels/workbook.xml.rels"] ?? new Uint8Array()).match(/<[^<>]*chartsheets\/[^<>]*>/g) ?? [];
  const charts = links.map((link) => /\bId=("[^"]*")/.exec(link)?.[1]);
  const isChart = (tag: string) => charts.includes(/:id=("[^"]*")/.exec(tag)?.[1]);
  const TAB = /<(?:\w+:)?sheet\s[^<>]*\/>/g;
  const tabs = (book.match(TAB) ?? []).filter((tag) => !isChart(tag));
  const stored = zipSync(
    {
      ...parts,
      ...Object.fromEntries(rewritten),
      [BOOK]: strToU8(book.replace(TAB, (tag) => (isChart(tag) ? "" : tag))),
    },
    { level: 0 },
  );
  const sheets = await readXlsxFile(stored.buffer);

  const shown = sheets.filter((_, k) => !/state=["'](?:hidden|veryHidden)/.test(tabs[k] ?? ""));
  const likely = [
    shown.filter(({ data }) => holdsData(data)),
    shown.filter(({ data }) => data.length > 1),
    sheets.filter(({ data }) => data.length > 0),
  ];
  const sheetNames = (some: typeof sheets) => some.map(({ sheet }) => sheet);
  const { sheet, data } =
    sheets[
      chooseSheet(sheetNames(sheets), sheetNames(likely.find(({ length }) => length > 0) ?? []), "sheet", context)
    ];
  const text = data.map((row) => row.map(cellText).join(",")).join("\n");
  const contents = readDelimited(text, context, true);
  const name = JSON.stringify(sheet);
  const isChoice = sheets.length > 1 && context.origin.options.sheet === undefined;
  const notes = [
    ...(isChoice ? [`${context.source}: read the sheet ${name}, the only one that shows a table.`] : []),
    ...(contents.notes ?? []),
  ];
  return { ...contents, notes, format: `the sheet ${name} of a workbook` };
}
