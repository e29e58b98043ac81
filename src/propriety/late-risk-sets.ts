// The partial likelihood's comparisons when subjects enter late. Risk sets are not nested, so no short list of
// comparisons implies the rest, and they are made on demand.
import { pickRows, sequence } from "../graph/columns.js";
import { countBelow, orderByCode, orderByTime } from "../math/order.js";
import { maxBy } from "../math/reductions.js";
import type { Cases } from "./cases.js";
import type { Differences } from "./tail-types.js";

/** From every row's score: each event against the highest score in its risk set. If none of those rises, no comparison does. */
export function topsOfRiskSets(
  { value: time, entry, events }: Cases,
  strata: Int32Array,
): (scores: Float64Array) => Differences {
  const all = sequence(time.length);
  const strataCount = maxBy(strata, (stratum) => stratum + 1, 1);
  const failing = orderByCode(
    orderByTime(
      all.filter((i) => events[i] > 0),
      time,
    ),
    strata,
    strataCount,
  );
  const times = pickRows(time, failing);
  const codes = failing.map((i) => strata[i]);
  /** The first of `failing` in a stratum that comes after a time. */
  function after(at: number, stratum: number): number {
    let low = countBelow(codes, stratum);
    let high = countBelow(codes, stratum + 1);
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (times[middle] <= at) low = middle + 1;
      else high = middle;
    }
    return low;
  }
  // A row is at risk for a run of the events. One with no late entry is at risk at time 0 itself.
  const starts = all.map((i) => after(entry?.[i] || -1, strata[i]));
  const ends = all.map((i) => after(time[i], strata[i]));

  return (scores) => {
    const tops = new Int32Array(failing.length);
    // Rows claim their unclaimed events from the highest score down. `next` leads to the next unclaimed one.
    const next = sequence(failing.length + 1);
    function unclaimed(from: number): number {
      let k = from;
      while (next[k] !== k) k = next[k] = next[next[k]];
      return k;
    }
    for (const i of all.toSorted((a, b) => scores[b] - scores[a])) {
      for (let k = unclaimed(starts[i]); k < ends[i]; k = unclaimed(k)) {
        tops[k] = i;
        next[k] = k + 1;
      }
    }
    return { plus: tops, minus: failing };
  };
}
