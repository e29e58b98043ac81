// Pareto-smoothed importance sampling (Vehtari, Simpson, Gelman, Yao and Gabry, 2024).
import { sumBy, sumOf } from "../math/reductions.js";

export interface SmoothedWeights {
  /** The weights, which add up to 1. */
  readonly weights: Float64Array;
  /** The shape of the ratios' tail. It is Infinity where none can be fitted, and -Infinity where all ratios are equal. */
  readonly k: number;
  /** Outside the tail, a weight's log is its log ratio less this. */
  readonly logTotal: number;
}

/** Fewer ratios than this say nothing about a tail. */
const SHORTEST_TAIL = 5;
/** The shape is pulled towards 1/2, as by this many more ratios. */
const PRIOR_RATIOS = 10;
/** A product is turned into a log before it leaves this range, which no single factor can cross. */
const TINY = 1e-100;
const HUGE = 1e100;

/** The Pareto shape above which this many draws give no reliable estimate. */
export const paretoLimit = (draws: number): number => Math.min(1 - 1 / Math.log10(draws), 0.7);

/** The mean of log(1 - rate × x), with one log for many terms. */
function meanLog(x: Float64Array, rate: number): number {
  let total = 0;
  let product = 1;
  for (let i = 0; i < x.length; i++) {
    product *= 1 - rate * x[i];
    if (product > TINY && product < HUGE) continue;
    total += Math.log(product);
    product = 1;
  }
  return (total + Math.log(product)) / x.length;
}

/** Zhang and Stephens's (2009) estimate of a generalised Pareto distribution, from excesses in increasing order. */
function fitPareto(excesses: Float64Array): { k: number; scale: number } {
  const { length } = excesses;
  const quartile = excesses[Math.floor(length / 4 + 0.5) - 1];
  const rates = new Float64Array(30 + Math.floor(Math.sqrt(length))).map(
    (_, j, { length: size }) => 1 / excesses[length - 1] + (1 - Math.sqrt(size / (j + 0.5))) / (3 * quartile),
  );
  const profile = rates.map((rate) => {
    const k = meanLog(excesses, rate);
    return length * (Math.log(-rate / k) - k - 1);
  });
  const highest = Math.max(...profile);
  const weights = profile.map((value) => Math.exp(value - highest));
  const rate = sumBy(rates, (each, j) => each * weights[j]) / sumOf(weights);
  const k = meanLog(excesses, rate);
  return { k: (k * length + PRIOR_RATIOS / 2) / (length + PRIOR_RATIOS), scale: -k / rate };
}

/** The positions of the `size` largest values, in increasing order of value. Of equal values, the later is the larger. */
function largest(values: Float64Array, size: number): Int32Array {
  const heap = new Int32Array(size).map((_, i) => i);
  const isBelow = (a: number, b: number) => values[a] < values[b] || (values[a] === values[b] && a < b);
  function sink(position: number, from: number, end: number): void {
    let at = from;
    for (let child = 2 * at + 1; child < end; at = child, child = 2 * at + 1) {
      if (child + 1 < end && isBelow(heap[child + 1], heap[child])) child++;
      if (!isBelow(heap[child], position)) break;
      heap[at] = heap[child];
    }
    heap[at] = position;
  }
  for (let at = size >> 1; at >= 0; at--) sink(heap[at], at, size);
  for (let i = size; i < values.length; i++) if (values[i] >= values[heap[0]]) sink(i, 0, size);
  return new Int32Array(size).map((_, taken) => {
    const least = heap[0];
    sink(heap[size - 1 - taken], 0, size - 1 - taken);
    return least;
  });
}

/** Replaces the largest ratios, which are at most 1, with quantiles of their fitted tail. Returns its shape. */
function smoothTail(ratios: Float64Array): number {
  const size = Math.ceil(Math.min(ratios.length / 5, 3 * Math.sqrt(ratios.length)));
  if (size < SHORTEST_TAIL) return Infinity;
  const top = largest(ratios, size + 1);
  const cutoff = ratios[top[0]];
  const tail = top.subarray(1);
  if (cutoff === 1) return -Infinity;
  const { k, scale } = fitPareto(new Float64Array(size).map((_, j) => ratios[tail[j]] - cutoff));
  if (!Number.isFinite(k)) return Infinity;
  tail.forEach((position, j) => {
    ratios[position] = Math.min(1, cutoff + (scale * Math.expm1(-k * Math.log1p(-(j + 0.5) / size))) / k);
  });
  return k;
}

/**
 * Importance weights from log ratios, which are known up to a constant. The tail's length is that for independent
 * draws, as in R's loo package by default.
 * @param weights Filled and returned. It may be `logRatios` itself.
 */
export function paretoSmooth(logRatios: Float64Array, weights: Float64Array = logRatios.slice()): SmoothedWeights {
  let highest = -Infinity;
  let total = 0;
  for (let s = 0; s < logRatios.length; s++) highest = Math.max(highest, logRatios[s]);
  for (let s = 0; s < logRatios.length; s++) weights[s] = Math.exp(logRatios[s] - highest);
  if (!Number.isFinite(highest)) return { weights: weights.fill(NaN), k: Infinity, logTotal: NaN };
  const k = smoothTail(weights);
  for (let s = 0; s < weights.length; s++) total += weights[s];
  for (let s = 0; s < weights.length; s++) weights[s] /= total;
  return { weights, k, logTotal: highest + Math.log(total) };
}
