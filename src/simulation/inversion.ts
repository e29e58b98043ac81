// Draws from a distribution that is known only by its log density on the line, by inverting its integral.
import { countBelow } from "../math/order.js";
import type { Random } from "../math/random.js";

/** Entry by entry: each is a distribution of its own, up to a constant. The next call may overwrite the result. */
export type LogDensity = (x: Float64Array) => Float64Array;

/** Nodes lie at the sinh of multiples of this. Between them the log density is taken as straight, which errs by under 1e-4 in probability. */
const SPACING = 0.02;
/** The sweep always goes 200 times the peak's width out, for other peaks, and at most 1e17 times, for the heaviest tails. */
const FEWEST_NODES = 300;
const MOST_NODES = 2000;
const NEGLIGIBLE = 1e-13;
/** Enough to double a step across the range of a double, and to halve it again. */
const MOST_ROUNDS = 4000;

interface Peaks {
  readonly centre: Float64Array;
  readonly height: Float64Array;
  /** A distance over which the log density falls by no more than 1. */
  readonly width: Float64Array;
}

const withoutNaN = (logs: Float64Array) => logs.map((value) => (Number.isNaN(value) ? -Infinity : value));

function peaksOf(logDensity: LogDensity, size: number): Peaks {
  const centre = new Float64Array(size);
  const height = withoutNaN(logDensity(centre));
  const width = centre.map(() => 1);
  const hasShrunk = new Uint8Array(size);
  for (let round = 0, isOpen = true; isOpen && round < MOST_ROUNDS; round++) {
    const [left, right] = [-1, 1].map((side) => withoutNaN(logDensity(centre.map((x, i) => x + side * width[i]))));
    isOpen = false;
    for (let i = 0; i < size; i++) {
      const best = Math.max(left[i], right[i]);
      const fall = height[i] - Math.min(left[i], right[i]);
      if (best > height[i]) {
        centre[i] += best === right[i] ? width[i] : -width[i];
        [height[i], hasShrunk[i]] = [best, 0];
        width[i] *= 2;
      } else if (fall > 1) [width[i], hasShrunk[i]] = [width[i] / 2, 1];
      else if (!hasShrunk[i] && !(fall > 0.05)) width[i] *= 2;
      else continue;
      isOpen = true;
    }
  }
  return { centre, height, width };
}

/** For each entry, the stretch between two nodes. */
interface Cell {
  readonly from: Float64Array;
  readonly to: Float64Array;
  readonly rise: Float64Array;
  readonly mass: Float64Array;
}

function* cellsOf(logDensity: LogDensity, { centre, height, width }: Peaks): Generator<Cell> {
  for (const side of [-1, 1]) {
    let from = centre;
    let before = height;
    for (let node = 1; node <= MOST_NODES; node++) {
      const reach = side * Math.sinh(node * SPACING);
      const to = centre.map((x, i) => x + reach * width[i]);
      const after = withoutNaN(logDensity(to));
      const rise = after.map((value, i) => value - before[i]);
      const mass = rise.map((by, i) => {
        const average = by === 0 ? 1 : -Math.expm1(-Math.abs(by)) / Math.abs(by);
        return Math.abs(to[i] - from[i]) * Math.exp(Math.max(before[i], after[i]) - height[i]) * average || 0;
      });
      yield { from, to, rise, mass };
      if (node >= FEWEST_NODES && mass.every((value, i) => value < NEGLIGIBLE * width[i])) break;
      [from, before] = [to, after];
    }
  }
}

/** The point with this share of a cell's mass between it and the cell's start. */
function pointIn({ from, to, rise }: Cell, i: number, share: number): number {
  const fall = -Math.abs(rise[i]);
  const fromTop = (part: number) => (fall === 0 ? part : Math.log1p(part * Math.expm1(fall)) / fall);
  return from[i] + (to[i] - from[i]) * (rise[i] > 0 ? 1 - fromTop(1 - share) : fromTop(share));
}

/** One draw for each entry. It is NaN where the density is nowhere positive. */
export function drawEach(logDensity: LogDensity, size: number, random: Random): Float64Array {
  const peaks = peaksOf(logDensity, size);
  const totals = new Float64Array(size);
  for (const { mass } of cellsOf(logDensity, peaks)) mass.forEach((value, i) => (totals[i] += value));
  const left = totals.map((total) => total * random.uniform());
  const drawn = new Float64Array(size).fill(NaN);
  for (const cell of cellsOf(logDensity, peaks)) {
    cell.mass.forEach((mass, i) => {
      if (left[i] >= 0 && mass > 0) drawn[i] = pointIn(cell, i, Math.min(1, left[i] / mass));
      left[i] -= mass;
    });
  }
  return drawn;
}

/** For many draws from one distribution: the value for each uniform number. */
export function quantileFunction(logDensity: LogDensity): (uniform: number) => number {
  const cells = [...cellsOf(logDensity, peaksOf(logDensity, 1))].filter(({ mass }) => mass[0] > 0);
  let total = 0;
  const ends = Float64Array.from(cells, ({ mass }) => (total += mass[0]));
  return (uniform) => {
    if (cells.length === 0) return NaN;
    const k = Math.min(countBelow(ends, uniform * total), cells.length - 1);
    return pointIn(cells[k], 0, Math.max(0, 1 - (ends[k] - uniform * total) / cells[k].mass[0]));
  };
}

/** One draw for each entry among the whole numbers from 0 to `last`, whose probabilities add up to 1. */
export function drawWhole(logProbability: LogDensity, size: number, last: number, random: Random): Float64Array {
  const left = Float64Array.from({ length: size }, () => random.uniform() * (1 - 1e-9));
  const drawn = new Float64Array(size).fill(NaN);
  for (let value = 0; value <= last && left.some((rest) => rest >= 0); value++) {
    logProbability(new Float64Array(size).fill(value)).forEach((log, i) => {
      if (!(left[i] >= 0)) return;
      left[i] -= Math.exp(log);
      if (left[i] < 0) drawn[i] = value;
    });
  }
  return drawn;
}
