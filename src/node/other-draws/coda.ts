// Reads the CODA files of JAGS and BUGS: an index of each quantity's lines, and a file of values for each chain.
import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError } from "../../base/errors.js";
import { decode } from "../../data/formats/decode.js";
import { maxBy } from "../../math/reductions.js";
import { readBytes } from "../files/bytes.js";
import type { ImportedChains } from "./chains.js";

/** JAGS puts any stem before these, `CODA` by default. */
const INDEX = /^(.*)index\.txt$/i;
const CHAIN = /^(.*)chain(\d+)\.txt$/i;
const AGAIN = "Write the files again, with JAGS's command  coda *";

export const isCodaIndex = (path: string): boolean => INDEX.test(basename(path));

/** The index that goes with a chain's file, if it is one. */
export function indexFor(path: string): string | undefined {
  const stem = CHAIN.exec(basename(path))?.[1];
  const index =
    stem === undefined ? undefined : readdirSync(dirname(path)).find((name) => INDEX.exec(name)?.[1] === stem);
  return index === undefined ? undefined : join(dirname(path), index);
}

export function chainsFor(index: string): string[] {
  const stem = INDEX.exec(basename(index))?.[1] ?? "";
  const numberOf = (name: string) => Number(CHAIN.exec(name)?.[2]);
  const names = readdirSync(dirname(index)).filter((name) => CHAIN.exec(name)?.[1] === stem);
  if (names.length === 0) throw new InputError(index, `there is no ${stem}chain1.txt beside this index.`, AGAIN);
  return names.sort((a, b) => numberOf(a) - numberOf(b)).map((name) => join(dirname(index), name));
}

async function linesOf(path: string): Promise<string[]> {
  const text = decode((await readBytes(path, path)).bytes);
  return text.trimEnd().split(/\r\n?|\n/);
}

function valueOf(word: string): number | undefined {
  if (/^[-+]?inf$/i.test(word)) return word.startsWith("-") ? -Infinity : Infinity;
  return /^-?nan?$/i.test(word) ? NaN : Number.isNaN(Number(word)) ? undefined : Number(word);
}

export async function readCoda(index: string, source: string): Promise<ImportedChains> {
  const entries = (await linesOf(index)).map((line, k) => {
    const words = line.trim().split(/\s+/);
    const [first, last] = words.slice(-2).map(Number);
    if (words.length >= 3 && Number.isInteger(first) && Number.isInteger(last) && first >= 1 && last >= first)
      return { name: words.slice(0, -2).join(" "), first, length: last - first + 1 };
    throw new InputError(
      `${index}, line ${k + 1}`,
      "a CODA index has a name, a first line and a last line here.",
      AGAIN,
    );
  });
  const lines = await linesOf(source);
  const expected = maxBy(entries, ({ first, length }) => first + length - 1, 0);
  if (lines.length !== expected)
    throw new InputError(source, `it has ${lines.length} lines, but ${basename(index)} describes ${expected}.`, AGAIN);
  const iterations = entries[0].length;
  const counters: string[] = [];
  const columns = entries.map(({ name, first, length }) => {
    const apart = () =>
      new InputError(
        source,
        `${name} and ${entries[0].name} were not saved at the same iterations.`,
        "Set all the monitors at once, with one thinning.",
      );
    if (length !== iterations) throw apart();
    return Float64Array.from({ length }, (_, k) => {
      const words = lines[first - 1 + k].trim().split(/\s+/);
      const value = words.length === 2 ? valueOf(words[1]) : undefined;
      if (value === undefined)
        throw new InputError(`${source}, line ${first + k}`, "this is not an iteration and a value.", AGAIN);
      if ((counters[k] ??= words[0]) !== words[0]) throw apart();
      return value;
    });
  });
  const names = entries.map(({ name }) => name);
  if (new Set(names).size < names.length) throw new InputError(index, "it lists a quantity twice.", AGAIN);
  return { source, draws: { chains: 1, iterations, names, columns }, savesConstants: true };
}
