// Reads a file into a table. Its first bytes, and not its name, say what it is.
import { basename, resolve } from "node:path";
import { setImmediate } from "node:timers/promises";
import { InputError } from "../../base/errors.js";
import type { Table } from "../../data/columns.js";
import type { Contents, Context } from "../../data/formats/context.js";
import { decode } from "../../data/formats/decode.js";
import { readDelimited } from "../../data/formats/delimited.js";
import type { TableFile } from "../../data/source.js";
import { memoryLimit, readBytes, STANDARD_INPUT } from "./bytes.js";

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
  [/^24464c3[23]/, "an SPSS file", fromR("haven::read_sav")],
  [/^(?:3c73746174615f647461|7[1-3]0[12]0100)/, "a Stata file", fromR("haven::read_dta")],
  [/^0{24}c2ea8160/, "a SAS data set", `Export it as a transport file (.xpt). ${fromR("haven::read_sas")}`],
  [/^2a2a434f4d505245535345442a2a/, "a SAS file from PROC CPORT", "Write it with the XPORT engine, or as CSV."],
  [/^(?:4152524f5731|46454131)/, "an Arrow or Feather file", "Save it as Parquet."],
  [/^(?:89484446|4344460[125])/, "a NetCDF or HDF5 file", "Export the table as CSV."],
  [/^53514c69746520666f726d6174/, "an SQLite database", "Export the table as CSV."],
  [/^25504446/, "a PDF document", "Export the table as CSV."],
];

export const JSON_START = /^\s*(?:(?:\/\/.*|```\w*)[\r\n]\s*)*(?:\[\s*(?:[[{]|\]\s*$)|\{\s*["}])/;

const unread = (source: string, format: string, fix: string) =>
  new InputError(source, `this is ${format}, which riskset does not read.`, fix);

function refuseSheet({ source, origin }: Context): void {
  if (origin.options.sheet !== undefined)
    throw new InputError(
      source,
      "a sheet was asked for, but this file holds only one table.",
      "Leave the option sheet out.",
    );
}

/** The readers of other formats than text are large, and are loaded only when they are needed. */
export async function readContents(bytes: Buffer, context: Context): Promise<Contents> {
  const { source, origin } = context;
  const signature = bytes.toString("hex", 0, 16);
  if (/^504b0[35]0[46]/.test(signature))
    return (await import("../../data/formats/archive.js")).readArchive(bytes, context, readContents);
  if (bytes.toString("latin1", 0, 23) === "HEADER RECORD*******LIB")
    return (await import("../../data/formats/xport.js")).readXport(bytes, context);
  if (signature.startsWith("5041523115")) {
    refuseSheet(context);
    return (await import("../../data/formats/parquet.js")).readParquet(bytes, context);
  }
  for (const [pattern, format, fix] of UNREAD) if (pattern.test(signature)) throw unread(source, format, fix);
  const { text, encoding } = decode(bytes, source, origin.options.encoding);
  const start = text.slice(0, 1000);
  if (JSON_START.test(start)) return (await import("../../data/formats/json.js")).readJson(text, context);
  if (/^\s*<(?:\?xml|!doctype|html|table)/i.test(start)) throw unread(source, "a web page or XML", FROM_SHEET);
  if (start.startsWith("version https://git-lfs"))
    throw new InputError(source, "this is only Git's pointer to the data.", "Fetch them with  git lfs pull");
  refuseSheet(context);
  return readText(text, encoding, context);
}

async function readText(text: string, encoding: string, context: Context): Promise<Contents> {
  // Its callers return first, so that the file's bytes can be freed while the columns fill.
  await setImmediate();
  const contents = await readDelimited(text, context);
  return { ...contents, format: `${encoding} ${contents.format}` };
}

export const sourceOf = (path: string): string => (path === STANDARD_INPUT ? "standard input" : basename(path));

/** A relative path starts from `folder`. `hasFlags` is whether messages may advise the command's flags. */
export async function readTable(request: string | TableFile, { folder = ".", hasFlags = true } = {}): Promise<Table> {
  const { file, ...options } = typeof request === "string" ? { file: request } : request;
  const [source, origin] = [sourceOf(file), { file, options, hasFlags }];
  const path = folder === "." || file === STANDARD_INPUT ? file : resolve(folder, file);
  const { reading, packing } = await readBytes(path, source).then(({ bytes, isGzip }) => ({
    reading: readContents(bytes, { source, origin, memory: memoryLimit() }),
    packing: isGzip ? ", packed with gzip" : "",
  }));
  const contents = await reading;
  return { ...contents, source, origin, format: contents.format + packing };
}
