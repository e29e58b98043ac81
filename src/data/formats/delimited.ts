// Reads delimited text.
import { noRows, type ReadContext, type TableContents } from "./context.js";
import { type CellOptions, Cells, type TextLayout } from "./text/cells.js";
import { inferColumns } from "./text/column-kinds.js";
import { findLayout } from "./text/layout.js";
import { scan } from "./text/scan.js";
import { layoutWarnings, strayRowsIn } from "./text/warnings.js";

async function collect(text: string, layout: TextLayout, collecting: CellOptions): Promise<Cells> {
  const scanned = new Cells(text, layout, collecting);
  if (scan(text, layout, scanned)) return scanned;
  const { splitWithCsvParse } = await import("./irregular-quotes.js");
  const cells = new Cells(text, layout, collecting);
  splitWithCsvParse(text, layout, cells);
  return cells;
}

/** Columns that were copied from a web page may be separated by no-break spaces alone. */
const replaceNoBreakSpaces = (text: string) =>
  /^[^,;|\t\r\n\u00a0]*\u00a0[^,;|\t\r\n]*[\r\n][^;|\t\r\n]*[\r\n]/.test(text.slice(0, 5000))
    ? text.replaceAll("\u00a0", " ")
    : text;

/** `sheet` is for text that was made from a workbook. */
export async function readDelimited(
  whole: string,
  context: ReadContext,
  sheet?: { delimiter: string },
): Promise<TableContents> {
  const { source, origin, memory } = context;
  const { text, layout, between, notes, warnings } = findLayout(replaceNoBreakSpaces(whole), source, origin, sheet);
  const cells = await collect(text, layout, { memory });
  const { rowCount } = cells;
  if (rowCount === 0) throw noRows(source);
  const cellWarnings = layoutWarnings(cells, layout);
  const strayRows = strayRowsIn(cells);
  const rows = { lines: cells.lines.subarray(0, rowCount), lineNoun: sheet ? "row" : "line" } as const;
  const read = await inferColumns({
    ...context,
    ...rows,
    names: layout.names,
    columns: cells.columns,
    delimiter: sheet ? undefined : layout.delimiter,
    asWords: async (textColumns) => (await collect(text, layout, { textColumns, textOnly: true })).columns,
  });
  return {
    ...read,
    ...rows,
    rowCount,
    format: between === undefined ? "text in one column" : `text with ${between} between its columns`,
    strayRows,
    notes: [...notes, ...read.notes],
    warnings: [...warnings, ...cellWarnings, ...read.warnings],
  };
}
