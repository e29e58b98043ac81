// The Kaplan-Meier estimate, and numbers at risk.
import { pickRows } from "../../graph/columns.js";
import { countBelow, orderByTime } from "../../math/order.js";
import type { FollowUp } from "../outcome/response.js";

export interface SurvivalSteps {
  readonly times: number[];
  readonly survival: number[];
}

/** Right-censored rows, sorted once so that a bootstrap can reweight them many times. */
export interface SortedRows {
  readonly time: Float64Array;
  readonly event: Uint8Array;
  /** How many subjects each row stands for. Without it, each stands for one. */
  readonly counts?: Float64Array | undefined;
  /** The rows in order of time. */
  readonly order: Int32Array;
}

/**
 * Entry k is the weight of the rows from `order[k]` on. Summing from the end keeps fractional weights from leaving a
 * remainder.
 */
function tailWeights(order: Int32Array, weights: Float64Array | undefined): Float64Array {
  const tail = new Float64Array(order.length + 1);
  for (let k = order.length - 1; k >= 0; k--) tail[k] = tail[k + 1] + (weights?.[order[k]] ?? 1);
  return tail;
}

/** Visits each run of tied times in `order`, with the weights of its events, of its censored rows and of all later rows. */
export function forEachDistinctTime(
  { time, event, counts, order }: SortedRows,
  visit: (start: number, end: number, events: number, censored: number, later: number) => void,
): void {
  const tail = tailWeights(order, counts);
  for (let start = 0, end = 0; start < order.length; start = end) {
    let events = 0;
    let censored = 0;
    for (; end < order.length && time[order[end]] === time[order[start]]; end++) {
      if (event[order[end]] === 1) events += counts?.[order[end]] ?? 1;
      else censored += counts?.[order[end]] ?? 1;
    }
    visit(start, end, events, censored, tail[end]);
  }
}

/** Visits each event time with the estimate just after it. Under late entry, `notEntered` is the weight not yet at risk. */
export function productLimit(
  rows: SortedRows,
  visit: (time: number, survival: number) => void,
  notEntered?: (time: number) => number,
): void {
  let survival = 1;
  forEachDistinctTime(rows, (start, _, events, censored, later) => {
    if (events === 0) return;
    const at = rows.time[rows.order[start]];
    const survivors = Math.max(0, later + censored - (notEntered?.(at) ?? 0));
    survival *= survivors / (survivors + events);
    visit(at, survival);
  });
}

/** The weight of the rows whose `times` are at least a given time. */
function weightFrom(
  times: Float64Array,
  rows: Int32Array,
  weights: Float64Array | undefined,
): (time: number) => number {
  const order = orderByTime(rows, times);
  const sorted = pickRows(times, order);
  const tail = tailWeights(order, weights);
  return (time) => tail[countBelow(sorted, time)];
}

/** The weight of the rows that enter at or after a time. Rows that enter at 0 are at risk at 0. */
function weightNotEntered({ entry, weights }: FollowUp, rows: Int32Array): ((time: number) => number) | undefined {
  const entering = entry && weightFrom(entry, rows, weights);
  return entering && ((time) => entering(time || Number.MIN_VALUE));
}

/** The curve runs from (0, 1) to the last follow-up of `rows`. */
export function kaplanMeier(followUp: FollowUp, rows: Int32Array): SurvivalSteps {
  const { time, event, weights } = followUp;
  const order = orderByTime(rows, time);
  const times = [0];
  const survival = [1];
  function addStep(at: number, estimate: number): void {
    times.push(at);
    survival.push(estimate);
  }
  productLimit({ time, event, counts: weights, order }, addStep, weightNotEntered(followUp, rows));
  const last = order.at(-1);
  if (last !== undefined && !times.includes(time[last], 1)) addStep(time[last], survival[survival.length - 1]);
  return { times, survival };
}

/** Leaves out steps too small to see, which keeps the curve within `resolution` of the whole one. */
export function thinSteps({ times, survival }: SurvivalSteps, resolution: number): SurvivalSteps {
  const kept = [0];
  for (let k = 1; k < times.length; k++) {
    if (k === times.length - 1 || survival[kept[kept.length - 1]] - survival[k] >= resolution) kept.push(k);
  }
  return { times: kept.map((k) => times[k]), survival: kept.map((k) => survival[k]) };
}

/** The numbers at risk at `times`. Under interval censoring, they are the numbers known to be free of the event. */
export function numbersAtRisk(followUp: FollowUp, rows: Int32Array, times: readonly number[]): number[] {
  const followed = weightFrom(followUp.window?.lower ?? followUp.time, rows, followUp.weights);
  const notEntered = weightNotEntered(followUp, rows);
  return times.map((at) => Math.max(0, followed(at) - (notEntered?.(at) ?? 0)));
}
