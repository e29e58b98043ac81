// Finds the follow-up times that a table may hold: a column, the span between two dates, or an entry and an exit.
import { daysIn } from "../../data/time-units.js";
import { type ColumnProfile, highest, isNamedIdentifier, isSubject, isZeroOrOne, numbersTheRows } from "./columns.js";
import { proportionMissing, proportionOfSteps, proportionWhere } from "./evidence.js";
import { hasRole, type ParsedName, unitInName } from "./names.js";

export interface TimeCandidate {
  /** The column in which follow-up ends. */
  readonly column: ColumnProfile;
  /** The expression for that end. */
  readonly end: string;
  /** What is subtracted from the end. */
  readonly origin?: ColumnProfile;
  readonly entry?: ColumnProfile;
  readonly unit?: string;
  /** From 0 for any column of positive numbers, to 3 or more where its name says that it is the time. */
  readonly score: number;
  /** The follow-up time in the subsample. */
  readonly sample: Float64Array;
}

const MOST_TIMES = 16;
const MOST_ORIGINS = 3;
/** Real tables have a few mistakes, so a rule need only hold in this proportion of rows. */
const NEARLY_ALL = 0.95;
const OLDEST = 125;
/** Dates stored as numbers of days, as SAS and spreadsheets do, exceed this. */
const LEAST_SERIAL_DATE = 5000;

export function timeNameScore(name: ParsedName): number {
  if (
    hasRole(name, "baseline", "birth", "start", "lower", "upper") &&
    !/^[lru]$/.test(name.words[0]) &&
    !name.words.includes("from") &&
    !name.words.includes("since")
  )
    return 0;
  if (hasRole(name, "status", "censored") && !hasRole(name, "time", "unit")) return 0;
  const isEnd = hasRole(name, "end", "follow", "death", "survival", "relapse", "event", "censoring");
  if (hasRole(name, "age")) return isEnd ? 1.5 : 0;
  const isQualified = name.isQualified || (hasRole(name, "onset") && !isEnd);
  if (hasRole(name, "time")) return isQualified && !isEnd ? 2 : isQualified ? 2.5 : 3;
  if (hasRole(name, "length", "unit"))
    return isQualified ? (isEnd ? 2 : 1.5) : isEnd ? 3 : hasRole(name, "length") ? 2.5 : 2;
  if (isEnd || hasRole(name, "inspection")) return isQualified ? 0.5 : 2.25;
  return name.words[0] === "t" ? (name.isQualified ? 1.5 : 2.5) : 0;
}

/** The calendar on which a column's values are points, if they are not lengths of time. */
function calendarOf(column: ColumnProfile): "date" | "year" | "serial" | undefined {
  const { kind, least, most } = column;
  if (kind !== "number") return kind === "date" ? kind : undefined;
  if (least >= 1850 && most <= 2100) return "year";
  const isPoint = hasRole(column, "date", "start", "onset", "end", "death") && !hasRole(column, "length", "unit");
  return isPoint && least > LEAST_SERIAL_DATE ? "serial" : undefined;
}

export const mayBeDuration = (column: ColumnProfile): boolean =>
  column.kind === "number" &&
  column.most > 0 &&
  !calendarOf(column) &&
  !isNamedIdentifier(column) &&
  proportionWhere(column.sample, column.sample, (value) => value >= 0) >= NEARLY_ALL;

const precedes = (first: ColumnProfile, second: ColumnProfile) =>
  proportionWhere(first.sample, second.sample, (a, b) => a <= b) >= NEARLY_ALL &&
  proportionWhere(first.sample, second.sample, (a, b) => a < b) > 0.5;

const span = (origin: ColumnProfile, column: ColumnProfile, score: number, unit?: string): TimeCandidate => ({
  column,
  end: column.printed,
  origin,
  unit,
  score,
  sample: column.sample.map((value, row) => value - origin.sample[row]),
});

