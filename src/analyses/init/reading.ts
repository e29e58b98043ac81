// One way to read a table's outcome, and the choice among several.
import type { Outcome } from "../../data/outcome/description.js";
import { type ColumnProfile, highest } from "./columns.js";
import { correlation, proportionWhere } from "./evidence.js";

export interface Reading {
  readonly outcome: Outcome;
  /** The keys of `competingRisks`, for an outcome by cause. */
  readonly causes?: readonly string[];
  /** Conditions that each row used must meet. */
  readonly where: readonly string[];
  /** The reading in plain words. */
  readonly explanation: string;
  /** What to check if it is the only reading. */
  readonly warnings: readonly string[];
}

/** Readings of the same columns that the table cannot tell apart, with the evidence for those columns. */
export interface ScoredReadings {
  readonly readings: readonly Reading[];
  readonly score: number;
  /** Set where the reading rests on something that the table does not say, so that it is listed whatever its score. */
  readonly isAssumed?: boolean;
  /** The columns that make up the outcome, with the time first. */
  readonly columns: readonly ColumnProfile[];
  /** The time and the event in the subsample. */
  readonly time: Float64Array;
  readonly event: Float64Array;
}

/** A score of this or more needs a time and a status that are both recognised, or that are named as a pair. */
export const CONVINCING = 4.75;
/** A reading loses to another of the same time or status that leads it by this much. */
const MARGIN = 0.75;
const MOST_LISTED = 6;

/** Whether two readings differ only in the unit of time, or in how the same events are spelt. */
const areEquivalent = (a: ScoredReadings, b: ScoredReadings) =>
  proportionWhere(a.event, b.event, (first, second) => first === second) === 1 &&
  a.readings[0].outcome.entry === b.readings[0].outcome.entry &&
  "time" in a.readings[0].outcome === "time" in b.readings[0].outcome &&
  // Times in two columns may be rounded differently. Two that end in one column differ in their origins.
  correlation(a.time, b.time) > (a.columns[0] === b.columns[0] ? 1 - 1e-9 : 0.9995);

/** The best readings, and any other endpoint that is convincing by itself. */
export function plausibleReadings(all: readonly ScoredReadings[]): ScoredReadings[] {
  const kept: ScoredReadings[] = [];
  const covered: ScoredReadings[] = [];
  for (const one of highest(all)) {
    const isBehind = (other: ScoredReadings) => other.score - one.score >= MARGIN;
    const sharesColumn = (other: ScoredReadings) => one.columns.some((column) => other.columns.includes(column));
    const isWeak = one.score < CONVINCING && kept.length > 0 && isBehind(kept[0]);
    if (isWeak || kept.length === MOST_LISTED) break;
    if (covered.some((other) => isBehind(other) && sharesColumn(other))) continue;
    if (!kept.some((other) => areEquivalent(one, other))) kept.push(one);
    covered.push(one);
  }
  return kept;
}
