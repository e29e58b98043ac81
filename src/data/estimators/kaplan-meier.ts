// The Kaplan-Meier estimate, and numbers at risk.
import { countBelow, orderByTime } from "../../math/order.js";
import type { FollowUp } from "../outcome/response.js";

export interface Steps {
  readonly times: number[];
  readonly survival: number[];
}

/** The weight of the rows whose `times` are at least a given time. */
function weightFrom(
  times: Float64Array,
  rows: Int32Array,
  weights: Float64Array | undefined,
): (time: number) => number {
  const order = orderByTime(rows, times);
  const sorted = Float64Array.from(order, (row) => times[row]);
  // Counted from the end, so that fractional weights leave no remainder when the last subject goes.
  const later = new Float64Array(order.length + 1);
  for (let k = order.length - 1; k >= 0; k--) later[k] = later[k + 1] + (weights?.[order[k]] ?? 1);
  return (time) => later[countBelow(sorted, time)];
}

/** Those at risk at a time: entered before it, and still followed. At time 0, those who enter then. */
function riskSet({ time, entry, weights }: FollowUp, rows: Int32Array): (time: number) => number {
  const [followed, waiting] = [weightFrom(time, rows, weights), entry && weightFrom(entry, rows, weights)];
  return (at) => Math.max(0, followed(at) - (waiting?.(at || Number.MIN_VALUE) ?? 0));
}

/** From (0, 1) to the last follow-up of `rows`. */
export function kaplanMeier(followUp: FollowUp, rows: Int32Array): Steps {
  const { time, event, weights } = followUp;
  const order = orderByTime(rows, time);
  const atRisk = riskSet(followUp, rows);
  const steps: Steps = { times: [0], survival: [1] };
  let survival = 1;
  for (let start = 0, end = 0; start < order.length; start = end) {
    const at = time[order[start]];
    let events = 0;
    for (; end < order.length && time[order[end]] === at; end++)
      events += event[order[end]] * (weights?.[order[end]] ?? 1);
    if (events > 0) survival *= Math.max(0, 1 - events / atRisk(at));
    if (events > 0 || end === order.length) {
      steps.times.push(at);
      steps.survival.push(survival);
    }
  }
  return steps;
}

/** Leaves out steps too small to see, which keeps the curve within `resolution` of the whole one. */
export function thinSteps({ times, survival }: Steps, resolution: number): Steps {
  const kept = [0];
  for (let k = 1; k < times.length; k++) {
    if (k === times.length - 1 || survival[kept[kept.length - 1]] - survival[k] >= resolution) kept.push(k);
  }
  return { times: kept.map((k) => times[k]), survival: kept.map((k) => survival[k]) };
}

/** Under interval censoring, these are the numbers known to be free of the event. */
export function numbersAtRisk(followUp: FollowUp, rows: Int32Array, times: readonly number[]): number[] {
  return times.map(riskSet({ ...followUp, time: followUp.window?.lower ?? followUp.time }, rows));
}
