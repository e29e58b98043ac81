// Tests of proportional hazards that need no transform of time, from the running total of the Schoenfeld residuals.
import { addScaled, dot, rowOf } from "../../../math/linear-algebra.js";
import { clamp } from "../../../math/numbers.js";
import { addSquare, squaredLength } from "../../../math/quadratic-forms.js";
import type { Random } from "../../../math/random.js";
import { sumBy } from "../../../math/reductions.js";
import type { OtherTest } from "../types.js";
import { GLOBAL } from "./context.js";
import type { CoxRefit } from "./cox-refit.js";
import { chiSquare } from "./score-tests.js";

/**
 * Lin, Zhang and Davidian (2006): the score test that a coefficient's Brownian motion has no variance. The kernel
 * min(s, t) is a sum over the gaps between times, so its traces come from totals over later deaths, in one pass.
 * `isAveraged` gives every risk set the mean covariance.
 */
export function smoothTest({ events, size, inverse, information, deaths }: CoxRefit, j: number, isAveraged: boolean) {
  const last = events[events.length - 1].time;
  const cross = new Float64Array(size);
  // Over the later gaps: their totals of the variance squared, and of the variance times the whitened cross terms.
  const laterCross = new Float64Array(size);
  const outer = new Float64Array(size * size);
  let score = 0;
  let form = 0;
  let trace = 0;
  let laterSquares = 0;
  let squares = 0;
  for (let k = events.length - 1; k >= 0; k--) {
    const { time, weight, residual, variance } = events[k];
    score += residual[j];
    addScaled(cross, isAveraged ? weight / deaths : 1, rowOf(isAveraged ? information : variance, j, size));
    // Before the first death every total is 0, whatever the gap.
    const gap = k > 0 ? (time - events[k - 1].time) / last : 0;
    const own = cross[j];
    const white = inverse.apply(cross);
    const explained = squaredLength(white);
    form += gap * score ** 2;
    trace += gap * (own - explained);
    squares += gap * (gap * own * (own - 2 * explained) + 2 * laterSquares - 4 * dot(laterCross, white));
    laterSquares += gap * own ** 2;
    addScaled(laterCross, gap * own, white);
    addSquare(outer, gap, white);
  }
  squares += squaredLength(outer);
  return chiSquare((trace / squares) * form, trace > 0 ? trace ** 2 / squares : 0);
}

export interface ScoreProcess {
  readonly tests: Omit<OtherTest, "test">[];
  readonly paths: number;
  /** The times at which it is read, and the deaths up to each. */
  readonly times: readonly number[];
  readonly deaths: readonly number[];
  /** For each column: the observed path, then some simulated ones. Each is in standard deviations of the total score. */
  readonly shown: Float64Array[][];
}

const MOST_PATHS = 5000;
const LEAST_PATHS = 200;
const PATHS_SHOWN = 50;
const WORK = 1e8;

/** Lin, Wei and Ying (1993): the largest excursion of the score process, against paths from normal multipliers. */
export function scoreProcess({ events, size, inverse, information, columns }: CoxRefit, random: Random): ScoreProcess {
  const isRead = events.map(({ time }, k) => events.at(k + 1)?.time !== time);
  const times = events.filter((_, k) => isRead[k]).map(({ time }) => time);
  // Row (t, j) is that column's row of the information up to t, whitened.
  const fitted = new Float64Array(times.length * size * size);
  const running = new Float64Array(size * size);
  const counts: number[] = [];
  let counted = 0;
  events.forEach(({ variance, weight }, k) => {
    addScaled(running, 1, variance);
    counted += weight;
    if (!isRead[k]) return;
    for (let j = 0; j < size; j++)
      fitted.set(inverse.apply(rowOf(running, j, size)), (counts.length * size + j) * size);
    counts.push(counted);
  });

  const sds = columns.map((_, j) => Math.sqrt(information[j * size + j]));
  const path = new Float64Array(times.length * size);
  const total = new Float64Array(size);
  /** The largest value of each column, then of their total. A row of weight w stands for w subjects. */
  function excursions(multiplier: (weight: number) => number): Float64Array {
    total.fill(0);
    for (let k = 0, read = 0; k < events.length; k++) {
      for (const { weight, residual } of events[k].deaths) addScaled(total, multiplier(weight), residual);
      if (isRead[k]) for (let j = 0; j < size; j++) path[read++] = total[j];
    }
    const white = inverse.apply(total);
    const largest = new Float64Array(size + 1);
    for (let t = 0, cell = 0; t < times.length; t++) {
      let sum = 0;
      for (let j = 0; j < size; j++, cell++) {
        let value = path[cell];
        for (let i = 0; i < size; i++) value -= fitted[cell * size + i] * white[i];
        path[cell] = value /= sds[j];
        largest[j] = Math.max(largest[j], Math.abs(value));
        sum += Math.abs(value);
      }
      largest[size] = Math.max(largest[size], sum);
    }
    return largest;
  }
  const shown = columns.map((): Float64Array[] => []);
  const keep = () => shown.forEach((paths, j) => paths.push(Float64Array.from(times, (_, t) => path[t * size + j])));

  const observed = excursions((weight) => weight);
  keep();
  const cost = fitted.length + sumBy(events, ({ deaths }) => deaths.length) * (size + 20);
  const paths = clamp(Math.floor(WORK / cost / 100) * 100, LEAST_PATHS, MOST_PATHS);
  const beyond = new Float64Array(size + 1);
  for (let k = 0; k < paths; k++) {
    excursions((weight) => Math.sqrt(weight) * random.normal()).forEach(
      (value, j) => (beyond[j] += Number(value >= observed[j])),
    );
    if (k < PATHS_SHOWN) keep();
  }
  const tests = [...columns.map(({ name }) => name), GLOBAL].map((term, j) => ({
    term,
    statistic: observed[j] * (sds.at(j) ?? 1),
    df: null,
    // The observed path counts as one, so that p is never 0. At one time alone, every path is 0.
    p: times.length > 1 ? (beyond[j] + 1) / (paths + 1) : null,
  }));
  return { tests, paths, times, deaths: counts, shown };
}
