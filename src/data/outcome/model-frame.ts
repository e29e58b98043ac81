// Prepares the rows and the outcome that a model is fitted to.
import { count, InputError, type Place } from "../../base/errors.js";
import { sequence } from "../../graph/columns.js";
import { childrenOf, namesIn } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import type { Table } from "../columns.js";
import { valuesOf } from "../expression/evaluate.js";
import { type ComputedField, computeField, type ExpressionField, restrict } from "../expression/field.js";
import { checkImpliedFactor, textColumnOf } from "../formula/freeze-variables.js";
import { readFormula } from "../formula/terms.js";
import { isCallOf, mapChildren } from "../formula/variables.js";
import { columnOf, selectColumns, selectRows } from "../table.js";
import { refuseNegative, refuseOutcomeAsCovariate } from "./checks.js";
import { repeatedSubjectWarnings } from "./clinical.js";
import { type OutcomeFields, outcomeReader } from "./follow-up.js";
import type { ModelFrame, SurvivalResponse, Weighting } from "./response.js";
import {
  applyFilter,
  dropIncomplete,
  membershipWarnings,
  type RowRequirement,
  unguardedInColumns,
} from "./row-choice.js";
import { spellsOf, subjectShares } from "./spells.js";
import {
  hasRecurrences,
  namedClusters,
  type NamedColumn,
  readWeights,
  sandwichNote,
  subjectClusters,
} from "./weighting.js";

export type { ExpressionField as Field, ModelFrame };

export interface ModelFrameRequest {
  readonly where?: ExpressionField | undefined;
  readonly outcome?: OutcomeFields | undefined;
  readonly formulas: readonly ExpressionField[];
  /** By default, the weighting is inferred from the weights. */
  readonly weighting?: Weighting | undefined;
  readonly cluster?: ExpressionField | undefined;
  /** Whether the model has no shared effect that could tie together a subject's several events. */
  readonly isMarginal?: boolean;
  /** Further columns to carry along. Their missing values exclude no row. */
  readonly keep?: readonly string[] | undefined;
  /** Columns whose missing values exclude no row when a formula reads them, since the model imputes them. */
  readonly mayBeMissing?: readonly string[] | undefined;
}

/** What a formula computes for each row. A text column has no values. */
type Covariate =
  ComputedField | { readonly expression: Expression; readonly place: Place; readonly values?: undefined };

const isCentring = (expression: Expression) => isCallOf(expression, "center", "standardize");
const hasCentring = (expression: Expression): boolean =>
  isCentring(expression) || childrenOf(expression).some(hasCentring);

/**
 * Centres depend on the rows chosen, but centring does not change which values are missing, so it can be left out
 * while choosing them.
 */
function uncentred(expression: Expression): Expression {
  return isCentring(expression) ? uncentred(expression.args[0]) : mapChildren(expression, uncentred);
}

function covariatesOf({ text, place }: ExpressionField, table: Table): Covariate[] {
  const rows = { table, place };
  const { terms, strata, offsets } = readFormula(text, table, place);
  const variables = [...new Set(terms.flat())];
  // The whole table is checked, since the stray word that made a column text may be in a row that is left out.
  for (const variable of variables) checkImpliedFactor(variable, rows);
  const compute = (expression: Expression) => ({ expression, place, values: valuesOf(uncentred(expression), rows) });
  const read = [...variables, ...strata].map(({ kind, expression }) =>
    kind !== "spline" && textColumnOf(expression, rows) ? { expression, place } : compute(expression),
  );
  return [...read, ...offsets.map(compute)];
}

function namedColumn({ text, place }: ExpressionField, table: Table): NamedColumn {
  columnOf(table, text, place);
  return { name: text, place };
}

function requirement({ expression, values }: Covariate, mayBeMissing: readonly string[] = []): RowRequirement {
  return { columns: namesIn(expression).filter((name) => !mayBeMissing.includes(name)), values };
}

