// The cuts of a score that give the least absolute error about each group's mean: the exact search of Yong et al. (2014).
import { sequence } from "../../graph/columns.js";
import { orderByCode, orderByTime } from "../../math/order.js";
import { sumBy } from "../../math/reductions.js";
import { RunningTotals } from "../../math/running-totals.js";

/** Each row's outcome and weights. No score or outcome is negative. */
export interface WeightedOutcomes {
  readonly outcomes: Float64Array;
  /** The weights in the groups' means and in the loss. */
  readonly weights: Float64Array;
  /** The number of subjects that each row adds to a group's size. */
  readonly counts: Float64Array;
}

export interface GroupLimits {
  /** The least share of the subjects in a group, and the least rise from one group's mean to the next. */
  readonly minShare: number;
  readonly step: number;
}

export interface Stratification {
  /** The largest score in each group but the last. */
  readonly cuts: readonly number[];
  readonly sizes: readonly number[];
  readonly means: readonly number[];
  /** The mean absolute error per subject. */
  readonly loss: number;
}

/** With more distinct scores than this, cuts are sought only at quantiles. */
const MOST_EXACT = 500;
const QUANTILES = 200;
/** Scores this close are tied, so that rounding never moves a patient across a cut. */
const TIED = 1e-9;
const ROUNDING = 1e-12;

export const groupOf = (cuts: readonly number[], score: number): number =>
  sumBy(cuts, (cut) => Number(score > cut * (1 + TIED)));

/** The positions in `order` at which a group may start, then its length. */
function boundariesOf(order: Int32Array, scores: Float64Array, counts: Float64Array, subjects: number): number[] {
  const all = [0];
  const passed = [0];
  for (let k = 1, before = 0; k < order.length; k++) {
    before += counts[order[k - 1]];
    if (scores[order[k]] <= scores[order[k - 1]] * (1 + 2 * TIED)) continue;
    all.push(k);
    passed.push(Math.floor((QUANTILES * before) / subjects + TIED));
  }
  return [
    ...(all.length <= MOST_EXACT ? all : all.filter((_, k) => k === 0 || passed[k] > passed[k - 1])),
    order.length,
  ];
}

/** Every run of blocks that could be a group, with its mean and its loss. `rising` orders them by their means. */
function candidatesOf(data: WeightedOutcomes, rows: Int32Array, blockOf: Int32Array, blocks: number, least: number) {
  const { outcomes, weights, counts } = data;
  const [heads, mass, sums] = [0, 1, 2].map(() => new Float64Array(blocks + 1));
  for (const row of rows) {
    heads[blockOf[row] + 1] += counts[row];
    mass[blockOf[row] + 1] += weights[row];
    sums[blockOf[row] + 1] += weights[row] * outcomes[row];
  }
  for (const totals of [heads, mass, sums]) for (let b = 0; b < blocks; b++) totals[b + 1] += totals[b];
  const most = (blocks * (blocks + 1)) / 2;
  const starts = new Int32Array(most);
  const ends = new Int32Array(most);
  const means = new Float64Array(most);
  let found = 0;
  for (let start = 0; start < blocks; start++) {
    for (let end = start + 1; end <= blocks; end++) {
      const isWhole = start === 0 && end === blocks;
      if (!isWhole && (heads[end] - heads[start] < least || mass[end] === mass[start])) continue;
      starts[found] = start;
      ends[found] = end;
      means[found++] = (sums[end] - sums[start]) / (mass[end] - mass[start]) || 0;
    }
  }
  // Deviations from a mean balance, so a loss is twice those below it. One sweep up the outcomes finds them all.
  const rising = orderByTime(sequence(found), means);
  const byOutcome = orderByTime(rows, outcomes);
  const below = new RunningTotals(blocks);
  const belowSums = new RunningTotals(blocks);
  const losses = new Float64Array(found);
  let next = 0;
  for (const c of rising) {
    for (; next < rows.length && outcomes[byOutcome[next]] < means[c]; next++) {
      const row = byOutcome[next];
      below.add(blockOf[row], weights[row]);
      belowSums.add(blockOf[row], weights[row] * outcomes[row]);
    }
    const weight = below.before(ends[c]) - below.before(starts[c]);
    losses[c] = Math.max(0, 2 * (means[c] * weight - belowSums.before(ends[c]) + belowSums.before(starts[c])));
  }
  return { starts, ends, means, losses, rising, heads, scale: sums[blocks] };
}

/** Among equal losses it takes the fewest groups, and then the lowest cuts. */
export function stratify(
  scores: Float64Array,
  data: WeightedOutcomes,
  rows: Int32Array,
  { minShare, step }: GroupLimits,
): Stratification {
  const subjects = sumBy(rows, (row) => data.counts[row]);
  const order = orderByTime(rows, scores);
  const boundaries = boundariesOf(order, scores, data.counts, subjects);
  const blocks = boundaries.length - 1;
  const blockOf = new Int32Array(scores.length);
  for (let b = 0; b < blocks; b++) for (let k = boundaries[b]; k < boundaries[b + 1]; k++) blockOf[order[k]] = b;
  const { starts, ends, means, losses, rising, heads, scale } = candidatesOf(
    data,
    rows,
    blockOf,
    blocks,
    subjects * minShare - TIED,
  );

  // A state is the whole last group, since the next one is bound by its mean.
  const best = new Float64Array(rising.length).fill(Infinity);
  const groups = new Int32Array(rising.length).fill(1);
  const previous = new Int32Array(rising.length).fill(-1);
  function isBetter(c: number, other: number): boolean {
    if (best[c] === Infinity || other < 0) return best[c] < Infinity;
    if (Math.abs(best[c] - best[other]) > ROUNDING * scale) return best[c] < best[other];
    return groups[c] === groups[other] ? starts[c] < starts[other] : groups[c] < groups[other];
  }
  const byStart = orderByCode(rising, starts, blocks + 1);
  const byEnd = orderByCode(rising, ends, blocks + 1);
  let next = 0;
  let leader = -1;
  byStart.forEach((c, k) => {
    const start = starts[c];
    if (start === 0) return void (best[c] = losses[c]);
    if (start !== starts[byStart[k - 1]]) {
      leader = -1;
      while (ends[byEnd[next]] < start) next++;
    }
    for (; ends[byEnd[next]] === start && means[c] - means[byEnd[next]] >= step - ROUNDING; next++)
      if (isBetter(byEnd[next], leader)) leader = byEnd[next];
    if (leader < 0) return;
    best[c] = best[leader] + losses[c];
    groups[c] = groups[leader] + 1;
    previous[c] = leader;
  });
  const last = byEnd.reduce((chosen, c) => (ends[c] === blocks && isBetter(c, chosen) ? c : chosen), -1);
  const path: number[] = [];
  for (let c = last; c >= 0; c = previous[c]) path.unshift(c);
  return {
    cuts: path.slice(1).map((c) => scores[order[boundaries[starts[c]] - 1]]),
    sizes: path.map((c) => heads[ends[c]] - heads[starts[c]]),
    means: path.map((c) => means[c]),
    loss: best[last] / subjects,
  };
}

/** The loss per subject of other rows, each given the mean of the group that its score puts it in. */
export function lossOn(
  { cuts, means }: Stratification,
  scores: Float64Array,
  { outcomes, weights, counts }: WeightedOutcomes,
  rows: Int32Array,
): number {
  let loss = 0;
  let subjects = 0;
  for (const row of rows) {
    loss += weights[row] * Math.abs(outcomes[row] - means[groupOf(cuts, scores[row])]);
    subjects += counts[row];
  }
  return loss / subjects;
}
