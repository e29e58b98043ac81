// A file with options for reading it: tells it from a table in memory, and checks the options.
import { normalizeEncoding } from "@exodus/bytes/encoding.js";
import { isRecord, refuseUnknownKeys, wrongValue } from "../base/values.js";
import type { ReadOptions } from "../data/source.js";

/** Flags without `--data` give options alone, for the file that the script names. */
export type FileRequest = ReadOptions & { readonly file: string | undefined };

/** A table in memory may have a column called file, but that is a list. */
export const isFileRequest = (value: unknown): value is FileRequest =>
  isRecord(value) && Object.hasOwn(value, "file") && typeof value.file !== "object";

const isText = (value: unknown) => typeof value === "string" && value !== "";
const isWhole = (value: unknown, least: number, most = Infinity) =>
  Number.isInteger(value) && Number(value) >= least && Number(value) <= most;

const isNames = (value: unknown) => Array.isArray(value) && value.length > 0 && value.every(isText);
/** The label "replacement" stands for encodings that are never decoded. */
const isEncoding = (value: unknown) =>
  typeof value === "string" && ![null, "replacement"].includes(normalizeEncoding(value));

const RULES: Record<
  Exclude<keyof ReadOptions, "join">,
  readonly [expects: string, accepts: (value: unknown) => boolean]
> = {
  sheet: ["a name, or a position from 1", (value) => isText(value) || isWhole(value, 1)],
  dates: ['"dmy", "mdy" or "ymd"', (value) => value === "dmy" || value === "mdy" || value === "ymd"],
  lastYear: ["a year, such as 2030", (value) => isWhole(value, 1900, 2199)],
  decimal: ['"." or ","', (value) => value === "." || value === ","],
  missing: [
    'a list, such as [-99, "unknown"]',
    (value) => Array.isArray(value) && value.every((mark) => typeof mark === "string" || Number.isFinite(mark)),
  ],
  delimiter: [
    'one sign such as ";", or "tab" or "spaces"',
    (value) =>
      typeof value === "string" && /^(?:tab|spaces|[^\p{L}\p{N}\p{Cs}".+\-\r\n\u{10000}-\u{10ffff}])$/u.test(value),
  ],
  encoding: ['the name of an encoding, such as "windows-1252" or "shift_jis"', isEncoding],
  skip: ["a number of lines", (value) => isWhole(value, 0)],
  text: ['a list of columns, such as ["ward"]', isNames],
};

/** The options that are also flags. */
export const READ_OPTIONS = Object.keys(RULES) as (keyof typeof RULES)[];

function checkJoin(join: unknown): void {
  const place = { label: "join", quote: "join:" };
  const example = 'For example:  join: { file: "adsl.xpt", by: "USUBJID" }';
  if (!isFileRequest(join) || join.file === undefined) throw wrongValue(place, join, "a file and its key", example);
  const { by } = join as { by?: unknown };
  checkFileRequest(join, "by");
  if (!isText(by) && !isNames(by))
    throw wrongValue({ ...place, label: "join.by" }, by, "a column, or a list of them", example);
}

/** A file that is joined to another has `by` in place of `join`. */
export function checkFileRequest(request: FileRequest, other: "join" | "by" = "join"): void {
  refuseUnknownKeys(request, ["file", ...READ_OPTIONS, other], other === "by" ? "join" : "{ file: … }");
  if (request.join !== undefined) [request.join].flat().forEach(checkJoin);
  if (request.file !== undefined && !isText(request.file))
    throw wrongValue({ label: "file", quote: "file:" }, request.file, "a path in quotes");
  for (const name of READ_OPTIONS) {
    const [expects, accepts] = RULES[name];
    if (request[name] !== undefined && !accepts(request[name]))
      throw wrongValue({ label: `the reading option ${name}`, quote: `${name}:` }, request[name], expects);
  }
}