/** Each later date less each plausible origin. A column that already holds the length is preferred. */
function calendarSpans(columns: readonly ColumnProfile[]): TimeCandidate[] {
  const points = columns.filter((one) => calendarOf(one) && !hasRole(one, "birth") && !isNamedIdentifier(one));
  const isEnd = (one: ColumnProfile) =>
    hasRole(one, "end", "follow", "death", "relapse", "event", "censoring", "censored", "status");
  // Between a table's only two dates there is nothing else to choose.
  const unnamed = points.length === 2 && points[0].kind === "date" ? 0.5 : 1.5;
  const origins = points
    .filter((one) => !isEnd(one) && proportionMissing(one.sample) < 0.2)
    .map((column) => ({ column, score: hasRole(column, "start") ? 0 : hasRole(column, "onset") ? -0.5 : -unnamed }));
  return highest(origins, MOST_ORIGINS).flatMap(({ column: origin, score }) =>
    points
      .filter((one) => calendarOf(one) === calendarOf(origin) && precedes(origin, one))
      .map((one) =>
        span(
          origin,
          one,
          Math.max(0.5, 2 + score - (isEnd(one) ? 0 : unnamed)),
          calendarOf(one) === "year" ? "years" : one.kind === "date" ? "days" : undefined,
        ),
      ),
  );
}

/** CDISC gives the unit of AVAL in AVALU, which may differ between endpoints. */
function unitOf(time: ColumnProfile, columns: readonly ColumnProfile[]): string | undefined {
  const stated = /^aval$/i.test(time.name) ? columns.find(({ name }) => /^avalu$/i.test(name))?.levels : undefined;
  return stated?.length === 1 && daysIn(stated[0].text)
    ? stated[0].text.toLowerCase().replace(/s?$/, "s")
    : unitInName(time);
}

/** The readings of `time` that start at another column: start-stop rows, delayed entry, or a difference of ages. */
function withEntry(time: TimeCandidate, starts: readonly ColumnProfile[], subject?: ColumnProfile): TimeCandidate[] {
  const { column } = time;
  const isAge = hasRole(column, "age");
  const isExit = hasRole(column, "end") || isAge;
  return starts.flatMap((entry) => {
    if (entry === column || !precedes(entry, column)) return [];
    const continues =
      subject && proportionOfSteps(subject.sample, (before, row) => entry.sample[row] === column.sample[before]) > 0.5;
    if (continues) return [{ ...time, entry, score: 4.5 }];
    const isOnSameScale = hasRole(entry, "age") ? isAge || (isExit && column.most < OLDEST) : !isAge;
    if (!isOnSameScale || (unitInName(entry) ?? time.unit) !== (time.unit ?? unitInName(entry))) return [];
    const isEntry = (hasRole(entry, "start") && !entry.isQualified) || /^t(?:ime)?0$/.test(entry.words.join(""));
    if (isEntry) return isExit || time.score > 0 ? [{ ...time, entry, score: isExit ? 3.25 : time.score }] : [];
    if (!hasRole(entry, "age") || time.score === 0) return [];
    return [span(entry, column, 2), { ...time, entry, score: 2 }];
  });
}

export function timeCandidates(columns: readonly ColumnProfile[]): TimeCandidate[] {
  const durations = columns.filter(mayBeDuration);
  const plain = durations.flatMap((column) => {
    const named = timeNameScore(column);
    const isCoded =
      column.levels.length > 0 && column.isWhole && column.most <= 4 && !hasRole(column, "time", "length", "unit");
    const isOther = isCoded || numbersTheRows(column) || hasRole(column, "baseline", "birth");
    if (isZeroOrOne(column) || (named === 0 && isOther)) return [];
    // Where names say nothing, a time has more distinct values than a code or an age.
    const score = named > 0 && !isCoded ? named : -1 / new Set(column.sample.subarray(0, 200)).size;
    return [{ column, end: column.printed, unit: unitOf(column, columns), score, sample: column.sample }];
  });
  const named = plain.filter(({ score }) => score >= 1.5);
  const starts = durations
    .filter((one) => hasRole(one, "start", "age") || /^t(?:ime)?[01]$/.test(one.words.join("")))
    .slice(0, MOST_TIMES);
  const subject = columns.find(isSubject);
  const all = highest(plain, MOST_TIMES).flatMap((time) => {
    const entered = withEntry({ ...time, score: Math.max(0, time.score) }, starts, subject);
    if (entered.length > 0) return entered;
    // With no rival, a name such as `remission_weeks` is the time.
    return named.length === 1 && named[0] === time && !hasRole(time.column, "age")
      ? { ...time, score: Math.max(time.score, 2) }
      : time;
  });
  const exits = all.filter(({ column }) => !all.some(({ entry }) => entry === column));
  return [...highest(exits, MOST_TIMES), ...highest(calendarSpans(columns), MOST_TIMES)];
}
