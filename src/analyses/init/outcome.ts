// Proposes the outcome of a table, and says which choices were guesses.
import { InputError, list } from "../../base/errors.js";
import { datesIn } from "../../data/calendar.js";
import type { Table } from "../../data/columns.js";
import { describeValues } from "../../data/describe.js";
import { areMostlyDates } from "../../data/formats/text/dates.js";
import { LIKELY_EVENT, NO, SUGGESTS_CENSORING } from "../../data/outcome/checks.js";
import type { Outcome } from "../../data/outcome/description.js";
import { refuseNumbersOrDatesAsText } from "../../data/text-checks.js";
import { daysIn } from "../../data/time-units.js";
import { printName, printText } from "../../language/print.js";
import {
  type CandidateColumn,
  EVENT,
  inOrder,
  isBinary,
  isIdentifier,
  isNamed,
  MOST_CODES,
  rank,
  TIME,
} from "./columns.js";

interface Choice<Fields> {
  readonly fields: Fields;
  readonly used: readonly CandidateColumn[];
  readonly warnings: readonly string[];
}

const UNIT = /day|week|month|year/i;
const FIRST_DATE = [/^startdt$|rand/i, /start|entry|enrol|baseline|index|diag|surg|begin/i];
const LAST_DATE = [
  /^adt$|end|exit|stop/i,
  /last|follow|contact|cens|(?:^|[^a-z])fu/i,
  /dea[dt]|died|dod|event|relapse/i,
];
const BIRTH = /birth|brth|dob|born/i;

const stem = (name: string) => name.split(/[^\p{L}\p{N}]/u)[0].toLowerCase();
const countMissing = ({ column }: CandidateColumn) =>
  column.kind === "text" ? column.codes.filter((code) => code < 0).length : column.values.filter(Number.isNaN).length;
const numberNamed = (all: readonly CandidateColumn[], pattern: RegExp) =>
  all.find(({ name, column }) => column.kind === "number" && pattern.test(name));
/** A column of dates or numbers that could not be read is refused here as it would be later, with the option to give. */
function requireRead({ name, column }: CandidateColumn, table: Table): void {
  if (column.kind === "text" && !datesIn(column))
    refuseNumbersOrDatesAsText(table, name, column, { label: table.source }, "");
}

function guessWarnings(
  role: string,
  chosen: CandidateColumn,
  others: readonly CandidateColumn[],
  patterns: readonly RegExp[],
): string[] {
  const rivals = others
    .filter((one) => one !== chosen && isNamed(one.name, patterns))
    .map(({ name }) => printName(name));
  const taken = `The script takes ${printName(chosen.name)} as the ${role}`;
  if (!isNamed(chosen.name, patterns)) return [`${taken}, though its name does not say so. That is a guess: check it.`];
  return rivals.length > 0 && rank(chosen.name, patterns) > 0
    ? [`${taken}, and not ${list(rivals, { last: "or" })}: check it.`]
    : [];
}

function codingOf(found: CandidateColumn): { event: string; warnings: string[] } {
  const { name, column, levels } = found;
  const shown = printName(name);
  const isCensoring = SUGGESTS_CENSORING.test(name);
  if (isBinary(found) && !isCensoring) return { event: shown, warnings: [] };
  const likely = isCensoring ? levels.find((level) => NO.test(level)) : undefined;
  const level = likely ?? levels.find((word) => LIKELY_EVENT.test(word)) ?? levels[levels.length - 1];
  const event = `${shown} == ${column.kind === "text" ? printText(level) : level}`;
  const reason =
    name.toUpperCase() === "CNSR"
      ? "CDISC codes an event as 0"
      : "That is a guess, and the wrong code gives wrong results";
  return {
    event,
    warnings: [`${shown} has ${describeValues(column)}. The script takes ${event} as the event. ${reason}: check it.`],
  };
}

function eventOf(all: readonly CandidateColumn[]): Choice<{ event: string }> | undefined {
  const coded = all.filter(({ name, levels, column }) => {
    const isEventName = isNamed(name, EVENT);
    return !datesIn(column) && levels.length > (isEventName ? 0 : 1) && levels.length <= (isEventName ? MOST_CODES : 2);
  });
  // A name such as event_time suggests a time, not an event.
  const found = inOrder(coded, (one) =>
    /^cnsr$/i.test(one.name)
      ? -1
      : 2 * rank(one.name, EVENT) + Number(!isBinary(one)) + 4 * Number(/time/i.test(one.name)),
  ).at(0);
  if (!found) return undefined;
  const { event, warnings } = codingOf(found);
  return { fields: { event }, used: [found], warnings: [...guessWarnings("event", found, coded, EVENT), ...warnings] };
}

