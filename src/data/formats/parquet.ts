// Reads a Parquet file, one column at a time.
import { type Compressors, parquetMetadata, parquetRead, parquetSchema } from "hyparquet";
import { compressors, decompressLz4Raw } from "hyparquet-compressors";
import { sumBy } from "../../math/reductions.js";
import { DAY, isoText } from "../calendar.js";
import { type ReadContext, type TableContents, unlessDamaged } from "./context.js";
import { decode } from "./decode.js";
import { parquetTypes } from "./parquet-types.js";
import { checkShape, MAX_CELLS, requireMemory, tooLarge } from "./text/limits.js";
import { collectValues, typedTable } from "./typed.js";

const MAX_UNPACKED = 8 * MAX_CELLS;
/** The library's LZ4 fails on an empty page, which is what a group of missing values has for its dictionary. */
const CODECS: Compressors = {
  ...compressors,
  LZ4_RAW: (input, length) => (length === 0 ? new Uint8Array() : decompressLz4Raw(input, length)),
};

export function readParquet(bytes: Uint8Array, context: ReadContext): Promise<TableContents> {
  const { source, memory, origin } = context;
  const slice = (start: number, end?: number) => new Uint8Array(bytes.subarray(start, end)).buffer;
  const file = { byteLength: bytes.length, slice };
  // Dates repeat, and formatting one is slow.
  const formatted = new Map<number, string>();
  const dateFromDays = (days: number) => formatted.get(days) ?? formatted.set(days, isoText(days * DAY)).get(days);

  return unlessDamaged(source, "Parquet file", async () => {
    const footerLength = new DataView(slice(-8)).getUint32(0, true);
    const metadata = parquetMetadata(slice(Math.max(0, bytes.length - 8 - footerLength)));
    const rowCount = Number(metadata.num_rows);
    const { children } = parquetSchema(metadata);
    checkShape(source, rowCount, children.length, memory, bytes.length);
    const chunks = metadata.row_groups.flatMap((group) => group.columns);
    const unpacked = sumBy(chunks, (chunk) => Number(chunk.meta_data?.total_uncompressed_size ?? 0));
    if (unpacked > MAX_UNPACKED) throw tooLarge(source, "unpacked, it", MAX_UNPACKED);
    requireMemory(source, unpacked, memory);
    const typeOf = parquetTypes(metadata);

    const columns = [];
    for (const { element, children: parts } of children) {
      const { convert, isCategory, ...type } = origin.ignoresTypes ? {} : typeOf(element);
      // A dictionary is decoded before its rows, so this gets the categories in their own order.
      const categories: string[] | undefined = isCategory ? [] : undefined;
      function stringFromBytes(cell: Uint8Array): string {
        const word = decode(cell, origin.options.encoding);
        categories?.push(word);
        return word;
      }
      const cells = parts.length > 0 ? [parts] : new Array<unknown>(rowCount);
      let found = 0;
      if (parts.length === 0) {
        await parquetRead({
          file,
          metadata,
          compressors: CODECS,
          parsers: { dateFromDays, stringFromBytes },
          columns: [element.name],
          onChunk({ columnData, rowStart }) {
            for (let k = 0; k < columnData.length; k++) {
              const cell: unknown = columnData[k];
              cells[rowStart + k] = convert && cell !== null && cell !== undefined ? convert(cell) : cell;
            }
            found += columnData.length;
          },
        });
        if (found !== rowCount) throw new Error(`${element.name} has ${found} of ${rowCount} rows`);
      }
      columns.push(collectValues(cells, { ...type, categories }));
    }
    const names = children.map(({ element }) => element.name);
    return { ...typedTable(names, columns, rowCount, context), format: "Parquet" };
  });
}
