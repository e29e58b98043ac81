// How well a subject is predicted without its own outcome, from its log likelihood under each draw.
import { maxOf, sumBy, sumOf } from "../math/reductions.js";
import { variance } from "./moments.js";
import { paretoSmooth } from "./psis.js";

export interface LooTerms {
  /** The log predictive density with the subject in the fit. */
  readonly within: number;
  /**
   * The log predictive density with it left out, by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry,
   * 2017).
   */
  readonly leftOut: number;
  /** The Pareto shape of the importance ratios. */
  readonly k: number;
  /** The log conditional predictive ordinate, which is `leftOut` without smoothing. */
  readonly ordinate: number;
  /** WAIC's penalty. */
  readonly variance: number;
}

/** Over a wider range of logs, a weight or a density could underflow where their product matters. */
const WIDEST = 600;

function logSumExp(values: Float64Array): number {
  const highest = maxOf(values);
  return highest + Math.log(sumBy(values, (value) => Math.exp(value - highest)));
}

/**
 * @param share How much of one person is left out: less than 1 only where a weight is.
 * @param scratch As long as `terms`.
 */
export function looTerms(terms: Float64Array, share = 1, scratch: Float64Array = terms.slice()): LooTerms {
  let least = Infinity;
  let most = -Infinity;
  for (let s = 0; s < terms.length; s++) {
    least = Math.min(least, terms[s]);
    most = Math.max(most, terms[s]);
    scratch[s] = -share * terms[s];
  }
  const { weights, k, logTotal } = paretoSmooth(scratch, scratch);
  const found = { k, variance: variance(terms) };
  if (share < 1 || most - least > WIDEST) {
    const logWeight = (s: number) => (weights[s] > 1e-290 ? Math.log(weights[s]) : -share * terms[s] - logTotal);
    return {
      ...found,
      within: logSumExp(terms) - Math.log(terms.length),
      leftOut: logSumExp(terms.map((term, s) => term + logWeight(s))),
      ordinate: logSumExp(terms.map((term) => (1 - share) * term)) - logSumExp(terms.map((term) => -share * term)),
    };
  }
  let within = 0;
  let leftOut = 0;
  let inverse = 0;
  for (let s = 0; s < terms.length; s++) {
    const density = Math.exp(terms[s] - most);
    within += density;
    leftOut += weights[s] * density;
    inverse += 1 / density;
  }
  return {
    ...found,
    within: most + Math.log(within / terms.length),
    leftOut: most + Math.log(leftOut),
    ordinate: most - Math.log(inverse / terms.length),
  };
}

/** The total over subjects and its standard error, with weights as frequencies. */
export function totalWithError(values: Float64Array, weights: Float64Array): { total: number; se: number } {
  const size = sumOf(weights);
  const total = sumBy(values, (value, i) => weights[i] * value);
  const squares = sumBy(values, (value, i) => weights[i] * (value - total / size) ** 2);
  return { total, se: size > 1 ? Math.sqrt((size * squares) / (size - 1)) : NaN };
}
