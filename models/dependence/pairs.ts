// Tells the two members of each pair apart, so that a negative correlation can move them in opposite directions.
import type { Spells } from "../../src/data/outcome/response.js";

/** For each row: 1 if its subject is the first of its group, -1 if the second, and NaN if a later one. */
export function sidesOf(codes: Int32Array, spells: Spells | undefined): Float64Array {
  const sides = new Float64Array(codes.length);
  const seen = new Int32Array(codes.length);
  const nextSide = (row: number) => [1, -1].at(seen[codes[row]]++) ?? NaN;
  if (!spells) return sides.map((_, row) => nextSide(row));
  const { order, bounds } = spells;
  for (let subject = 1; subject < bounds.length; subject++) {
    const rows = order.subarray(bounds[subject - 1], bounds[subject]);
    const side = nextSide(rows[0]);
    for (const row of rows) sides[row] = side;
  }
  return sides;
}
