// Advises the option that would resolve an ambiguity in a file, and applies the option `sheet`.
import { InputError, list, suggest } from "../../../base/errors.js";
import { quoted, shellWord } from "../../../base/quoting.js";
import type { FileOrigin } from "../../columns.js";
import type { ReadOptions } from "../../source.js";

const literal = (value: unknown): string =>
  Array.isArray(value)
    ? `[${value.map(literal).join(", ")}]`
    : typeof value === "string"
      ? quoted(value)
      : String(value);

/** The options that are set. */
export const entriesOf = (options: ReadOptions): [string, unknown][] =>
  Object.entries<unknown>({ ...options }).filter(([, value]) => value !== undefined);

/** A file as a script would name it: the bare path, unless there are options. */
export function printFile(file: string, options: ReadOptions = {}): string {
  const fields = entriesOf(options).map(([name, value]) => `, ${name}: ${literal(value)}`);
  return fields.length > 0 ? `{ file: ${literal(file)}${fields.join("")} }` : literal(file);
}

/** `write  { file: "trial.csv", dates: "dmy" }  in place of the path, or pass  --dates dmy` */
export function adviseOption({ file, options, hasFlags }: FileOrigin, wanted: ReadOptions): string {
  const flags = entriesOf(wanted).flatMap(([name, value]) =>
    [value].flat().map((one) => `--${name.replace("lastYear", "last-year")} ${shellWord(String(one))}`),
  );
  const written = `write  ${printFile(file, { ...options, ...wanted })}  in place of the path`;
  return hasFlags ? `${written}, or pass  ${flags.join(" ")}` : written;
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
