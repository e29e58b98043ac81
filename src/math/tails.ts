// Tail areas of the distributions that test statistics follow.
import gammainc from "@stdlib/math/base/special/gammainc/lib/index.js";
import { normalLogCdf } from "./special.js";

/** The degrees of freedom need not be whole. */
export const chiSquareTail = (statistic: number, df: number): number =>
  df > 0 ? gammainc(Math.max(0, statistic) / 2, df / 2, true, true) : NaN;

export const twoSidedNormalTail = (z: number): number => 2 * Math.exp(normalLogCdf(-Math.abs(z)));

/** The probability that the Kolmogorov-Smirnov distance of `size` draws is at least this, by Stephens's (1970) formula. */
export function kolmogorovTail(distance: number, size: number): number {
  const x = distance * (Math.sqrt(size) + 0.12 + 0.11 / Math.sqrt(size));
  // Below this the series converges slowly, and to 1.
  if (x < 0.2) return 1;
  let total = 0;
  for (let k = 30; k >= 1; k--) total = 2 * Math.exp(-2 * (k * x) ** 2) - total;
  return Math.min(1, total);
}