export function prepareModelFrame(source: Table, request: ModelFrameRequest): ModelFrame {
  const { outcome, keep = [], mayBeMissing = [] } = request;
  const warnings = [...(source.warnings ?? [])];
  const notes = [...(source.notes ?? [])];

  const where = request.where && computeField(request.where, source);
  const reader = outcome && outcomeReader(outcome, source);
  const weight = outcome?.weights && computeField(outcome.weights, source);
  const response = [...(reader?.fields ?? []), ...(weight ? [weight] : [])];
  const subject = outcome?.subject && namedColumn(outcome.subject, source);
  const cluster = request.cluster && namedColumn(request.cluster, source);
  const keys = [subject, cluster].flatMap((column) => column?.name ?? []);
  const covariates = request.formulas.flatMap((formula) => covariatesOf(formula, source));
  for (const covariate of covariates) refuseOutcomeAsCovariate(reader?.response ?? [], covariate);
  const read = [...(where ? [where] : []), ...response, ...covariates].flatMap(({ expression }) => namesIn(expression));
  const narrow = {
    ...selectColumns(source, [...read, ...keys, ...keep, ...mayBeMissing]),
    notes: [],
    warnings: [],
  };

  const all = sequence(source.rowCount);
  const filtered = where ? applyFilter(source, all, where) : { rows: all, warnings: [] };
  // A saved run with case weights keeps the rows in which `%in%` meets a missing value.
  const members =
    request.weighting === "case"
      ? []
      : [...response, ...covariates].flatMap(({ expression }) => unguardedInColumns(expression));
  const complete = dropIncomplete(source, filtered.rows, [
    { columns: members.filter((name) => !mayBeMissing.includes(name)) },
    ...(reader?.requirements ?? []),
    ...(weight ? [requirement(weight)] : []),
    { columns: keys },
    ...covariates.map((covariate) => requirement(covariate, mayBeMissing)),
  ]);
  warnings.push(...filtered.warnings, ...(where ? membershipWarnings(source, all, where) : []), ...complete.warnings);
  const rows = weight ? complete.rows.filter((row) => weight.values[row] !== 0) : complete.rows;
  if (weight && rows.length === 0) throw new InputError(weight.place, "every weight is 0.", "Check the column's name.");
  if (rows.length < complete.rows.length)
    notes.push(`Left out ${count(complete.rows.length - rows.length, "row")} of weight 0.`);

  const table = { ...(rows.length === source.rowCount ? narrow : selectRows(narrow, rows)), prepared: true };
  for (const covariate of covariates) {
    if (covariate.values && !hasCentring(covariate.expression)) restrict(covariate, rows, table);
  }
  const modelFrame = { table, rowsRead: source.rowCount, weights: undefined, warnings, notes };
  if (!reader) return modelFrame;

  const modelled = [...covariates.flatMap(({ expression }) => namesIn(expression)), ...keep, ...keys];
  warnings.push(...repeatedSubjectWarnings(source, rows, modelled, outcome.entry !== undefined));
  const { survivalResponse, notes: outcomeNotes } = reader.read(rows, table);
  const counts = weight && restrict(weight, rows, table);
  if (counts) refuseNegative(counts, table, "weight");
  notes.push(...outcomeNotes);
  const spells = subject && spellsOf(table, subject.name, survivalResponse, subject.place);
  if (spells) notes.push(`The rows are those of ${count(spells.bounds.length - 1, "subject")}.`);
  const joined: SurvivalResponse = spells ? { ...survivalResponse, spells } : survivalResponse;
  const { weighting, weights, ...weighed } = readWeights(counts, request.weighting, joined);
  const counted = weighting === "frequency" ? weights : undefined;

  function clustersOf() {
    if (cluster) return namedClusters(table, cluster, joined);
    // As in R's coxph, a subject's several events are not taken to be independent.
    const recurs = subject && request.isMarginal && weighting !== "case" && hasRecurrences(joined);
    if (recurs && !counted) return namedClusters(table, subject, joined);
    return recurs || weighting === "probability" ? subjectClusters(joined, counted) : undefined;
  }
  const clusters = clustersOf();
  notes.push(...weighed.notes, ...(clusters ? [sandwichNote(clusters)] : []));
  return {
    ...modelFrame,
    outcome: { ...joined, ...(clusters && { clusters }), ...(counted && { unitWeights: counted.map(() => 1) }) },
    weights,
    weighting,
    ...(spells && {
      subjectWeights: subjectShares(survivalResponse, spells).map((share, row) => share * (weights?.[row] ?? 1)),
    }),
  };
}