/** The days between two dates. Where a date of the event is given only for some, it ends their follow-up. */
function betweenDates(
  all: readonly CandidateColumn[],
  table: Table,
): (Choice<{ time: string; unit: string }> & { event?: string }) | undefined {
  const dates = all.filter(
    ({ name, column, levels }) => column.kind === "text" && areMostlyDates(levels) && !BIRTH.test(name),
  );
  const byNames = (some: readonly CandidateColumn[], patterns: readonly RegExp[]) =>
    inOrder(some, (one) => rank(one.name, patterns) + (isNamed(one.name, EVENT) && patterns === FIRST_DATE ? 1 : 0));
  const first = byNames(dates, FIRST_DATE).at(0);
  const later = byNames(
    dates.filter((one) => one !== first),
    LAST_DATE,
  );
  if (!first || later.length === 0) return undefined;
  const happened = later.find((one) => LAST_DATE[2].test(one.name) && countMissing(one) > 0);
  const last = later.find((one) => one !== happened) ?? later[0];
  const used = [...new Set([first, last, happened ?? last])];
  for (const one of used) requireRead(one, table);
  const [start, end, date] = [first, last, happened ?? last].map(({ name }) => printName(name));
  const time = `${date === end ? end : `ifelse(is.na(${date}), ${end}, ${date})`} - ${start}`;
  const warning = `The script takes ${time} as the time, in days. That is a guess: check it, and add 1 if the first day counts.`;
  return {
    fields: { time, unit: "days" },
    used,
    warnings: [warning],
    ...(date !== end && { event: `!is.na(${date})` }),
  };
}

/** CDISC gives the unit of AVAL in AVALU, which may differ between endpoints. */
function unitOf(time: CandidateColumn, all: readonly CandidateColumn[]): { unit?: string } {
  const stated = /^aval$/i.test(time.name) ? all.find(({ name }) => /^avalu$/i.test(name))?.levels : undefined;
  const unit = stated?.length === 1 && daysIn(stated[0]) ? stated[0] : UNIT.exec(time.name)?.[0];
  return unit === undefined ? {} : { unit: unit.toLowerCase().replace(/s?$/, "s") };
}

function startStop(
  all: readonly CandidateColumn[],
): Choice<{ entry: string; time: string; subject?: string }> | undefined {
  const entry = numberNamed(all, /^(?:t_?)?(?:start|entry)$/i);
  const time = numberNamed(all, /^(?:t_?)?(?:stop|exit)$/i);
  if (!entry || !time) return undefined;
  const subject = all.find(({ name }) => /^(?:id|u?subj(?:ect|id)|patient)$/i.test(name));
  return {
    fields: { entry: printName(entry.name), time: printName(time.name), ...(subject && { subject: subject.name }) },
    used: [entry, time],
    warnings: [`The script takes each row to be at risk from ${entry.name} to ${time.name}: check it.`],
  };
}

export function proposeOutcome(all: readonly CandidateColumn[], table: Table): Choice<Outcome> {
  const lower = numberNamed(all, /^(?:lower|left|l)$/i);
  const upper = numberNamed(all, /^(?:upper|right|r|u)$/i);
  if (lower && upper && !all.some(({ name }) => rank(name, TIME) === 0)) {
    const warning = `The script takes each event to lie between ${lower.name} and ${upper.name}, with no upper end for censoring: check it.`;
    return { fields: { lower: lower.name, upper: upper.name }, used: [lower, upper], warnings: [warning] };
  }
  const coded = eventOf(all);
  const others = all.filter((one) => !coded?.used.includes(one));
  const numeric = others.filter(
    (one) => one.column.kind === "number" && !isBinary(one) && (isNamed(one.name, TIME) || !isIdentifier(one)),
  );
  // Where names say nothing, a time has more distinct values than a code or an age.
  const best = inOrder(
    numeric,
    ({ name, levels }) =>
      2 * rank(name, TIME) -
      3 * Number(stem(name) === stem(coded?.used[0].name ?? "")) +
      (isNamed(name, TIME) ? 0 : 1 / levels.length),
  ).at(0);
  const isSure = best !== undefined && rank(best.name, TIME) <= 1;
  const spoilt = others.find(
    ({ name, column, levels }) => column.kind === "text" && rank(name, TIME) === 0 && !areMostlyDates(levels),
  );
  if (spoilt && rank(best?.name ?? "", TIME) > 0) requireRead(spoilt, table);
  const dated = isSure ? undefined : betweenDates(others, table);
  const time =
    (isSure ? undefined : startStop(others)) ??
    dated ??
    (best && {
      fields: { time: printName(best.name), ...unitOf(best, all) },
      used: [best],
      warnings: guessWarnings("time", best, numeric, TIME),
    });
  if (!time) {
    const cause = `none of the columns ${list(all.map(({ name }) => printName(name)))} can be the follow-up time.`;
    throw new InputError(
      table.source,
      cause,
      "Add a column of numbers, or the dates on which follow-up starts and ends.",
    );
  }
  const assumed =
    dated?.event === undefined
      ? "No column looks like the event, so the script counts every row as one"
      : `The script takes ${dated.event} as the event`;
  const event =
    coded && (dated?.event === undefined || isNamed(coded.used[0].name, EVENT))
      ? coded
      : { fields: { event: dated?.event ?? "TRUE" }, used: [], warnings: [`${assumed}: check it.`] };
  const { time: length, ...rest } = time.fields;
  return {
    fields: { time: length, ...event.fields, ...rest },
    used: [...time.used, ...event.used],
    warnings: [...time.warnings, ...event.warnings],
  };
}
