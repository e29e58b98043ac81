// Opens a zip file, which is a workbook or else holds a table's file.
import { unzipSync } from "fflate";
import { InputError } from "../../base/errors.js";
import { sumBy } from "../../math/reductions.js";
import { type ReadContext, type TableContents, unlessDamaged } from "./context.js";
import { hasAsciiAt } from "./decode.js";
import { chooseSheet } from "./text/advice.js";
import { MAX_BYTES, MAX_MARKUP_BYTES, requireMemory, tooLarge } from "./text/limits.js";

const WORKBOOK_PART = /^xl\/(?:[^/]+\.xml|_rels\/[^/]+|worksheets\/[^/]+\.xml)$/i;
const TABLE_FILE = /\.(?:csv|tsv|tab|txt|dat|psv|jsonl?|ndjson|parquet|xpt|xls[xm])$/i;
/** Memory for each unpacked byte of a workbook, whose parts are held as bytes, zipped again, as text and as cells. */
const MEMORY_PER_BYTE = 7;

/** The unpacked size that the zip file declares for each name. Nothing is unpacked. */
function declaredSizes(bytes: Uint8Array): Map<string, number> {
  const sizes = new Map<string, number>();
  unzipSync(bytes, {
    filter: ({ name, originalSize }) => (sizes.set(name, (sizes.get(name) ?? 0) + originalSize), false),
  });
  return sizes;
}

export function readArchive(
  bytes: Uint8Array,
  context: ReadContext,
  readContents: (inner: Uint8Array, context: ReadContext) => Promise<TableContents>,
): Promise<TableContents> {
  const { source, origin, memory } = context;
  return unlessDamaged(source, "workbook or zip file", async () => {
    const sizes = declaredSizes(bytes);
    /** No part is unpacked past the size that it declares. */
    function unpack(names: readonly string[], most: number, memoryPerByte: number) {
      const size = sumBy(names, (name) => sizes.get(name) ?? 0);
      if (size > most) throw tooLarge(source, "unpacked, it", most);
      requireMemory(source, memoryPerByte * size, memory);
      return unzipSync(bytes, { filter: ({ name }) => names.includes(name) });
    }
    const names = [...sizes.keys()];
    if (sizes.has("xl/workbook.xml")) {
      const parts = unpack(
        names.filter((name) => WORKBOOK_PART.test(name)),
        MAX_MARKUP_BYTES,
        MEMORY_PER_BYTE,
      );
      return (await import("./workbook.js")).readWorkbook(parts, context);
    }
    const files = names.filter((name) => TABLE_FILE.test(name) && !/(?:^|\/)(?:\.|__MACOSX)/.test(name));
    if (files.length === 0) {
      const cause = "this is a spreadsheet other than .xlsx, or a zip file with no table in it.";
      throw new InputError(source, cause, 'Save the table as .xlsx or as "CSV UTF-8".');
    }
    // With only one file, the option `sheet` refers to a sheet of that file.
    const name = files.length === 1 ? files[0] : files[chooseSheet(files, files, "file", context)];
    const inner = unpack([name], MAX_BYTES, 2)[name];
    if (hasAsciiAt(inner, 0, "PK\x03\x04") && !declaredSizes(inner).has("xl/workbook.xml"))
      throw new InputError(source, "this zip file holds another.", "Unpack it.");
    const options = files.length === 1 ? origin.options : { ...origin.options, sheet: undefined };
    const contents = await readContents(inner, { ...context, origin: { ...origin, options } });
    return { ...contents, format: `${contents.format}, from ${JSON.stringify(name)} in a zip file` };
  });
}
