// Proposes an outcome and a first covariate for a table, and says which choices were guesses.
import { cox, proportionalHazards, weibull } from "../../../models/index.js";
import { InputError, list } from "../../base/errors.js";
import { datesIn } from "../../data/calendar.js";
import type { Table } from "../../data/columns.js";
import { asLevels } from "../../data/levels.js";
import type { Outcome } from "../../data/outcome/description.js";
import { printName, printText } from "../../language/print.js";
import { bindModel } from "../../model/bound-model.js";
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
  TREATMENT,
} from "./columns.js";
import { proposeOutcome } from "./outcome.js";

export interface Proposal {
  readonly where?: string;
  readonly outcome: Outcome;
  readonly isCox: boolean;
  /** A formula. Missing when no column can serve as a covariate. */
  readonly terms?: string;
  readonly warnings: readonly string[];
}

const MOST_TRIES = 8;

/** A CDISC ADTTE table has a row for each subject and endpoint. */
function endpointOf(all: readonly CandidateColumn[]): { where?: string; warnings: string[] } {
  const found = all.find(({ name, column }) => name.toUpperCase() === "PARAMCD" && column.kind === "text");
  if (!found || found.levels.length < 2) return { warnings: [] };
  const where = `${found.name} == ${printText(found.levels.includes("OS") ? "OS" : found.levels[0])}`;
  return { where, warnings: [`The table holds the endpoints ${list(found.levels)}. The script keeps ${where}.`] };
}

function termsOf(
  candidates: readonly CandidateColumn[],
  table: Table,
  { isCox, ...model }: Pick<Proposal, "where" | "outcome" | "isCox">,
) {
  const usable = candidates.filter(
    ({ name, column, levels }) =>
      levels.length > 1 &&
      (column.kind === "number" || levels.length <= MOST_CODES) &&
      !isIdentifier({ name, column, levels }) &&
      (isNamed(name, TREATMENT) || !isNamed(name, [...TIME, ...EVENT])),
  );
  const formulas = inOrder(usable, ({ name }) => rank(name, TREATMENT)).map((one) => {
    const isCoded = one.column.kind === "number" && one.levels.length <= MOST_CODES && !isBinary(one);
    return isCoded && isNamed(one.name, TREATMENT) ? `factor(${printName(one.name)})` : printName(one.name);
  });
  return (
    formulas.slice(0, MOST_TRIES).find((terms) => {
      try {
        bindModel({ ...model, likelihood: isCox ? cox(terms) : proportionalHazards(weibull(), terms) }, table);
        return true;
      } catch (error) {
        if (error instanceof InputError) return false;
        throw error;
      }
    }) ?? formulas.at(0)
  );
}

export function propose(table: Table): Proposal {
  const all = [...table.columns].map(([name, column]) => {
    const { levels } = asLevels(column);
    return { name, column, levels };
  });
  const { fields: outcome, used, warnings } = proposeOutcome(all, table);
  const { where, warnings: chosen } = endpointOf(all);
  const covariates = all.filter((one) => !used.includes(one) && !/^param/i.test(one.name) && !datesIn(one.column));
  // The partial likelihood has no place for an event that is only known to lie in an interval.
  const isCox = !("lower" in outcome);
  return {
    where,
    outcome,
    isCox,
    terms: termsOf(covariates, table, { where, outcome, isCox }),
    warnings: [...warnings, ...chosen],
  };
}
