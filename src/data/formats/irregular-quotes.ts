// Splits text whose quotes the scanner gave up on, such as 5" or a space before a quoted cell, with csv-parse.
import { CsvError, parse } from "csv-parse/browser/esm/sync";
import { InputError } from "../../base/errors.js";
import type { Cells, TextLayout } from "./text/cells.js";
import { countLineEnds } from "./text/scan.js";

export function splitWithCsvParse(text: string, layout: TextLayout, cells: Cells): void {
  let { line } = layout;
  try {
    // Given a string, csv-parse's build for web pages takes three times the memory to encode it.
    parse(new TextEncoder().encode(text.slice(layout.start)), {
      delimiter: layout.delimiter,
      record_delimiter: ["\r\n", "\n", "\r"],
      relax_column_count: true,
      relax_quotes: true,
      trim: true,
      on_record(record: string[]) {
        record.forEach((cell, position) => cells.add(position, cell));
        cells.endRow(record.length, line);
        line += 1 + countLineEnds(record.join());
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(
      `${layout.source}, line ${line}`,
      "a double quote in this row is not closed where its cell ends.",
      'Close it or remove it. Inside a quoted cell, write a quote twice:  "5"" tall"',
    );
  }
}
