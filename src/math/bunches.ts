// A scan statistic: the stretches of a line on which points lie much closer together than they do on either side.
import { sumBy } from "./reductions.js";

export interface Bunch {
  /** The points' indexes in the input, in order along the line. */
  readonly members: Int32Array;
  /** The bunch's count beyond what its neighbours' rate would give. */
  readonly excess: number;
  /** The log likelihood ratio against the neighbours on the less different side. */
  readonly score: number;
}

/** Ties are no sign of a bunch, so one spans at least this many distinct values. */
const FEWEST_VALUES = 6;
/** A wider bunch than this share of the values is the body of their distribution. */
const WIDEST = 1 / 4;
const GROWTH = 1.5;
/** However many the points, a bunch is at least this many times as dense as its neighbours. */
const LEAST_CONTRAST = 1.3;

/** The distinct values in order: where each begins among the sorted points, the count before it, and its lower edge. */
function tally(points: Float64Array, counts: Float64Array) {
  const order = Int32Array.from(points.keys())
    .filter((i) => Number.isFinite(points[i]))
    .sort((a, b) => points[a] - points[b]);
  const starts: number[] = [];
  const before: number[] = [];
  const edges: number[] = [];
  let total = 0;
  order.forEach((i, k) => {
    const previous = points[order[Math.max(0, k - 1)]];
    if (k === 0 || points[i] > previous) {
      starts.push(k);
      before.push(total);
      edges.push((previous + points[i]) / 2);
    }
    total += counts[i];
  });
  const last = points[order[order.length - 1]];
  return { order, starts: [...starts, order.length], before: [...before, total], edges: [...edges, last] };
}

function scan(points: Float64Array, counts: Float64Array): Bunch[] {
  const { order, starts, before, edges } = tally(points, counts);
  const size = starts.length - 1;
  const countOf = (from: number, to: number) => before[to] - before[from];
  const rateOf = (from: number, to: number) => countOf(from, to) / (edges[to] - edges[from]);
  const fitOf = (from: number, to: number) => countOf(from, to) * Math.log(rateOf(from, to));
  // About the largest score that evenly spread points would show.
  const least = 1 + Math.log(size) / 2;
  const found: Bunch[] = [];
  for (let width = FEWEST_VALUES; width <= WIDEST * size; width = Math.round(GROWTH * width)) {
    for (let from = 0; from + width <= size; from += Math.ceil(width / 8)) {
      const to = from + width;
      const left = Math.max(0, from - width);
      const right = Math.min(size, to + width);
      const around = Math.max(left < from ? rateOf(left, from) : 0, to < right ? rateOf(to, right) : 0);
      if (!(rateOf(from, to) > LEAST_CONTRAST * around)) continue;
      const againstLeft = left < from ? fitOf(left, from) + fitOf(from, to) - fitOf(left, to) : Infinity;
      const againstRight = to < right ? fitOf(from, to) + fitOf(to, right) - fitOf(from, right) : Infinity;
      const score = Math.min(againstLeft, againstRight);
      const excess = countOf(from, to) * (1 - around / rateOf(from, to));
      if (score > least) found.push({ members: order.subarray(starts[from], starts[to]), excess, score });
    }
  }
  return found;
}

/** The `most` clearest bunches on each of several lines that place the same counted points. No two have much in common. */
export function bunchesAmong(lines: readonly Float64Array[], counts: Float64Array, most: number): Bunch[] {
  const isTaken = new Uint8Array(counts.length);
  const chosen: Bunch[] = [];
  for (const points of lines) {
    const limit = chosen.length + most;
    for (const bunch of scan(points, counts).sort((a, b) => b.score - a.score)) {
      if (chosen.length === limit) break;
      if (4 * sumBy(bunch.members, (i) => isTaken[i]) > bunch.members.length) continue;
      for (const i of bunch.members) isTaken[i] = 1;
      chosen.push(bunch);
    }
  }
  return chosen;
}
