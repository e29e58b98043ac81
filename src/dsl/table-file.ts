// A file with options for reading it: tells it from a table in memory, and checks the options.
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

function isEncoding(value: unknown): boolean {
  try {
    return typeof value === "string" && new TextDecoder(value).encoding !== "";
  } catch {
    return false;
  }
}

const RULES: Record<keyof ReadOptions, readonly [expects: string, accepts: (value: unknown) => boolean]> = {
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
  encoding: ['the name of an encoding, such as "windows-1251" or "shift_jis"', isEncoding],
  skip: ["a number of lines", (value) => isWhole(value, 0)],
};

export const READ_OPTIONS = Object.keys(RULES) as (keyof ReadOptions)[];

export function checkFileRequest(request: FileRequest): void {
  refuseUnknownKeys(request, ["file", ...READ_OPTIONS], "{ file: … }");
  if (request.file !== undefined && !isText(request.file))
    throw wrongValue({ label: "file", quote: "file:" }, request.file, "a path in quotes");
  for (const name of READ_OPTIONS) {
    const [expects, accepts] = RULES[name];
    if (request[name] !== undefined && !accepts(request[name]))
      throw wrongValue({ label: `the reading option ${name}`, quote: `${name}:` }, request[name], expects);
  }
}
