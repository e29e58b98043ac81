// Dates as ISO 8601 text, and as days since 1970. No time zone but a written one is ever applied.
import type { Column } from "./columns.js";

export const DAY = 86_400_000;
const ISO = /^(\d{4})-(\d\d)-(\d\d)(?:T(\d\d):(\d\d)(?::(\d\d(?:\.\d+)?))?Z?)?$/;

/** Milliseconds since 1970 at the start of a day, or NaN if the calendar has no such day. */
export function startOfDay(year: number, month: number, day: number): number {
  const time = Date.UTC(year, month - 1, day);
  const exists = year >= 1000 && month >= 1 && month <= 12 && day >= 1 && time < Date.UTC(year, month, 1);
  return exists ? time : NaN;
}

/** ISO 8601 text, without the clock at midnight. A year of more than four digits gives text that does not parse as a date. */
export function isoText(time: number): string {
  const date = new Date(Math.round(time));
  return Number.isNaN(date.getTime()) ? "out of range" : date.toISOString().replace(/(?:(?:T00:00:00)?\.000)?Z$/, "");
}

/** The days since 1970 of an ISO 8601 date, or NaN for any other text. */
export function daysOf(text: string): number {
  const found = ISO.exec(text);
  if (!found) return NaN;
  const [year, month, day, hour, minute, second] = found.slice(1).map((part?: string) => Number(part ?? 0));
  if (hour > 24 || minute > 59 || second >= 61) return NaN;
  return startOfDay(year, month, day) / DAY + (3600 * hour + 60 * minute + second) / 86_400;
}

const daysCache = new WeakMap<readonly string[], Float64Array>();

/** The days of each level, if the column holds nothing but dates. */
export function datesIn(column: Column | undefined): Float64Array | undefined {
  if (column?.kind !== "text" || column.problem) return undefined;
  const { levels } = column;
  if (levels.length > 0 && !ISO.test(levels[0])) return undefined;
  const days = daysCache.get(levels) ?? Float64Array.from(levels, daysOf);
  daysCache.set(levels, days);
  return days.includes(NaN) ? undefined : days;
}

/** The year plus the fraction of it that has passed: noon on 2 July 2023 is 2023.5. */
export function decimalYear(days: number): number {
  const year = new Date(days * DAY).getUTCFullYear();
  const start = Date.UTC(year, 0);
  const end = Date.UTC(year + 1, 0);
  return year + (days * DAY - start) / (end - start);
}

/** A number such as 20240131, as milliseconds since 1970, or NaN. */
export const compactDate = (value: number): number =>
  Number.isInteger(value) && value >= 19e6 && value < 21e6
    ? startOfDay(Math.floor(value / 1e4), Math.floor(value / 100) % 100, value % 100)
    : NaN;

export const areCompactDates = (values: Float64Array): boolean =>
  values.every((value) => Number.isNaN(value) || !Number.isNaN(compactDate(value))) && !values.every(Number.isNaN);
