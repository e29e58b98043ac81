// Proposes a first model for a table, or several if its outcome can be read in several ways.
import { competingRisks, cox, exponential, proportionalHazards, weibull } from "../../../models/index.js";
import { InputError, list } from "../../base/errors.js";
import type { Table } from "../../data/columns.js";
import { areMostlyDates } from "../../data/formats/text/dates.js";
import type { Outcome } from "../../data/outcome/description.js";
import { columnOf, selectRows } from "../../data/table.js";
import { refuseNumbersOrDatesAsText } from "../../data/text-checks.js";
import type { Model } from "../../dsl/description.js";
import { bindModel } from "../../model/bound-model.js";
import { type ColumnProfile, profileColumns, subsample } from "./columns.js";
import { covariateTerms } from "./covariates.js";
import { intervalReadings } from "./intervals.js";
import { withLeftCensoring } from "./left-censored.js";
import { hasRole, parseName } from "./names.js";
import { CONVINCING, plausibleReadings, type Reading, type ScoredReadings } from "./reading.js";
import { rightCensoredReadings } from "./right-censored.js";
import { withRowStructure } from "./rows.js";
import { statusCandidates, statusNameScore } from "./statuses.js";
import { timeCandidates, timeNameScore } from "./times.js";

export interface Proposal {
  readonly columns: readonly ColumnProfile[];
  /** The likeliest first. */
  readonly readings: readonly Reading[];
  /** Whether there is one reading, with enough evidence to use it unasked. Otherwise the user must choose. */
  readonly isDecided: boolean;
  /** A formula. Missing when no column can serve as a covariate. */
  readonly terms?: string;
}

const MOST_TRIES = 8;

/** The partial likelihood has no place for an event that is only known to lie in an interval, or for causes. */
export const suitsCox = (outcome: Outcome): boolean => "time" in outcome && "event" in outcome;
export const conditionOf = ({ where }: Reading): string | undefined =>
  where.length > 0 ? where.join(" & ") : undefined;

/** The description that the script gives for a reading. */
export function modelOf(reading: Reading, terms: string | undefined): Model {
  const { outcome, causes } = reading;
  const lifetime = () => (terms === undefined ? exponential() : proportionalHazards(weibull(), terms));
  const likelihood = causes
    ? competingRisks(Object.fromEntries(causes.map((cause) => [cause, lifetime()])))
    : terms !== undefined && suitsCox(outcome)
      ? cox(terms)
      : lifetime();
  return { where: conditionOf(reading), outcome, likelihood };
}

function firstThatBinds(formulas: readonly string[], reading: Reading, table: Table): string | undefined {
  const rows = selectRows(table, subsample(table.rowCount));
  const binds = (terms: string | undefined) => {
    try {
      bindModel(modelOf(reading, terms), rows);
      return true;
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  };
  // If the outcome itself is refused, `check` says why, and no covariate is to blame.
  return formulas.find(binds) ?? (binds(undefined) ? undefined : formulas.at(0));
}

/** A column that could not be read, and may be a better outcome than `best`, is refused with the option to give. */
function refuseUnreadOutcome(table: Table, columns: readonly ColumnProfile[], best: ScoredReadings | undefined): void {
  const isConvincing = best !== undefined && best.score >= CONVINCING && !best.isAssumed;
  const timeScore = isConvincing ? timeNameScore(best.columns[0]) : 0;
  const place = { label: table.source };
  for (const name of table.unread?.keys() ?? []) {
    const parsed = parseName(name);
    if (timeNameScore(parsed) > timeScore || (!isConvincing && statusNameScore(parsed) > 1))
      columnOf(table, name, place);
  }
  for (const one of columns) {
    const { name, column, kind, levels } = one;
    if (column.kind !== "text" || kind !== "text" || (levels.length > 0 && levels.length <= 2 && !column.problem))
      continue;
    const mayBeTime = areMostlyDates(column.levels)
      ? !hasRole(one, "birth") && (!isConvincing || best.columns[0].kind === "date")
      : timeNameScore(one) > Math.max(timeScore, 1.5);
    if (mayBeTime) refuseNumbersOrDatesAsText(table, name, column, place, "");
  }
}

export function propose(table: Table): Proposal {
  const columns = profileColumns(table);
  const statuses = statusCandidates(columns, table.rowCount);
  const plausible = plausibleReadings([
    ...intervalReadings(columns, statuses),
    ...rightCensoredReadings(timeCandidates(columns), statuses, columns),
  ]);
  const chosen = withLeftCensoring(plausible, columns).map((one) => withRowStructure(one, columns));
  const best = chosen.at(0);
  refuseUnreadOutcome(table, columns, best);
  if (!best)
    throw new InputError(
      table.source,
      `none of the columns ${list(columns.map(({ printed }) => printed))} can be the follow-up time.`,
      "Add a column of numbers that are not negative, or the dates on which follow-up starts and ends.",
    );
  const readings = chosen.flatMap((one) => one.readings);
  return {
    columns,
    readings,
    isDecided: readings.length === 1 && best.score >= CONVINCING && !best.isAssumed,
    terms: firstThatBinds(covariateTerms(columns, chosen, statuses, MOST_TRIES), readings[0], table),
  };
}
