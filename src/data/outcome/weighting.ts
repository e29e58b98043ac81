// Says what the rows' weights mean, and which rows are not independent.
import { count, InputError, type Place } from "../../base/errors.js";
import { pickRows, sequence } from "../../graph/columns.js";
import { printExpression, printName } from "../../language/print.js";
import { sumBy, sumOf } from "../../math/reductions.js";
import type { Table } from "../columns.js";
import { describeRow } from "../describe.js";
import type { ComputedField } from "../expression/field.js";
import { asLevels } from "../levels.js";
import { columnOf } from "../table.js";
import { refuseNearDuplicateLevels } from "../text-checks.js";
import type { SandwichClusters, SurvivalResponse, Weighting } from "./response.js";
import { firstChange, subjectShares } from "./spells.js";
import { nearWhole } from "./ties.js";

export interface NamedColumn {
  readonly name: string;
  readonly place: Place;
}

const subjectCount = ({ time, spells }: SurvivalResponse) => (spells ? spells.bounds.length - 1 : time.length);

/** Probability weights are given a mean of 1 over the subjects, so that their scale cannot matter. */
export function readWeights(
  given: ComputedField | undefined,
  asked: Weighting | undefined,
  survivalResponse: SurvivalResponse,
) {
  if (!given) return { weighting: asked ?? "frequency", weights: undefined, notes: [] };
  const rounded = given.values.map(nearWhole);
  const weighting = asked ?? (rounded.every(Number.isInteger) ? "frequency" : "probability");
  const shares = survivalResponse.spells && subjectShares(survivalResponse, survivalResponse.spells);
  const sum = sumOf(shares ? shares.map((share, row) => share * given.values[row]) : given.values);
  const subjects = subjectCount(survivalResponse);
  const values = {
    frequency: () => rounded,
    probability: () => given.values.map((weight) => (weight / sum) * subjects),
    case: () => given.values,
  }[weighting]();
  const name = printExpression(given.expression);
  const rows = `${count(values.length, "row")} stand for`;
  const squares = sumOf(values.map((weight, row) => weight * weight * (shares?.[row] ?? 1)));
  const note =
    weighting === "probability"
      ? `Probability weights (${name}), whose scale does not matter: ${rows} ${count(subjects, "subject")}, with an effective sample size of about ${Math.round(subjects ** 2 / squares)}.`
      : `Frequency weights (${name}): ${rows} ${count(Number(sum.toPrecision(12)), "subject")}.${asked ? "" : ' For sampling or inverse-probability weights, write  weighting: "probability"'}`;
  return { weighting, weights: values.some((weight) => weight !== 1) ? values : undefined, notes: [note] };
}

export function namedClusters(
  table: Table,
  { name, place }: NamedColumn,
  { spells }: SurvivalResponse,
): SandwichClusters {
  const column = columnOf(table, name, place);
  if (column.kind === "text") refuseNearDuplicateLevels(table, name, column, place);
  const row = spells && firstChange(table, name, spells);
  if (row !== undefined) {
    const cause = `${printName(name)} changes within a subject, on ${describeRow(table, row)}.`;
    throw new InputError(place, cause, "Give each subject one cluster, such as the one at entry.");
  }
  const { codes, levels } = asLevels(column);
  return { name, codes, labels: levels, copies: new Float64Array(levels.length).fill(1) };
}

/** Each subject as a cluster. With `counts`, a subject represents that many independent ones. */
export function subjectClusters(
  { time, spells }: SurvivalResponse,
  counts: Float64Array | undefined,
): SandwichClusters {
  const { order, bounds } = spells ?? { order: sequence(time.length), bounds: sequence(time.length + 1) };
  const codes = new Int32Array(order.length);
  const lastRows = bounds.subarray(1).map((end, subject) => {
    for (let k = bounds[subject]; k < end; k++) codes[order[k]] = subject;
    return order[end - 1];
  });
  return {
    codes,
    labels: Array.from(lastRows, (_, subject) => String(subject + 1)),
    copies: counts ? pickRows(counts, lastRows) : new Float64Array(lastRows.length).fill(1),
  };
}

export function hasRecurrences({ event, spells }: SurvivalResponse): boolean {
  if (!spells) return false;
  const { order, bounds } = spells;
  const eventsOf = (subject: number) =>
    sumBy(order.subarray(bounds[subject], bounds[subject + 1]), (row) => event[row]);
  return bounds.subarray(1).some((_, subject) => eventsOf(subject) > 1);
}

export const sandwichNote = ({ name, labels }: SandwichClusters): string =>
  `Intervals have the spread of the sandwich (robust) variance${name === undefined ? "" : `, over ${count(labels.length, "cluster")} of ${printName(name)}`}.`;
