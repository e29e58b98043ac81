// Catches text columns that are not what they seem: numbers with a stray word, dates, and one level spelt two ways.
import { InputError, list, type Place } from "../base/errors.js";
import { printName, printText } from "../language/print.js";
import { datesIn, daysOf } from "./calendar.js";
import type { Table, TextColumn } from "./columns.js";
import { describeRow, describeValues, describeWord } from "./describe.js";
import { adviseOption } from "./formats/text/advice.js";
import { areMostlyDates } from "./formats/text/dates.js";
import { isLikelyMissingMark } from "./formats/text/missing.js";
import { losesDigits } from "./formats/text/numbers.js";
import { YES_OR_NO } from "./formats/text/words.js";

const PLAIN_NUMBER = /^\s*[-+−]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?\s*$/i;
/** A number that may also have grouped digits, a decimal comma, a per cent sign or a currency. */
const FORMATTED_NUMBER = /^\s*['(]?[-+−]?[$€£]?\s?[-+−]?[.,]?\d[\d.,'’\s]*(?:e[-+]?\d+)?[-%$€£)]?\s*$/i;

/** The proportion of the column's values that match, apart from those that probably mean missing. */
function proportionMatching({ codes, levels }: TextColumn, pattern: RegExp): number {
  const matches = levels.map((level) => level.length < 60 && pattern.test(level));
  if (!matches.includes(true)) return 0;
  const isMark = levels.map(isLikelyMissingMark);
  let matching = 0;
  let present = 0;
  for (const code of codes) {
    if (code >= 0 && !isMark[code]) present++;
    if (code >= 0 && matches[code]) matching++;
  }
  return matching / present;
}

/** How to have these words read as missing. */
export const adviseMissing = ({ origin }: Table, words: readonly string[]): string =>
  origin ? adviseOption(origin, { missing: [...(origin.options.missing ?? []), ...words] }) : "give null";

/** Throws if the column is mostly dates or numbers. `ifText` says what to write if it really is text. */
export function refuseNumbersOrDatesAsText(
  table: Table,
  name: string,
  column: TextColumn,
  place: Place,
  ifText: string,
): void {
  const { codes, levels } = column;
  const wordWhere = (wanted: (level: string) => boolean) => {
    const matches = levels.map(wanted);
    const row = codes.findIndex((code) => code >= 0 && matches[code]);
    const word = row < 0 ? undefined : levels[codes[row]];
    return word === undefined ? undefined : { word, shown: `${describeWord(word)} on ${describeRow(table, row)}` };
  };
  const refuse = (cause: string, fix: string) => new InputError(place, `the column ${printName(name)} ${cause}`, fix);
  if (column.problem) throw refuse(column.problem.cause, column.problem.fix);
  if (levels.length > 0 && datesIn(column)) {
    const fix = `For days, subtract another date, as in  I(${printName(name)} - '2020-01-01'),  or take  year(${printName(name)}).`;
    throw refuse("holds dates, which are neither numbers nor categories.", `${fix} ${ifText}`);
  }
  const date = areMostlyDates(levels) && wordWhere((level) => Number.isNaN(daysOf(level)));
  if (date)
    throw refuse(
      `holds dates, but ${date.shown} is not written as 2024-01-31 is.`,
      "Write the year first and the day last, with the month between them, or give a Date.",
    );
  if (proportionMatching(column, FORMATTED_NUMBER) < 0.5) return;
  const mark = wordWhere(isLikelyMissingMark);
  const stray = mark ?? wordWhere((level) => level.length >= 60 || !FORMATTED_NUMBER.test(level));
  if (stray) {
    const unknown = adviseMissing(table, mark ? levels.filter(isLikelyMissingMark) : [stray.word]);
    const fix = mark ? `That probably means missing. If so, ${unknown}` : `Correct it. If it means missing, ${unknown}`;
    throw refuse(`holds numbers, but also ${stray.shown}.`, `${fix}\n${ifText}`.trim());
  }
  const formatted = wordWhere((level) => !PLAIN_NUMBER.test(level) || losesDigits(level));
  if (formatted) {
    const fix = `Save them as plain numbers of up to 15 digits, with no unit, currency or per cent sign. ${ifText}`;
    throw refuse(`holds numbers that cannot be read without a guess, such as ${formatted.shown}.`, fix);
  }
  throw refuse("holds numbers given as text.", `For the numbers, write  I(1 * ${printName(name)}).  ${ifText}`);
}

/** The error for a text column that stands where a number is needed. */
export function textAsNumber(table: Table, name: string, column: TextColumn, place: Place): InputError {
  const comparison = `${printName(name)} == ${printText(column.levels.at(-1) ?? "")}`;
  refuseNumbersOrDatesAsText(
    table,
    name,
    column,
    place,
    `To use it as text, compare it with quoted text:  ${comparison}`,
  );
  return new InputError(
    place,
    `a number is needed, but the column ${printName(name)} holds text: ${describeValues(column)}.`,
    `Compare it with quoted text, by ==, != or %in%, as in  ${comparison}`,
  );
}

/** What is left of a level without its letter case, its spaces, a closing full stop and pasted markup. */
export const normalisedLevel = (level: string): string =>
  level
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s\u200b-\u200d]|<\/?(?:b|i|u|p|em|strong|br|span)\s*\/?>/g, "")
    .replace(/^\*\*(.+)\*\*$/, "$1")
    .replace(/(?<=.)[.,;]$/, "");

export function refuseNearDuplicateLevels(
  table: Table,
  name: string,
  { codes, levels }: TextColumn,
  place: Place,
): void {
  const seen = new Map<string, number>();
  levels.forEach((level, code) => {
    const twin = seen.get(normalisedLevel(level));
    if (twin !== undefined) {
      const shown = [twin, code].map((k) => `${describeWord(levels[k])} (${describeRow(table, codes.indexOf(k))})`);
      const cause = `the column ${printName(name)} has the levels ${list(shown)}, which differ only by case, spaces or stray marks.`;
      throw new InputError(place, cause, "Spell them alike in the data, or rename one if they are really different.");
    }
    seen.set(normalisedLevel(level), code);
  });
}

/** A word as `levels` spell it. Only yes and no match in any letter case. */
export function speltAsIn(levels: readonly string[], word: string): string {
  if (!YES_OR_NO.test(word) || levels.includes(word)) return word;
  return levels.find((level) => level.toLowerCase() === word.toLowerCase()) ?? word;
}

/** Advice for a column in which a word such as NA was read as missing. */
export function missingMarkAdvice(name: string, { missingMarks = [] }: TextColumn): string {
  if (missingMarks.length === 0) return "";
  const marks = list(missingMarks.map(describeWord));
  return ` In ${printName(name)}, ${marks} was read as missing; if it is a real level, list the column in the reading option text.`;
}
