// Inverse probability of censoring weights, by which subjects whose status at a horizon is known represent the rest.
import { InputError } from "../../base/errors.js";
import { sequence } from "../../graph/columns.js";
import { orderByTime } from "../../math/order.js";
import type { Random } from "../../math/random.js";
import { maxBy, maxOf, sumOf } from "../../math/reductions.js";
import type { FollowUp, SandwichClusters } from "../outcome/response.js";
import { TIE_TOLERANCE } from "../outcome/ties.js";
import { forEachDistinctTime, productLimit, type SortedRows } from "./kaplan-meier.js";

/** Right-censored subjects, and the horizon at which their status is wanted. */
export interface CensoredAtHorizon extends SortedRows {
  readonly counts: Float64Array;
  readonly horizon: number;
  readonly clusters?: SandwichClusters;
}

export const countsOf = (weights: Float64Array | undefined, rows: number) => weights ?? new Float64Array(rows).fill(1);

/** Why censoring weights cannot be computed for this follow-up, or `undefined` if they can. */
export function whyNoCensoringWeights({ window, entry, spells }: FollowUp): string | undefined {
  const found = window ? "intervals or a time of Inf" : spells ? "start-stop rows" : entry && "late entry";
  return (
    found && `censoring weights need each subject followed from time 0 to a known time, and these rows have ${found}.`
  );
}

/** Moves a horizon onto a follow-up time that differs from it only by rounding error, as after a change of unit. */
export const snapHorizon = ({ time }: Pick<FollowUp, "time">, horizon: number): number =>
  time.find((at) => Math.abs(at - horizon) <= TIE_TOLERANCE * horizon) ?? horizon;

export function refuseHorizon(
  { time, event }: FollowUp,
  given: number,
  isRestricted = false,
  rows = "follow-up",
): void {
  const horizon = snapHorizon({ time }, given);
  const last = maxOf(time);
  const first = time.reduce((least, at, i) => (event[i] === 1 ? Math.min(least, at) : least), Infinity);
  const shown = (at: number) => Number(at.toPrecision(6));
  const isOutlived = time.some((at, i) => at > horizon || (at === horizon && (isRestricted || event[i] === 0)));
  if (!isOutlived) {
    const cause = `${rows} ends at ${shown(last)}, so nobody is known to be free of the event at ${shown(horizon)}.`;
    throw new InputError("the option horizon", cause, "Choose an earlier time, at which many are still followed.");
  }
  if (isRestricted ? horizon <= first : horizon < first)
    throw new InputError(
      "the option horizon",
      `${rows} has no event before ${shown(horizon)}.`,
      "Choose a later time.",
    );
}

export function censoredAtHorizon({ time, event, weights, clusters }: FollowUp, horizon: number): CensoredAtHorizon {
  const order = orderByTime(sequence(time.length), time);
  return {
    time,
    event,
    clusters,
    counts: countsOf(weights, time.length),
    order,
    horizon: snapHorizon({ time }, horizon),
  };
}

/** While those censored at the horizon are at most this fraction of those who outlive it, reweighting costs little precision. */
const FEW_AT_HORIZON = 0.1;

/**
 * Li, Tian and Wei (2009) reweight those followed past the horizon to represent those censored exactly at it. That is as valid as
 * counting them free of the event, but only while they are few, which they are not where follow-up was planned to end there.
 */
export function withHorizonPastTies(subjects: CensoredAtHorizon): CensoredAtHorizon {
  const { time, event, counts, horizon } = subjects;
  const censored = sumOf(counts.filter((_, row) => time[row] === horizon && event[row] === 0));
  const isFew = censored <= FEW_AT_HORIZON * sumOf(counts.filter((_, row) => time[row] > horizon));
  return isFew ? { ...subjects, horizon: horizon * (1 + 2 * Number.EPSILON) } : subjects;
}

/** Each row's count over its reverse Kaplan-Meier probability of being uncensored, or 0. At a tie, events come first. */
export function censoringWeights(subjects: CensoredAtHorizon): Float64Array {
  const { time, event, counts, order, horizon } = subjects;
  const weights = new Float64Array(time.length);
  let uncensored = 1;
  forEachDistinctTime(subjects, (start, end, _, censored, later) => {
    // Someone who is censored at the horizon is known to be free of the event by it.
    const reachesHorizon = time[order[start]] >= horizon;
    for (let k = start; k < end; k++)
      if (reachesHorizon || event[order[k]] === 1) weights[order[k]] = counts[order[k]] / uncensored;
    if (!reachesHorizon && censored > 0) uncensored *= later / (later + censored);
  });
  return weights;
}

/**
 * Kaplan-Meier survival at the horizon, and the restricted mean, for the rows in `order`. The curve is flat past their
 * follow-up.
 */
export function kaplanMeierAtHorizon(subjects: CensoredAtHorizon): { survival: number; area: number } {
  const { horizon } = subjects;
  let survival = 1;
  let area = 0;
  let reached = 0;
  productLimit(subjects, (at, estimate) => {
    if (at > horizon) return;
    area += survival * (at - reached);
    survival = estimate;
    reached = at;
  });
  return { survival, area: area + survival * (horizon - reached) };
}

/** One draw of the Bayesian bootstrap: each subject's weight is exponential, so a row's is gamma. A cluster's rows share one. */
export function bayesianBootstrapWeights(
  counts: Float64Array,
  random: Random,
  clusters?: SandwichClusters,
): Float64Array {
  if (!clusters) return counts.map((count) => (count === 1 ? -Math.log1p(-random.uniform()) : random.gamma(count, 1)));
  const drawn = bayesianBootstrapWeights(clusters.copies, random);
  return counts.map((count, row) => (count * drawn[clusters.codes[row]]) / clusters.copies[clusters.codes[row]]);
}

export function shuffled(rows: Int32Array, random: Random): Int32Array {
  const order = rows.slice();
  for (let k = order.length - 1; k > 0; k--) {
    const other = Math.floor(random.uniform() * (k + 1));
    [order[k], order[other]] = [order[other], order[k]];
  }
  return order;
}

/** Above this weight, a few subjects dominate the result. */
const LARGE_WEIGHT = 10;

export function weightWarnings(weights: Float64Array, counts: Float64Array): string[] {
  const largest = maxBy(weights, (weight, i) => weight / counts[i], 0);
  if (largest <= LARGE_WEIGHT) return [];
  return [
    `So many are censored before the horizon that one subject stands for up to ${Math.round(largest)}. The results depend heavily on the few who were followed longest, so try an earlier horizon.`,
  ];
}
