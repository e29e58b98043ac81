// Reads a file, or standard input, into a table.
import { basename, resolve } from "node:path";
import type { Table } from "../../data/columns.js";
import { tableFromBytes } from "../../data/formats/read.js";
import type { TableFile } from "../../data/source.js";
import { memoryLimit, readBytes, STANDARD_INPUT } from "./bytes.js";

export const sourceOf = (path: string): string => (path === STANDARD_INPUT ? "standard input" : basename(path));

/** A relative path starts from `folder`. `hasFlags` is whether messages may advise the command's flags. */
export async function readTable(
  request: string | TableFile,
  { folder = ".", hasFlags = true, ignoresTypes = false } = {},
): Promise<Table> {
  const { file, ...options } = typeof request === "string" ? { file: request } : request;
  const source = sourceOf(file);
  const path = folder === "." || file === STANDARD_INPUT ? file : resolve(folder, file);
  // The bytes are in no variable of this function, so they can be freed while the columns fill.
  const { pending, packing } = await readBytes(path, source).then(({ bytes, isGzip }) => ({
    pending: tableFromBytes(bytes, source, options, { file, hasFlags, ignoresTypes, memory: memoryLimit() }),
    packing: isGzip ? ", packed with gzip" : "",
  }));
  const table = await pending;
  return { ...table, format: table.format + packing };
}
