// How coefficients should move to make up for a change in one that is correlated with them.
import { cholesky, solveCholesky } from "../../src/math/linear-algebra.js";
import type { Density } from "../target.js";

/** A coefficient's neighbours are the few that are most correlated with it. */
const MOST_NEIGHBOURS = 8;
const LEAST_CORRELATION = 0.3;
const STEP = 1e-4;

/** The change in each of some coefficients for a unit rise in another. */
export interface Compensation {
  readonly members: readonly number[];
  readonly slopes: Float64Array;
}

/** Minus the Hessian in the given coordinates, at the start. */
function precisionAtStart({ start, gradient }: Pick<Density, "start" | "gradient">, coordinates: Int32Array) {
  const here = start.slice();
  const there = start.slice();
  gradient(start, here);
  return Array.from(coordinates, (moved) => {
    gradient(start.with(moved, start[moved] + STEP), there);
    return Float64Array.from(coordinates, (i) => (here[i] - there[i]) / STEP);
  });
}

/** Returns a function that regresses k's included neighbours on k. Call this while every coefficient is included. */
export function compensations(density: Pick<Density, "start" | "gradient">, coordinates: Int32Array) {
  const precision = precisionAtStart(density, coordinates);
  const neighbours = precision.map((row, k) => {
    const correlation = (j: number) => Math.abs(row[j]) / Math.sqrt(row[k] * precision[j][j]);
    return [...row.keys()]
      .filter((j) => j !== k && correlation(j) > LEAST_CORRELATION)
      .sort((a, b) => correlation(b) - correlation(a))
      .slice(0, MOST_NEIGHBOURS);
  });
  return (k: number, isOn: (j: number) => boolean): Compensation => {
    const members = neighbours[k].filter(isOn);
    const size = members.length;
    const root = cholesky(Float64Array.from(members.flatMap((i) => members.map((j) => precision[i][j]))), size);
    if (!root) return { members: [], slopes: new Float64Array(0) };
    const pulls = Float64Array.from(members, (j) => -precision[k][j]);
    return { members, slopes: solveCholesky(root, pulls) };
  };
}
