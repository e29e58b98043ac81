// Pairs each candidate time with each candidate status, and scores the pair by its names and its values.
import { count, list } from "../../base/errors.js";
import { DAY, isoText } from "../../data/calendar.js";
import { printText } from "../../language/print.js";
import type { ColumnProfile, LevelCount } from "./columns.js";
import { endOfStudySign, presenceByStatus, proportionMissing } from "./evidence.js";
import { hasRole, nameAffinity } from "./names.js";
import type { Reading, ScoredReadings } from "./reading.js";
import { type EventCoding, type StatusCandidate, statusNameScore } from "./statuses.js";
import type { TimeCandidate } from "./times.js";

/** A time, with the other column that it takes the censored rows from. */
type FollowUp = TimeCandidate & { readonly censoredAt?: ColumnProfile; readonly isAssumed?: boolean };

/** Where `time` is given only for events, the ways to fill in the censored rows. Otherwise `time`, if it serves both. */
function completeTimes(time: TimeCandidate, times: readonly TimeCandidate[], event: EventCoding): FollowUp[] {
  const { censored, events } = presenceByStatus(time.sample, event.sample);
  if (events < censored / 2) return [];
  if (!(censored < events / 2)) return [time];
  if (censored > 0.1 || time.score <= 0) return [];
  const otherwise = (end: string, values: (row: number) => number) => ({
    ...time,
    end: `ifelse(${event.expression}, ${time.end}, ${end})`,
    sample: time.sample.map((value, row) => (event.sample[row] === 1 ? value : values(row))),
  });
  const filled = times
    .filter(
      ({ origin, unit, score }) => origin === time.origin && (unit ?? time.unit) === (time.unit ?? unit) && score > 0,
    )
    .filter(({ sample }) => presenceByStatus(sample, event.sample).censored > 0.5)
    .map((other) => ({
      ...otherwise(other.end, (row) => other.sample[row]),
      censoredAt: other.column,
      // The pair accounts for more of the table than the other column alone.
      score: (time.score + other.score) / 2 + (hasRole(other.column, "follow", "end", "censoring") ? 1 : -1),
    }));
  const { origin, column } = time;
  if (filled.length > 0 || origin?.kind !== "date") return filled;
  const latest = Math.max(origin.most, column.most);
  return [
    {
      ...otherwise(printText(isoText(latest * DAY)), (row) => latest - origin.sample[row]),
      score: time.score + 1,
      isAssumed: true,
    },
  ];
}

function timeFields({ end, origin, entry, unit, column, censoredAt, sample, isAssumed }: FollowUp) {
  const time = origin ? `${end} - ${origin.printed}` : end;
  const isNegative = sample.some((value) => value < 0) || (!origin && column.least < 0);
  const ending = censoredAt
    ? `${column.printed} for an event, and otherwise to ${censoredAt.printed}`
    : isAssumed
      ? `${column.printed} for an event, and otherwise to the table's latest date, which stands for the end of the study`
      : column.printed;
  const start = origin ?? entry;
  const words = `${entry ? "Each row is at risk" : "Time runs"} ${start ? `from ${start.printed} ` : ""}to ${ending}.`;
  const isComputed = start ?? censoredAt;
  return {
    time,
    rest: { ...(entry && { entry: entry.printed }), ...(unit && { unit }) },
    words: isComputed ? words : `The time is ${time}.`,
    where: isNegative ? [`${time} >= 0`] : [],
    warnings: [
      ...(isComputed ? [`${words}${origin?.kind === "date" ? " Add 1 if the first day counts." : ""}`] : []),
      ...(isNegative ? [`${time} is negative in some rows, which the script leaves out.`] : []),
    ],
  };
}

const spelt = (levels: readonly LevelCount[]) => list(levels.map(({ literal }) => literal));

