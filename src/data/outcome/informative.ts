// The rows and times that inform a likelihood. Default priors, cuts and knots take their scales from these alone.
import { sequence } from "../../graph/columns.js";
import { orderByCode, orderByTime } from "../../math/order.js";
import { maxOf } from "../../math/reductions.js";
import type { FollowUp, SurvivalResponse } from "./response.js";

/** An upper end above this many times the last lower end is taken as a code for right censoring. */
const OPEN_END_RATIO = 3;

/** Takes an interval that ends far beyond all other follow-up as censoring at its start. */
export function censorDistantUpperEnds(followUp: FollowUp): FollowUp {
  const { time, event, window } = followUp;
  if (!window) return followUp;
  const reach = OPEN_END_RATIO * window.lower.reduce((last, at) => (at < Infinity ? Math.max(last, at) : last), 0);
  const isOpen = (row: number) => event[row] === 1 && window.upper[row] > reach;
  const seen = event.map((happened, row) => (isOpen(row) ? 0 : happened));
  if (!seen.includes(1)) return followUp;
  return {
    ...followUp,
    time: time.map((at, row) => (isOpen(row) ? window.lower[row] : at)),
    event: seen,
    window: { ...window, upper: window.upper.map((at, row) => (isOpen(row) ? Infinity : at)) },
  };
}

/** Each row's weight, or 0 if it is censored as it enters and so adds nothing to the likelihood. */
export function informativeWeights(
  { time, event, entry }: SurvivalResponse,
  weights: Float64Array | undefined,
): Float64Array {
  const own = new Float64Array(time.length);
  for (let row = 0; row < own.length; row++)
    if (event[row] === 1 || time[row] > (entry?.[row] ?? 0)) own[row] = weights?.[row] ?? 1;
  return own;
}

/**
 * Each row's expected events under Nelson-Aalen's hazard in its stratum, which is its share of a partial likelihood's
 * information where all slopes are 0. Times that nobody at risk survives are left out.
 */
export function expectedEvents({ time, event, entry, weights }: FollowUp, strata?: Int32Array): Float64Array {
  const all = sequence(time.length);
  const count = strata ? maxOf(strata, 0) + 1 : 1;
  const inOrder = (times: Float64Array) =>
    strata ? orderByCode(orderByTime(all, times), strata, count) : orderByTime(all, times);
  const exits = inOrder(time);
  const entries = entry ? inOrder(entry) : exits;
  const expected = new Float64Array(time.length);
  for (let start = 0, end = 0; start < exits.length; start = end) {
    while (end < exits.length && strata?.[exits[end]] === strata?.[exits[start]]) end++;
    // From the last time to the first, a row gains the hazard that builds up between its exit and its entry.
    let hazard = 0;
    // Rows are counted too, since a total of weights is never exactly 0 again.
    let rowsAtRisk = 0;
    let atRisk = 0;
    let late = end - 1;
    for (let next = end - 1; next >= start;) {
      const at = time[exits[next]];
      let rowsFailing = 0;
      let failing = 0;
      for (; next >= start && time[exits[next]] === at; next--) {
        const row = exits[next];
        expected[row] -= hazard;
        rowsAtRisk++;
        atRisk += weights?.[row] ?? 1;
        rowsFailing += event[row];
        failing += event[row] * (weights?.[row] ?? 1);
      }
      for (; entry && late >= start && at > 0 && entry[entries[late]] >= at; late--) {
        expected[entries[late]] += hazard;
        rowsAtRisk--;
        atRisk -= weights?.[entries[late]] ?? 1;
      }
      if (rowsFailing > 0 && rowsFailing < rowsAtRisk) hazard += failing / Math.max(atRisk, failing);
    }
    for (; late >= start; late--) expected[entries[late]] += hazard;
  }
  return weights ? expected.map((own, row) => own * weights[row]) : expected;
}
