// Makes a column of what was collected as words: dates, true and false, yes and no, or other text.
import type { Column, FileOrigin, DeferredError, TextColumn } from "../../columns.js";
import { recode, textColumn } from "../../levels.js";
import type { CollectedColumn } from "./cells.js";
import { areMostlyDates, readDates } from "./dates.js";
import { isMissingWord, type MissingCodes } from "./missing.js";

/** What reading one column needs to know of its file. */
export interface ColumnReadContext {
  readonly name: string;
  readonly origin: FileOrigin;
  readonly rowCount: number;
  readonly missing: MissingCodes;
  readonly where: (row: number) => string;
  /** Says how the column was read, such as `with the day first`. */
  readonly remark: (how: string) => unknown;
}

export const YES_OR_NO = /^(?:yes|no|y|n)$/i;
/** TRUE and FALSE, also as German, French and Spanish spreadsheets save them. */
const TRUE = /^(?:true|wahr|vrai|verdadero)$/i;
const FALSE = /^(?:false|falsch|faux|falso)$/i;
const MANY_LEVELS = 1000;

/** Each row's position among the column's words, or -1. */
export function codesOf({ codes }: CollectedColumn, rowCount: number): Int32Array {
  const positions = new Int32Array(rowCount).fill(-1);
  if (codes) for (let row = 0; row < rowCount; row++) positions[row] = codes[row] - 1;
  return positions;
}

/** The column with its levels renamed to `words`. Levels that become the same are merged. It overwrites `codes`. */
function renameLevels(codes: Int32Array, words: readonly string[]): TextColumn {
  const positions = new Map<string, number>();
  const merged = words.map((word, code) => positions.get(word) ?? (positions.set(word, code), code));
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) codes[row] = merged[codes[row]];
  return textColumn(codes, words);
}

/** A column of dates from numbers that stand for them. */
export function datesColumn(values: Float64Array, spell: (value: number) => string): TextColumn {
  const positions = new Map<number, number>();
  const codes = Int32Array.from(values, (value) => {
    if (Number.isNaN(value)) return -1;
    if (!positions.has(value)) positions.set(value, positions.size);
    return positions.get(value) ?? -1;
  });
  return renameLevels(codes, [...positions.keys()].map(spell));
}

/** Yes, YES and yes take the commonest of their spellings. */
function commonestSpellings(codes: Int32Array, levels: readonly string[]): string[] {
  const counts = new Int32Array(levels.length);
  for (const code of codes) if (code >= 0) counts[code]++;
  const ranked = [...levels.keys()].sort((a, b) => counts[b] - counts[a] || (levels[a] < levels[b] ? 1 : -1));
  const commonest = ranked.map((code) => levels[code]);
  return levels.map((level) => commonest.find((other) => other.toLowerCase() === level.toLowerCase()) ?? level);
}

/** Sorting a column of identifiers costs more than reading it, and few models use one. */
function sortedOnUse(codes: Int32Array, words: readonly string[], rest: Partial<TextColumn>): TextColumn {
  let sorted: TextColumn | undefined;
  return {
    ...rest,
    kind: "text",
    get codes() {
      return (sorted ??= textColumn(codes, words)).codes;
    },
    get levels() {
      return (sorted ??= textColumn(codes, words)).levels;
    },
  };
}

/** `problem` is why the column could not be read as numbers, if that is what it holds. */
export function columnOfWords(collected: CollectedColumn, reading: ColumnReadContext, problem?: DeferredError): Column {
  const { rowCount, missing, origin, where, remark } = reading;
  const words = [...collected.words.keys()];
  function without(isMissing: (word: string) => boolean): TextColumn {
    const isPresent = (word: string) => !missing.isUserCode(word) && !isMissing(word);
    const codes = codesOf(collected, rowCount);
    if (words.every(isPresent)) return { kind: "text", codes, levels: words };
    return recode(
      codes,
      words,
      [...words.keys()].filter((code) => isPresent(words[code])),
    );
  }
  const { codes, levels } = without(isMissingWord);

  if (!problem && areMostlyDates(levels.slice(0, 100).filter((level) => !missing.isMissingAmongNumbers(level)))) {
    const present = without(missing.isMissingAmongNumbers);
    const dates = readDates(present.levels, origin, (code) => where(present.codes.indexOf(code)));
    if ("problem" in dates) problem = dates.problem;
    else {
      if (dates.how) remark(`as dates ${dates.how}`);
      return renameLevels(present.codes, dates.words);
    }
  }
  if (levels.every((level) => TRUE.test(level) || FALSE.test(level))) {
    const truth = levels.map((level) => Number(TRUE.test(level)));
    return { kind: "number", values: new Float64Array(codes).map((code) => (code < 0 ? NaN : truth[code])) };
  }
  const missingMarks = levels.length < words.length ? words.filter(isMissingWord) : [];
  const rest = { ...(missingMarks.length > 0 && { missingMarks }), ...(problem && { problem }) };
  if (levels.length > MANY_LEVELS) return sortedOnUse(codes, levels, rest);
  if (!levels.every((level) => YES_OR_NO.test(level))) return { ...textColumn(codes, levels), ...rest };
  const alike = renameLevels(codes, commonestSpellings(codes, levels));
  if (alike.levels.length < levels.length) remark("with yes and no in any letter case");
  return { ...alike, ...rest };
}
