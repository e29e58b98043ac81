// Refuses additive terms whose positivity constraint would bias the fit, by binding at covariate values that no subject has.
import { InputError, list } from "../../src/base/errors.js";
import type { Binder } from "../../src/dsl/part.js";
import { dot } from "../../src/math/linear-algebra.js";
import { minOf, sumBy } from "../../src/math/reductions.js";
import { solveRoot, solveTransposed, upperRoot } from "../../src/math/sweep.js";
import type { AdditiveTerm } from "./additive.js";

/** The distinct rows of these columns in order, unless there are more than `most`, or any value is missing. */
export function distinctRows(columns: readonly Float64Array[], most: number): number[][] | undefined {
  const rows: number[][] = [];
  for (let i = 0; i < columns[0].length; i++) {
    if (rows.some((row) => row.every((value, j) => value === columns[j][i]))) continue;
    if (rows.push(columns.map((column) => column[i])) > most || rows[rows.length - 1].includes(NaN)) return undefined;
  }
  return rows.sort((a, b) => a.reduceRight((order, value, j) => order || value - b[j], 0));
}

/** How many standard errors below 0 a hazard must be to count as negative. */
const CLEARLY_NEGATIVE = 3;

/** Refuses terms whose least-squares fit (Lin and Ying 1994) is far more negative at their lowest corners than in any row. */
export function refuseBindingCorners(
  terms: readonly AdditiveTerm[],
  values: readonly Float64Array[],
  binder: Binder,
): void {
  if (terms.length < 2 || values.some((column) => column.includes(NaN))) return;
  const { time, event, entry, weights } = binder.followUp();
  const design = [time.map(() => 1), ...values.map((column) => column.map((value) => value - column[0]))];
  const exposure = time.map((at, i) => (at - (entry?.[i] ?? 0)) * (weights?.[i] ?? 1));
  const events = time.map((_, i) => event[i] * (weights?.[i] ?? 1));
  const root = upperRoot(
    design.map((left) => {
      const weighted = left.map((value, i) => value * exposure[i]);
      return Float64Array.from(design, (right) => dot(weighted, right));
    }),
  );
  const solve = (right: readonly number[]) => solveRoot(root, solveTransposed(root, right));
  const byRow = (coefficients: Float64Array) =>
    time.map((_, i) => sumBy(design, (column, j) => coefficients[j] * column[i]));
  const alpha = solve(design.map((column) => dot(column, events)));

  const point = design.map((_, j) => Number(j === 0));
  const labels = terms.flatMap(({ columns, corners, labels: own }) => {
    const heights = corners.map((corner) => sumBy(corner, (value, k) => value * alpha[columns[k] + 1]));
    const lowest = heights.indexOf(Math.min(...heights));
    columns.forEach((j, k) => (point[j + 1] = corners[lowest][k] - values[j][0]));
    return own[lowest] ?? [];
  });
  const influence = byRow(solve(point));
  const error = Math.sqrt(
    dot(
      events,
      influence.map((value) => value ** 2),
    ),
  );
  const lowestSeen = minOf(byRow(alpha), 0);
  if (dot(alpha, Float64Array.from(point)) > 2 * lowestSeen - CLEARLY_NEGATIVE * error) return;
  throw new InputError(
    binder.place,
    `the hazard is kept positive for a subject with ${list(labels)}. No row is like that, and the data would put that hazard below 0, so the limit would bias every alpha.`,
    'Combine those columns into one factor in the data, or let one multiply the hazard, as in  proportionalHazards(additiveHazards("a"), "b")',
  );
}
