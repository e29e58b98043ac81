// Advises the option that would resolve an ambiguity in a file, and applies the option `sheet`.
import { InputError, list, suggest } from "../../../base/errors.js";
import { quoted, shellWord } from "../../../base/quoting.js";
import { isRecord } from "../../../base/values.js";
import type { DeferredError, FileOrigin } from "../../columns.js";
import type { ReadOptions } from "../../source.js";

function literal(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (!isRecord(value)) return typeof value === "string" ? quoted(value) : String(value);
  const fields = entriesOf(value).map(([name, field]) => `${name}: ${literal(field)}`);
  return `{ ${fields.join(", ")} }`;
}

/** The options that are set. */
export const entriesOf = (options: ReadOptions): [string, unknown][] =>
  Object.entries<unknown>({ ...options }).filter(([, value]) => value !== undefined);

/** A file as a script would name it: the bare path, unless there are options. */
export const printFile = (file: string, options: ReadOptions = {}): string =>
  literal(entriesOf(options).length > 0 ? { file, ...options } : file);

/** `write  { file: "trial.csv", dates: "dmy" }  in place of the path, or pass  --dates dmy` */
export function adviseOption({ file, options, hasFlags }: FileOrigin, wanted: ReadOptions): string {
  const flags = entriesOf(wanted).flatMap(([name, value]) =>
    [value].flat().map((one) => `--${name.replace("lastYear", "last-year")} ${shellWord(String(one))}`),
  );
  const written = `write  ${printFile(file, { ...options, ...wanted })}  in place of the path`;
  return hasFlags ? `${written}, or pass  ${flags.join(" ")}` : written;
}

/** The error for text that holds bytes which its encoding does not have. */
export function undecodable(what: string, origin: FileOrigin): DeferredError {
  const { encoding = "UTF-8" } = origin.options;
  const western = adviseOption(origin, { encoding: origin.options.encoding === undefined ? "windows-1252" : "utf-8" });
  return {
    cause: `${what} has bytes that are not text in the encoding ${encoding}.`,
    fix: `Name the file's encoding. For Western Europe and the Americas, ${western}\nOthers are windows-1250 for Central Europe, windows-1251 for Cyrillic, shift_jis and gbk.`,
  };
}

/** The position of the table to read. Without the option `sheet`, only one of them may be `likely`. */
export function chooseSheet(
  names: readonly string[],
  likely: readonly string[],
  noun: string,
  { source, origin }: { source: string; origin: FileOrigin },
): number {
  const { sheet } = origin.options;
  if (sheet === undefined) {
    if (likely.length === 1) return names.indexOf(likely[0]);
    if (likely.length === 0) throw new InputError(source, "it holds no table.", "Check that it was saved in full.");
    const cause = `it holds the ${noun}s ${list(likely.map(literal))}, and one must be chosen.`;
    throw new InputError(source, cause, `For example, ${adviseOption(origin, { sheet: likely[0] })}`);
  }
  const wanted = String(sheet);
  const found = [
    typeof sheet === "string" ? names.indexOf(sheet) : -1,
    /^\d+$/.test(wanted) && Number(wanted) <= names.length ? Number(wanted) - 1 : -1,
    names.findIndex((name) => name.trim().toLowerCase() === wanted.trim().toLowerCase()),
  ].find((position) => position >= 0);
  if (found !== undefined) return found;
  throw new InputError(source, `it has no ${noun} ${literal(sheet)}.`, suggest(wanted, names, `${noun}s`));
}