function readingsOf(followUp: FollowUp, status: StatusCandidate, codings: readonly EventCoding[]): Reading[] {
  const { time, rest, words, ...own } = timeFields(followUp);
  const { column, unknown, competing } = status;
  const where = [...unknown.map(({ literal }) => `${column.printed} != ${literal}`), ...own.where];
  const warnings = [...own.warnings];
  if (unknown.length > 0)
    warnings.push(`The script leaves out the rows in which ${column.printed} is ${spelt(unknown)}.`);
  const readings = codings.flatMap(({ expression: event, events }): Reading[] => {
    const meaning = `The event is ${event}, in ${count(events, "row")}.`;
    const isPlain = event === column.printed && status.score >= 3 && followUp.score >= 2.5;
    const reading = {
      outcome: { time, event, ...rest },
      where,
      explanation: `${words} ${meaning}`,
      warnings: isPlain ? warnings : [own.warnings.length > 0 ? meaning : `${words} ${meaning}`, ...warnings],
    };
    if (!hasRole(followUp.column, "inspection") || hasRole(followUp.column, "end") || followUp.entry) return [reading];
    const explanation = `Current status: each subject was examined once, at ${time}, and ${event} says that the event had happened by then.`;
    return [reading, { outcome: { inspection: time, event, ...rest }, where, explanation, warnings }];
  });
  if (!competing) return readings;
  const censored = competing.censored.map(({ text, code }) => (column.kind === "number" ? code : text));
  const byCause = {
    outcome: { time, cause: column.printed, censored: censored.length > 1 ? censored : censored[0], ...rest },
    causes: competing.causes.map(({ text }) => text),
    explanation: `${words} In ${column.printed}, ${spelt(competing.causes)} are competing risks, and ${spelt(competing.censored)} is censoring.`,
  };
  return [...readings, { ...byCause, where, warnings }];
}

/** The end of the study can tell two codings apart, or cast doubt on the usual one. */
function codingsBorneOut({ codings, reversed }: StatusCandidate, time: Float64Array): readonly EventCoding[] {
  const signs = codings.map(({ sample }) => endOfStudySign(time, sample));
  if (codings.length === 2 && signs.includes(-1)) return [codings[1 - signs.indexOf(-1)]];
  return reversed && signs[0] < 0 ? [...codings, reversed] : codings;
}

/** The times that can go with a status, each with the codings that remain plausible beside it. */
function followUpsOf(status: StatusCandidate, time: TimeCandidate, times: readonly TimeCandidate[]) {
  const { column } = time;
  if (column === status.column && !status.isByPresence) return [];
  const isOfEvent = hasRole(column, "death", "event", "relapse");
  const complete = (coding: EventCoding) => completeTimes(time, times, coding);
  const own = complete(status.codings[0]);
  if (own[0] === time) return [{ followUp: own[0], codings: codingsBorneOut(status, time.sample) }];
  if (!isOfEvent && hasRole(column, "follow", "censoring")) return [];
  // A time that is given only for events also says which of two codes is the event.
  const codings = isOfEvent && status.codings.length === 2 ? status.codings : status.codings.slice(0, 1);
  return codings.flatMap((coding) => complete(coding).map((followUp) => ({ followUp, codings: [coding] })));
}

function pairings(status: StatusCandidate, times: readonly TimeCandidate[]): ScoredReadings[] {
  return times
    .flatMap((time) => followUpsOf(status, time, times))
    .map(({ followUp, codings }) => {
      const { column, censoredAt, entry, sample: time, isAssumed } = followUp;
      const event = codings[0].sample;
      const affinity = column === status.column ? 1 : nameAffinity(column, status.column);
      const incomplete = proportionMissing(time.map((value, row) => value + event[row]));
      return {
        readings: readingsOf(followUp, status, codings),
        score: followUp.score + status.score + affinity - 2 * incomplete,
        isAssumed,
        columns: [column, status.column, censoredAt, entry].filter((one) => one !== undefined),
        time,
        event,
      };
    });
}

/** Every row as an event, which is convincing only if no column could say otherwise. */
function uncensored(followUp: TimeCandidate, hasRival: boolean): ScoredReadings {
  const { time, rest, words, where, warnings } = timeFields(followUp);
  const explanation = `${words} Every row is an event.`;
  return {
    readings: [
      {
        outcome: { time, event: "TRUE", ...rest },
        where,
        explanation,
        warnings: ["No column looks like the status, so the script counts every row as an event.", ...warnings],
      },
    ],
    score: followUp.score + (hasRival ? -0.1 : 3),
    isAssumed: hasRival,
    columns: [followUp.column],
    time: followUp.sample,
    event: followUp.sample.map(() => 1),
  };
}

export function rightCensoredReadings(
  times: readonly TimeCandidate[],
  statuses: readonly StatusCandidate[],
  columns: readonly ColumnProfile[],
): ScoredReadings[] {
  const mayBeStatus = (one: ColumnProfile) =>
    statusNameScore(one) > 0 || (one.levels.length === 2 && !hasRole(one, "baseline")) || one.missing > 0;
  const hasRival = (time: TimeCandidate) =>
    time.score <= 0 ||
    statuses.length > 0 ||
    times.some((other) => other.column !== time.column && other.score > 0) ||
    columns.some((one) => one !== time.column && mayBeStatus(one));
  return [
    ...statuses.flatMap((status) => pairings(status, times)),
    ...times.map((time) => uncensored(time, hasRival(time))),
  ];
}
