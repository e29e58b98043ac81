// Makes a column of what was collected as words: dates, durations, true and false, yes and no, or other text.
import type { Column, FileOrigin, DeferredError, TextColumn } from "../../columns.js";
import { recode, textColumn, usedCodes } from "../../levels.js";
import type { CollectedColumn } from "./cells.js";
import { writtenDuration } from "./date-words.js";
import { areMostlyDates, readDates } from "./dates.js";
import { exportedText, isMissingWord, type MissingCodes } from "./missing.js";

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
export const AS_DURATIONS = "as durations, in days";

/** Drops the apostrophe that keeps a spreadsheet from running a cell, and joins accents to their letters, as scripts have them. */
export function plainWord(word: string): string {
  const isGuarded = word.startsWith("'") && exportedText(word.slice(1)) === word;
  const plain = isGuarded ? word.slice(1) : word;
  return /[^ -~]/.test(plain) ? plain.normalize("NFC") : plain;
}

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

/** The column with its levels in the order of `categories`, and then any others. */
function inOrderOf(categories: readonly string[], { codes, levels }: TextColumn): TextColumn {
  const ranks = new Map(categories.map((word, rank) => [plainWord(word.trim()), rank] as const).reverse());
  const rankOf = (code: number) => ranks.get(levels[code]) ?? categories.length;
  const order = usedCodes(codes, levels.length).sort((a, b) => rankOf(a) - rankOf(b));
  return { ...recode(codes, levels, order), isOrdered: true };
}

/** `problem` is why the column could not be read as numbers, if that is what it holds. */
export function columnOfWords(collected: CollectedColumn, reading: ColumnReadContext, problem?: DeferredError): Column {
  const { rowCount, missing, origin, where, remark } = reading;
  const { isText, categories } = collected;
  const words = [...collected.words.keys()];
  function without(isMissing: (word: string) => boolean): TextColumn {
    const isPresent = (word: string) => !missing.isUserCode(word) && !isMissing(word);
    const codes = codesOf(collected, rowCount);
    if (words.every(isPresent)) return { kind: "text", codes, levels: words };
    const kept = [...words.keys()].filter((code) => isPresent(words[code]));
    return recode(codes, words, kept);
  }
  const { codes, levels: written } = without((word) => !isText && isMissingWord(word));
  const numbers = (byLevel: readonly number[]) =>
    new Float64Array(codes).map((code) => (code < 0 ? NaN : byLevel[code]));

  if (!problem && areMostlyDates(written.slice(0, 100).filter((level) => !missing.isMissingAmongNumbers(level)))) {
    const present = without(missing.isMissingAmongNumbers);
    const dates = readDates(present.levels, origin, (code) => where(present.codes.indexOf(code)));
    if ("problem" in dates) problem = dates.problem;
    else {
      if (dates.how) remark(`as dates ${dates.how}`);
      return renameLevels(present.codes, dates.words);
    }
  }
  if (written.every((level) => TRUE.test(level) || FALSE.test(level)))
    return { kind: "number", values: numbers(written.map((level) => Number(TRUE.test(level)))) };
  if (written.every((level) => !Number.isNaN(writtenDuration(level)))) {
    remark(AS_DURATIONS);
    return { kind: "number", values: numbers(written.map(writtenDuration)), unit: "days" };
  }
  const missingMarks = written.length < words.length && !isText ? words.filter(isMissingWord) : [];
  const rest = { ...(missingMarks.length > 0 && { missingMarks }), ...(problem && { problem }) };
  if (written.length > MANY_LEVELS && !categories && written.every((level) => level === plainWord(level)))
    return sortedOnUse(codes, written, rest);
  const levels = written.map(plainWord);
  const isYesOrNo = levels.every((level) => YES_OR_NO.test(level));
  const column = renameLevels(codes, isYesOrNo ? commonestSpellings(codes, levels) : levels);
  if (isYesOrNo && column.levels.length < levels.length) remark("with yes and no in any letter case");
  return { ...(categories ? inOrderOf(categories, column) : column), ...rest };
}
