// The rows of a cone {b : M b <= 0}, and the test of a direction against them in the data's own units.

/** Row k of M is row `plus[k]` of the table less row `minus[k]`. Index -1 stands for a row of zeros. */
export interface Cone {
  readonly columns: readonly Float64Array[];
  readonly plus: Int32Array;
  readonly minus: Int32Array;
  /** Present if M has other rows too: from each table row's score, some of them that rise if any does. */
  readonly steepest?: (scores: Float64Array) => Pick<Cone, "plus" | "minus">;
}

/** A vector b, by its non-zero entries. */
export interface Direction {
  readonly columns: number[];
  /** One entry for each listed column, in raw units. */
  readonly direction: number[];
}

/** The relative rounding error in a stored value: R and spreadsheets write 15 digits, and a derived column adds rounding. */
const ROUNDING = 1e-14;
/** A sum that cancels to this share of its terms counts as zero. */
export const CANCELLATION = 1e-9;
/** A row falls only if it clears the tolerance by this factor, so that rounding never singles out a subject. */
const STRICT_MARGIN = 100;

const at = (column: Float64Array, index: number) => (index < 0 ? 0 : column[index]);

/** How far rounding in the table may have moved an entry of M. */
export function roundingError({ plus, minus }: Cone, column: Float64Array, row: number): number {
  return ROUNDING * (Math.abs(at(column, plus[row])) + Math.abs(at(column, minus[row])));
}

/** An entry of M, or 0 where rounding could account for it, as between 0.3 and 0.1 + 0.2. */
export function entry(cone: Cone, column: Float64Array, row: number): number {
  const difference = at(column, cone.plus[row]) - at(column, cone.minus[row]);
  return Math.abs(difference) <= roundingError(cone, column, row) ? 0 : difference;
}

/** One entry of M b, or 0 where it is within tolerance. The tolerance is term by term, and so free of units. */
export function slope(cone: Cone, { columns, direction }: Direction, row: number): number {
  let total = 0;
  let tolerance = 0;
  for (let j = 0; j < columns.length; j++) {
    const column = cone.columns[columns[j]];
    const term = direction[j] * (at(column, cone.plus[row]) - at(column, cone.minus[row]));
    total += term;
    tolerance += CANCELLATION * Math.abs(term) + Math.abs(direction[j]) * roundingError(cone, column, row);
  }
  // An overflow must count against the direction.
  if (!Number.isFinite(tolerance)) return Infinity;
  return total <= tolerance && total >= -STRICT_MARGIN * tolerance ? 0 : total;
}

/** All of M b. Scoring the table in storage order is several times faster than gathering each row's entries. */
export function slopes(cone: Cone, candidate: Direction): Float64Array {
  const scores = new Float64Array(cone.columns[0].length);
  const sizes = new Float64Array(scores.length);
  candidate.columns.forEach((index, j) => addColumn(cone.columns[index], candidate.direction[j], scores, sizes));
  const { plus, minus } = cone;
  const result = new Float64Array(plus.length);
  for (let row = 0; row < result.length; row++) {
    const difference = at(scores, plus[row]) - at(scores, minus[row]);
    const size = at(sizes, plus[row]) + at(sizes, minus[row]);
    // Twice the greatest tolerance that the row can have, so that rounding in the scores cannot decide.
    const clear = Math.abs(difference) > 2 * STRICT_MARGIN * CANCELLATION * size;
    result[row] = clear ? difference : slope(cone, candidate, row);
  }
  return result;
}

/** The unlisted rows along which a direction rises. */
export function risingRows(cone: Cone, candidate: Direction): [plus: number, minus: number][] {
  if (!cone.steepest) return [];
  const [scores, sizes] = [0, 1].map(() => new Float64Array(cone.columns[0].length));
  candidate.columns.forEach((index, j) => addColumn(cone.columns[index], candidate.direction[j], scores, sizes));
  const rows = { ...cone, ...cone.steepest(scores) };
  return [...rows.plus.keys()].flatMap((k) => (slope(rows, candidate, k) > 0 ? [[rows.plus[k], rows.minus[k]]] : []));
}

function addColumn(column: Float64Array, weight: number, scores: Float64Array, sizes: Float64Array): void {
  for (let i = 0; i < column.length; i++) {
    const term = weight * column[i];
    scores[i] += term;
    sizes[i] += Math.abs(term);
  }
}
