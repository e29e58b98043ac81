// Ranks the columns that may serve as a first covariate, leaving out any that could be known only after entry.
import { type ColumnProfile, isConstant, isNamedIdentifier, isZeroOrOne, numbersTheRows } from "./columns.js";
import { correlation, presenceByStatus, proportionMissing, proportionWhere } from "./evidence.js";
import { hasRole } from "./names.js";
import type { ScoredReadings } from "./reading.js";
import { isEndpoint, mayBeWeight } from "./rows.js";
import { type StatusCandidate, statusNameScore } from "./statuses.js";
import { timeNameScore } from "./times.js";
import { controlLevel, isTreatment, treatmentRank } from "./treatment.js";

const AFTER_ENTRY =
  /(?:^| )(?:reason|response|resp|cod|total|cumulative|post|after|new|best|discharged?|enum|evntdesc|cnsdtdsc|src\w+|avalu|param\w*)(?: |$)/;
const MOST_CODES = 8;
const MOST_EQUAL = 0.1;
const MOST_CORRELATION = 0.8;
/** A covariate that is missing more often than this would leave out too many rows. */
const MOST_MISSING = 0.2;

const isNamedForOutcome = (column: ColumnProfile) =>
  statusNameScore(column) >= 1 ||
  timeNameScore(column) > 0 ||
  (hasRole(column, "start") && !isTreatment(column)) ||
  hasRole(column, "time", "date", "end", "death", "relapse", "birth") ||
  /dead|death|^dth/i.test(column.name) ||
  AFTER_ENTRY.test(column.words.join(" "));

/** The time of another endpoint equals this one's wherever both were censored together. */
const isOtherTime = ({ levels, sample }: ColumnProfile, { time }: ScoredReadings) =>
  levels.length === 0 && proportionWhere(sample, time, (a, b) => a === b) > MOST_EQUAL;

/** Whether a column follows the time or the status closely, or is filled in according to the status. */
function leaks({ sample }: ColumnProfile, { time, event }: ScoredReadings): boolean {
  const { censored, events } = presenceByStatus(sample, event, (value) => !Number.isNaN(value));
  return (
    Math.abs(censored - events) > 0.3 ||
    (sample.length >= 10 && [time, event].some((values) => Math.abs(correlation(sample, values)) > MOST_CORRELATION))
  );
}

function termOf(column: ColumnProfile): string {
  const { printed, kind, levels } = column;
  if (!isTreatment(column)) return printed;
  const control = controlLevel(column);
  if (control) return `factor(${printed}, ref = ${control.literal})`;
  return kind === "number" && levels.length > 0 && levels.length <= MOST_CODES && !isZeroOrOne(column)
    ? `factor(${printed})`
    : printed;
}

/** Formulas of one term each, the best first: the treatment, then what is usually recorded at entry. */
export function covariateTerms(
  columns: readonly ColumnProfile[],
  chosen: readonly ScoredReadings[],
  statuses: readonly StatusCandidate[],
  most: number,
): string[] {
  const outcomes = new Set([
    ...chosen.flatMap((one) => one.columns),
    ...statuses.flatMap(({ column, score }) => (score >= 1 ? [column] : [])),
  ]);
  const times = columns.filter((one) => hasRole(one, "time") || chosen.some((reading) => isOtherTime(one, reading)));
  // A column that is named like one of those times is its status.
  const topics = new Set(times.map(({ topic }) => topic.join()).filter((topic) => topic.length > 1));
  const isOtherEndpoint = (one: ColumnProfile) =>
    times.includes(one) || (topics.has(one.topic.join()) && treatmentRank(one) > 2);
  const cost = (one: ColumnProfile) =>
    Math.min(treatmentRank(one), hasRole(one, "baseline", "age") ? 4 : 5) +
    (proportionMissing(one.sample) > MOST_MISSING ? 10 : 0);
  const ranked = columns
    .filter(
      (one) =>
        one.kind === "number" || (one.kind === "text" && one.levels.length > 0 && one.levels.length <= MOST_CODES),
    )
    .filter((one) => !outcomes.has(one) && !isConstant(one) && !isNamedIdentifier(one) && !numbersTheRows(one))
    .filter(({ name, levels }) => levels.length > 0 || !/code|num(?:ber)?$/i.test(name))
    .filter((one) => !isEndpoint(one) && !isOtherEndpoint(one) && !mayBeWeight(one) && !isNamedForOutcome(one))
    .map((column) => ({ column, cost: cost(column) }))
    .sort((a, b) => a.cost - b.cost);
  const terms: string[] = [];
  for (const { column } of ranked) {
    if (terms.length === most) break;
    // A treatment that works is correlated with the outcome too.
    if (treatmentRank(column) <= 2 || !chosen.some((one) => leaks(column, one))) terms.push(termOf(column));
  }
  return terms;
}
