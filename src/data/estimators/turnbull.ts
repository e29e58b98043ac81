// Turnbull's (1976) estimate of survival from interval-censored times, allowing for late entry as Frydman (1994) does.
import { countBelow } from "../../math/order.js";
import { type FollowUp, windowsOf } from "../outcome/response.js";
import type { SurvivalSteps } from "./kaplan-meier.js";

/** The EM iteration stops when no mass changes by `TOLERANCE`, or after `MAX_ROW_VISITS` rows and at least `MIN_ROUNDS`. */
const TOLERANCE = 1e-9;
const MAX_ROW_VISITS = 2e7;
const MIN_ROUNDS = 300;

/** The right ends of the innermost intervals, which alone can hold mass: each is a left end followed directly by a right end. */
function innermostIntervalEnds(
  lower: readonly number[],
  upper: readonly number[],
  entries: readonly number[],
): Float64Array {
  // At one time, an exact event's left end comes first, then right ends, then the left ends of open intervals.
  const ends = [
    ...lower.map((time, i) => ({ time, rank: time === upper[i] ? 0 : 2 })),
    ...[...upper, ...entries].map((time) => ({ time, rank: 1 })),
  ].sort((a, b) => (a.time === b.time ? a.rank - b.rank : a.time - b.time));
  return Float64Array.from(
    ends.flatMap(({ time, rank }, k) => (rank === 1 && k > 0 && ends[k - 1].rank !== 1 ? time : [])),
  );
}

/** The estimate is not unique within an innermost interval, so the curve is drawn as falling at the interval's right end. */
export function turnbull(followUp: FollowUp, rows: Int32Array): SurvivalSteps {
  const windows = windowsOf(followUp);
  const atRows = (values: ArrayLike<number>) => Array.from(rows, (row) => values[row]);
  const lower = atRows(windows.lower);
  const upper = atRows(windows.upper);
  const entries = followUp.entry ? atRows(followUp.entry) : [];
  const weights = followUp.weights ? atRows(followUp.weights) : lower.map(() => 1);
  const support = innermostIntervalEnds(lower, upper, entries);
  const size = support.length;
  const upTo = (time: number) => countBelow(support, time) + Number(support[countBelow(support, time)] === time);
  const first = lower.map((time, i) => (time === upper[i] ? upTo(time) - 1 : upTo(time)));
  const last = upper.map(upTo);
  const entered = entries.map(upTo);

  const mass = new Float64Array(size).fill(1 / size);
  const after = new Float64Array(size + 1);
  const gain = new Float64Array(size + 1);
  for (let round = 0; round < Math.max(MIN_ROUNDS, MAX_ROW_VISITS / rows.length); round++) {
    for (let k = size - 1; k >= 0; k--) after[k] = after[k + 1] + mass[k];
    gain.fill(0);
    for (let i = 0; i < rows.length; i++) {
      const share = weights[i] / (after[first[i]] - after[last[i]]);
      gain[first[i]] += share;
      gain[last[i]] -= share;
      // Under left truncation, each subject who entered late represents others who failed before they could enter.
      const truncated = entered[i] > 0 ? weights[i] / after[entered[i]] : 0;
      gain[0] += truncated;
      gain[entered[i] ?? 0] -= truncated;
    }
    let total = 0;
    let moved = 0;
    for (let k = 0, running = 0; k < size; k++) total += gain[k] = (running += gain[k]) * mass[k];
    for (let k = 0; k < size; k++) {
      moved = Math.max(moved, Math.abs(gain[k] / total - mass[k]));
      mass[k] = gain[k] / total;
    }
    if (moved < TOLERANCE) break;
  }

  const steps: SurvivalSteps = { times: [0], survival: [1] };
  let survival = 1;
  for (let k = 0; k < size && support[k] < Infinity; k++) {
    steps.times.push(support[k]);
    steps.survival.push((survival = Math.max(0, survival - mass[k])));
  }
  const end = lower.reduce((latest, time) => (time < Infinity ? Math.max(latest, time) : latest), 0);
  if (end > steps.times[steps.times.length - 1]) {
    steps.times.push(end);
    steps.survival.push(survival);
  }
  return steps;
}
