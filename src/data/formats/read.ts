// Reads a table from bytes. Their start, and not the file's name, says which format they are in.
import { InputError } from "../../base/errors.js";
import type { Table } from "../columns.js";
import type { ReadOptions } from "../source.js";
import type { ReadContext, TableContents } from "./context.js";
import { decode, hasAsciiAt } from "./decode.js";
import { readDelimited } from "./delimited.js";

const fromR = (reader: string) => `In R:  write.csv(${reader}(file), "trial.csv", row.names = FALSE)`;
const FROM_SHEET = 'In the spreadsheet program, save it as .xlsx or as "CSV UTF-8", with no password.';
const UNREAD: readonly (readonly [signature: RegExp, format: string, fix: string])[] = [
  [/^d0cf11e0/, "an old .xls workbook, or one with a password", FROM_SHEET],
  [/^(?:580a0000|5244[5841]3[23]0a)/, "an R file", fromR("readRDS")],
  [
    /^(?:425a683[1-9]314159|fd377a58|28b52ffd|377abcaf)/,
    "a file packed with bzip2, xz, zstd or 7-Zip",
    "Unpack it, or pack it with gzip.",
  ],
  [/^1f8b08/, "data that is still packed with gzip", "Unpack it."],
  [/^24464c3[23]/, "an SPSS file", fromR("haven::read_sav")],
  [/^(?:3c73746174615f647461|7[1-3]0[12]0100)/, "a Stata file", fromR("haven::read_dta")],
  [/^0{24}c2ea8160/, "a SAS data set", `Export it as a transport file (.xpt). ${fromR("haven::read_sas")}`],
  [/^2a2a434f4d505245535345442a2a/, "a SAS file from PROC CPORT", "Write it with the XPORT engine, or as CSV."],
  [/^(?:4152524f5731|46454131)/, "an Arrow or Feather file", "Save it as Parquet."],
  [/^(?:89484446|4344460[125])/, "a NetCDF or HDF5 file", "Export the table as CSV."],
  [/^53514c69746520666f726d6174/, "an SQLite database", "Export the table as CSV."],
  [/^25504446/, "a PDF document", "Export the table as CSV."],
];

const JSON_START = /^\s*(?:(?:\/\/.*|```\w*)[\r\n]\s*)*(?:\[\s*(?:[[{]|\]\s*$)|\{\s*["}])/;

const unread = (source: string, format: string, fix: string) =>
  new InputError(source, `this is ${format}, which riskset does not read.`, fix);

function refuseSheet({ source, origin }: ReadContext): void {
  const cause = "a sheet was asked for, but this file holds only one table.";
  if (origin.options.sheet !== undefined) throw new InputError(source, cause, "Leave the option sheet out.");
}

/** The readers of other formats than text are large, and are loaded only when they are needed. */
export async function readContents(bytes: Uint8Array, context: ReadContext): Promise<TableContents> {
  const { source, origin } = context;
  const signature = Array.from(bytes.subarray(0, 16), (byte) => byte.toString(16).padStart(2, "0")).join("");
  if (/^504b0[35]0[46]/.test(signature))
    return (await import("./archive.js")).readArchive(bytes, context, readContents);
  if (hasAsciiAt(bytes, 0, "HEADER RECORD*******LIB")) return (await import("./xport.js")).readXport(bytes, context);
  if (signature.startsWith("5041523115")) {
    refuseSheet(context);
    return (await import("./parquet.js")).readParquet(bytes, context);
  }
  for (const [pattern, format, fix] of UNREAD) if (pattern.test(signature)) throw unread(source, format, fix);
  const text = decode(bytes, origin.options.encoding);
  const start = text.slice(0, 1000);
  if (JSON_START.test(start)) return (await import("./json.js")).readJson(text, context);
  if (/^\s*<(?:\?xml|!doctype|html|table)/i.test(start)) throw unread(source, "a web page or XML", FROM_SHEET);
  if (start.startsWith("version https://git-lfs"))
    throw new InputError(source, "this is only Git's pointer to the data.", "Fetch them with  git lfs pull");
  refuseSheet(context);
  // Yielding lets the callers return, so that the file's bytes can be freed while the columns fill.
  return new Promise((resolve) => setTimeout(resolve)).then(() => readDelimited(text, context));
}

/**
 * The table in a file's bytes. Messages call it `source`, and advise options for `file`, the path as the user wrote it.
 * `hasFlags` is whether they may also advise the command's flags, and `memory` is the most bytes that reading may take.
 */
export function tableFromBytes(
  bytes: Uint8Array,
  source: string,
  options: ReadOptions = {},
  { file = source, hasFlags = false, memory = Infinity, ignoresTypes = false } = {},
): Promise<Table & TableContents> {
  const origin = { file, options, hasFlags, ignoresTypes };
  // An async function would keep the bytes alive until the columns are full.
  return readContents(bytes, { source, origin, memory }).then((contents) => ({ ...contents, source, origin }));
}
