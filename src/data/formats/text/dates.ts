// Reads a column of written dates. Which number is the day follows from the column or from an option, never guessed.
import { daysOf, isoText } from "../../calendar.js";
import type { FileOrigin, DeferredError } from "../../columns.js";
import { describeWord } from "../../describe.js";
import { adviseOption } from "./advice.js";
import { type DateOrder, timeOf, type WrittenDate, writtenDate } from "./date-words.js";

const ORDERS: Record<DateOrder, string> = { dmy: "day first", mdy: "month first", ymd: "year first" };
/** Databases write 9999-12-31 for "not yet". */
const LATEST = Date.UTC(2200, 0);
/** A placeholder for the option `lastYear`, used only to check that each date exists. */
const PLACEHOLDER_LAST_YEAR = 2050;
const WORDS_TRIED = 20;

/** Each word in ISO 8601, with how it was read, or else why it cannot be. */
export type ReadDates =
  { readonly words: readonly string[]; readonly how?: string } | { readonly problem: DeferredError };

export function areMostlyDates(words: readonly string[]): boolean {
  const tried = words.slice(0, WORDS_TRIED);
  return tried.length > 0 && 2 * tried.filter(writtenDate).length >= tried.length;
}

/** A spreadsheet that expects the other order turns 01/02/2024 into the wrong date, and leaves 13/02/2024 as text. */
function seemSwapped(dates: readonly WrittenDate[]): boolean {
  const typed = dates.filter(({ order }) => order === "ymd");
  const left = dates.filter(({ order }) => !order);
  return (
    left.length > 0 &&
    left.every(({ numbers }) => Math.max(numbers[0], numbers[1]) > 12) &&
    typed.every(({ numbers }) => numbers[2] <= 12) &&
    typed.some(({ numbers }) => numbers[1] !== numbers[2])
  );
}

/** `where` names the first row that holds a word, given its position. */
export function readDates(
  words: readonly string[],
  origin: FileOrigin,
  where: (position: number) => string,
): ReadDates {
  const latest = isoText(LATEST);
  if (words.every((word) => word.length === 10 && word < latest && !Number.isNaN(daysOf(word)))) return { words };
  const { dates: stated, lastYear, missing = [] } = origin.options;
  const shown = (k: number) => `${describeWord(words[k])} on ${where(k)}`;
  const refuse = (cause: string, fix: string) => ({ problem: { cause, fix } });
  const stray = (k: number, why: string) =>
    refuse(
      `holds dates, but also ${shown(k)}, which ${why}.`,
      `Correct it. If it means missing, ${adviseOption(origin, { missing: [...missing, words[k]] })}`,
    );
  const parsed = words.map(writtenDate);
  const dates = parsed.filter((date) => date !== undefined);
  if (dates.length < words.length) return stray(parsed.indexOf(undefined), "is not a whole date");

  const readings = (stated ? [stated] : (Object.keys(ORDERS) as DateOrder[])).map((order) => {
    const times = dates.map((date) => timeOf(date, order, lastYear ?? PLACEHOLDER_LAST_YEAR));
    return { order, times, failure: times.findIndex(Number.isNaN) };
  });
  const possible = readings.filter(({ failure }) => failure < 0);
  if (possible.length === 0) {
    const invalid = dates.findIndex((_, k) => readings.every(({ times }) => Number.isNaN(times[k])));
    if (invalid >= 0)
      return stray(invalid, `is not a date${stated && !dates[invalid].order ? ` with the ${ORDERS[stated]}` : ""}`);
    const [dayFirst, monthFirst] = readings;
    return refuse(
      `has dates with the day first, such as ${shown(monthFirst.failure)}, and with the month first, such as ${shown(dayFirst.failure)}.`,
      "Write them all in one way. 2024-01-31 cannot be misread.",
    );
  }
  const [{ order, times }] = possible;
  const short = lastYear === undefined ? dates.findIndex(({ hasShortYear }) => hasShortYear) : -1;
  const century = short < 0 ? {} : { lastYear: new Date().getUTCFullYear() };
  const ambiguous = times.findIndex((time, k) => possible.some((other) => other.times[k] !== time));
  if (ambiguous >= 0) {
    const others = possible.slice(1).map((other) => `With the ${ORDERS[other.order]}, use ${other.order}.`);
    return refuse(
      `holds dates such as ${shown(ambiguous)}, and nothing in it says which number is the day and which the month.`,
      `With the ${ORDERS[order]}, ${adviseOption(origin, { dates: order, ...century })}\n${others.join(" ")}`,
    );
  }
  if (short >= 0) {
    const fix = `Give the latest year that two digits can stand for: ${adviseOption(origin, century)}`;
    return refuse(`holds dates such as ${shown(short)}, whose century is not written.`, fix);
  }
  const far = times.findIndex((time) => time >= LATEST);
  if (far >= 0) return stray(far, "lies centuries ahead");
  const unordered = dates.findIndex((date) => !date.order);
  if (!stated && seemSwapped(dates)) {
    return refuse(
      `has dates that a spreadsheet converted, and others such as ${shown(unordered)} that it could not. It has probably swapped day and month in the first kind.`,
      `Export the dates again from their source. If they are right, ${adviseOption(origin, { dates: order })}`,
    );
  }
  return { words: times.map(isoText), ...(unordered >= 0 && { how: `with the ${ORDERS[order]}` }) };
}
