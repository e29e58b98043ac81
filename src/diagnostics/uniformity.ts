// Whether ranks are uniform, by a simultaneous band around their distribution function (Säilynoja, Bürkner and Vehtari 2022).
import binomialCdf from "@stdlib/stats/base/dists/binomial/cdf/lib/index.js";
import { sumOf } from "../math/reductions.js";
import { logGamma } from "../math/special.js";

/** For each rank but the last: the least and the most ranks that may lie at or below it. */
export interface EcdfBand {
  readonly lower: number[];
  readonly upper: number[];
}

/** Counts whose tails differ by rounding alone are equally extreme. */
const ROUNDING = 1 + 1e-9;

const lowerTail = (count: number, size: number, probability: number) => binomialCdf(count, size, probability);

/** The first count whose lower tail exceeds `tail`. */
function firstAbove(tail: number, size: number, probability: number): number {
  let low = 0;
  let high = size;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (lowerTail(middle, size, probability) > tail * ROUNDING) high = middle;
    else low = middle + 1;
  }
  return low;
}

function bandOf(tail: number, size: number, ranks: number): EcdfBand {
  const lower = Array.from({ length: ranks - 1 }, (_, k) => firstAbove(tail, size, (k + 1) / ranks));
  return { lower, upper: lower.toReversed().map((count) => size - count) };
}

const poisson = (count: number, mean: number) => Math.exp(count * Math.log(mean) - mean - logGamma(count + 1));

/** The exact probability of staying inside the band. Multinomial counts are independent Poisson ones, given their total. */
function coverageOf({ lower, upper }: EcdfBand, size: number): number {
  const mean = size / (lower.length + 1);
  const steps = Float64Array.from({ length: Math.ceil(mean + 12 * Math.sqrt(mean) + 30) }, (_, count) =>
    poisson(count, mean),
  );
  let first = 0;
  let probabilities = Float64Array.of(1);
  for (let k = 0; k <= lower.length; k++) {
    const least = lower.at(k) ?? size;
    const most = upper.at(k) ?? size;
    const next = new Float64Array(Math.max(0, most - least + 1));
    probabilities.forEach((probability, i) => {
      const end = Math.min(steps.length - 1, most - first - i);
      for (let step = Math.max(0, least - first - i); step <= end; step++)
        next[first + i + step - least] += probability * steps[step];
    });
    first = least;
    probabilities = next;
  }
  return probabilities[0] / poisson(size, size);
}

/** The p-value: the probability that uniform ranks stray as far at some point. `counts` says how often each rank came. */
export function uniformityP(counts: readonly number[]): number {
  const size = sumOf(counts);
  if (size === 0) return 1;
  let below = 0;
  let tail = 1;
  counts.slice(0, -1).forEach((count, k) => {
    below += count;
    const probability = (k + 1) / counts.length;
    tail = Math.min(tail, lowerTail(below, size, probability), lowerTail(size - below, size, 1 - probability));
  });
  // Far out, the coverage is 1 but for rounding, and Bonferroni's bound is the better figure.
  const bound = 2 * (counts.length - 1) * tail;
  return bound < 1e-8 ? bound : Math.min(1, Math.max(tail, 1 - coverageOf(bandOf(tail, size, counts.length), size)));
}

/** The band that ranks leave exactly when their p-value is under `level`. */
export function uniformityBand(level: number, size: number, ranks: number): EcdfBand {
  if (size === 0) return bandOf(0, size, ranks);
  let low = level / (2 * ranks);
  let high = level;
  while (high > low * (1 + 1e-6)) {
    const middle = Math.sqrt(low * high);
    if (1 - coverageOf(bandOf(middle, size, ranks), size) < level) low = middle;
    else high = middle;
  }
  return bandOf(low, size, ranks);
}
