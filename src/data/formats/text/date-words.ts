// Parses one written date or duration. What a date's numbers mean may depend on the rest of its column.
import { DAY, startOfDay } from "../../calendar.js";
import type { ReadOptions } from "../../source.js";

export type DateOrder = NonNullable<ReadOptions["dates"]>;

export interface WrittenDate {
  readonly numbers: readonly number[];
  /** `undefined` where the spelling does not show the order. */
  readonly order: DateOrder | undefined;
  readonly hasShortYear: boolean;
  /** Milliseconds since the start of that day in UTC. */
  readonly clock: number;
}

/**
 * Month names in English, German, French, Spanish, Italian, Portuguese and Dutch. Any prefix of three or more letters
 * matches.
 */
const MONTHS = [
  "january januar jänner janvier enero gennaio janeiro januari",
  "february februar février fevrier febrero febbraio fevereiro februari",
  "march märz mrz mars marzo março maart mrt",
  "april avril abril aprile",
  "may mai mayo maggio maio mei",
  "june juni juin junio giugno junho",
  "july juli juillet julio luglio julho",
  "august août aout agosto augustus",
  "september septembre septiembre settembre setembro",
  "october oktober octobre octubre ottobre outubro",
  "november novembre noviembre novembro",
  "december dezember décembre decembre diciembre dicembre dezembro",
].map((names) => names.split(" "));

function monthOf(word: string): number {
  const fits = (names: readonly string[]) => names.some((name) => name.startsWith(word));
  const month = MONTHS.findIndex(fits);
  return month >= 0 && month === MONTHS.findLastIndex(fits) ? month + 1 : NaN;
}

const CLOCK = /(?:t|,? +|:)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?$/;
const WEEKDAY = /^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?,? /;
const FORMS: readonly (readonly [RegExp, DateOrder | undefined])[] = [
  [/^(\d{4})[-/.年] ?(\d\d?|\p{L}{3,})[-/.月] ?(\d\d?)[.日]?$/u, "ymd"],
  [/^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)$/, undefined],
  [/^(\d\d?)(?:st|nd|rd|th)?[-/. ]*(\p{L}{3,})[-/., ]*(\d{4}|\d\d)$/u, "dmy"],
  [/^(\p{L}{3,})[-/. ]*(\d\d?)(?:st|nd|rd|th)?[-/, ]+(\d{4}|\d\d)$/u, "mdy"],
];
const LONGEST = 60;

function clockOf(found: readonly (string | undefined)[]): number {
  const [, hours, minutes, seconds = "0", half, sign, zoneHours = "0", zoneMinutes = "0"] = found;
  const hour = Number(hours);
  const minute = Number(minutes);
  const second = Number(seconds.replace(",", "."));
  if (hour > (half ? 12 : 24) || minute > 59 || second >= 61) return NaN;
  const zone = (sign === "-" ? -1 : 1) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return 1000 * (60 * (60 * (half ? (hour % 12) + (half === "pm" ? 12 : 0) : hour) + minute - zone) + second);
}

export function writtenDate(word: string): WrittenDate | undefined {
  if (word.length > LONGEST || word.length < 6 || !/\d/.test(word)) return undefined;
  const text = word.toLowerCase().replace(/\s+/g, " ").replace(WEEKDAY, "");
  const clock = CLOCK.exec(text);
  for (const [form, order] of FORMS) {
    const parts = form.exec(clock ? text.slice(0, clock.index) : text)?.slice(1);
    const numbers = parts?.map((part) => (/^\d/.test(part) ? Number(part) : monthOf(part)));
    if (!parts || !numbers || numbers.includes(NaN)) continue;
    return {
      numbers,
      order,
      hasShortYear: order !== "ymd" && parts[2].length === 2,
      clock: clock ? clockOf(clock) : 0,
    };
  }
  return undefined;
}

/** The two ways in which pandas writes a duration: `P2DT12H0M0S`, which is ISO 8601, and `2 days 12:00:00`. */
const DURATION = /^P(-?\d+)DT(\d+)H(\d+)M(-?[\d.]+)S$|^(-?\d+) days \+?(\d\d):(\d\d):([\d.]+)$/;

/** The days of a duration, or NaN for any other word. */
export function writtenDuration(word: string): number {
  const [days, hours, minutes, seconds] = DURATION.exec(word)?.slice(1).filter(Boolean).map(Number) ?? [];
  return days + (3600 * hours + 60 * minutes + seconds) / (DAY / 1000);
}

/** Milliseconds since 1970, or NaN if there is no such date. `order` applies if the date shows none. */
export function timeOf(date: WrittenDate, order: DateOrder, lastYear: number): number {
  const [year, month, day] = ["y", "m", "d"].map((part) => date.numbers[(date.order ?? order).indexOf(part)]);
  return startOfDay(date.hasShortYear ? lastYear - ((lastYear - year) % 100) : year, month, day) + date.clock;
}
