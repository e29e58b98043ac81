// Reads delimited text.
import { InputError } from "../../base/errors.js";
import { noRows, type ReadContext, type TableContents } from "./context.js";
import { adviseOption } from "./text/advice.js";
import { collectCells } from "./text/cells.js";
import { inferColumns } from "./text/column-kinds.js";
import { findLayout } from "./text/layout.js";
import { refuseLongLines } from "./text/limits.js";
import { countLineEnds } from "./text/split.js";
import { layoutWarnings, strayRowsIn } from "./text/warnings.js";

/** The text with a line feed at the end of each line. */
function plainText(whole: string, { source, origin }: ReadContext): string {
  // Fixed-width exports pad their text with zero bytes, and old DOS programs end a file with Ctrl-Z.
  let text = whole.endsWith("\x1a") ? whole.slice(0, -1) : whole;
  if (text.includes("\0")) text = text.replace(/(?<!\0)\0{1,255}(?=[",;|\t\r\n])/g, "");
  if (text.includes("\r")) text = text.replace(/\r(?!\n)/g, "\n");
  const zero = text.indexOf("\0");
  if (zero >= 0)
    throw new InputError(
      `${source}, line ${1 + countLineEnds(text, 0, zero)}`,
      "this holds a zero byte, so the file is binary or damaged, or in another encoding.",
      `Export the table as CSV. If it is UTF-16, ${adviseOption(origin, { encoding: zero === 0 ? "utf-16be" : "utf-16le" })}`,
    );
  refuseLongLines(source, text);
  return text;
}

/** `isSheet` is for text that was made from a workbook. */
export function readDelimited(text: string, context: ReadContext, isSheet = false): TableContents {
  const { source, origin, memory } = context;
  const { layout, between, notes, warnings } = findLayout(plainText(text, context), source, origin, isSheet);
  const cells = collectCells(layout, { memory });
  if (cells.rowCount === 0) throw noRows(source);
  const suspect = layoutWarnings(cells, layout);
  const strayRows = strayRowsIn(cells);
  const read = inferColumns({
    ...context,
    ...cells,
    names: layout.names,
    ...(isSheet ? { lineNoun: "row" } : { lineNoun: "line", delimiter: layout.delimiter }),
    asWords: (textColumns) => collectCells(layout, { textColumns, textOnly: true }).columns,
  });
  const remarks = {
    notes: [...notes, ...(read.notes ?? [])],
    warnings: [...warnings, ...suspect, ...(read.warnings ?? [])],
  };
  const format = between === undefined ? "text in one column" : `text with ${between} between its columns`;
  return { ...read, ...remarks, format, strayRows };
}
