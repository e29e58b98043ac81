// Fits a warp under which a posterior is as near as it can be to a standard normal.
import type { Approximation } from "../optimize/approximation.js";
import type { Density } from "../target.js";
import { LARGEST_SKEW, linearWarp, termsBefore, type Warp, warped } from "./warp.js";

/** The outer nodes of the three-point Gauss-Hermite rule, which weigh 1/6 each. */
export const NODE = Math.sqrt(3);
const SIDES = [NODE, -NODE];

/**
 * Averages over the standard normal of the misfit's gradient, times each term of a shift: a row for each term.
 * The rule has 2 d² + 1 points and is exact to degree 5 (McNamee and Stenger 1967).
 */
function moments(density: Density): Float64Array[] {
  const { dimension } = density;
  const z = new Float64Array(dimension);
  const misfit = new Float64Array(dimension);
  const rows = Array.from({ length: termsBefore(dimension) }, () => new Float64Array(dimension));
  function measure(): void {
    density.gradient(z, misfit);
    for (let i = 0; i < dimension; i++) misfit[i] += z[i];
  }
  function add(term: number, weight: number): void {
    const row = rows[term];
    for (let i = 0; i < dimension; i++) row[i] += weight * misfit[i];
  }
  function addAlong(a: number, weight: number): void {
    add(termsBefore(a), weight * z[a]);
    add(termsBefore(a) + 1 + a, weight * 3);
  }
  measure();
  add(0, 1 + (dimension * (dimension - 7)) / 18);
  for (let a = 0; a < dimension; a++) {
    for (z[a] of SIDES) {
      measure();
      add(0, (4 - dimension) / 18);
      addAlong(a, (4 - dimension) / 18);
      for (let b = 0; b < a; b++) {
        for (z[b] of SIDES) {
          measure();
          add(0, 1 / 36);
          addAlong(a, 1 / 36);
          addAlong(b, 1 / 36);
          add(termsBefore(a) + 1 + b, (z[a] * z[b]) / 36);
        }
        z[b] = 0;
      }
    }
    z[a] = 0;
  }
  return rows;
}

/**
 * Adding a Hermite polynomial to y[i] takes from the log density that polynomial of one degree more in z[i]. So each
 * coefficient of the misfit says how to move one coefficient of the warp, and no system need be solved.
 */
function refine(density: Density, warp: Warp): Warp {
  const rows = moments(warped(density, warp));
  const shifts = warp.shifts.map((terms) => terms.slice());
  const stretches = warp.stretches.map((terms) => terms.slice());
  shifts.forEach((shift, i) => {
    const stretch = stretches[i];
    const moment = (term: number) => rows[term][i];
    shift[0] += moment(0);
    for (let a = 0; a <= i; a++) {
      const first = termsBefore(a);
      const bend = (moment(first + 1 + a) - moment(0)) / (a < i ? 2 : 6);
      shift[0] -= bend;
      if (a < i) {
        shift[first] += moment(first);
        for (let b = 0; b < a; b++) shift[first + 1 + b] += moment(first + 1 + b);
        shift[first + 1 + a] += bend;
      } else {
        stretch[i + 1] += moment(first) / 2;
        for (let b = 0; b < a; b++) stretch[b] += moment(first + 1 + b) / 2;
        stretch[i] = Math.max(-LARGEST_SKEW, Math.min(LARGEST_SKEW, stretch[i] + bend));
      }
    }
  });
  return { ...warp, shifts, stretches };
}

/**
 * Refines twice, since the first round starts from the mode and misjudges the spread. A third gains under 1% of
 * acceptance.
 */
export const fitWarp = (density: Density, { center, metric }: Pick<Approximation, "center" | "metric">): Warp =>
  refine(density, refine(density, linearWarp(center, metric)));
