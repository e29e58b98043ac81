// Searches for the time at which a cumulative hazard reaches a goal. Many can share each evaluation.

/** Yields a time since the start, is told the cumulative hazard over it, and ends with the time at which that reaches its goal. */
export type Search = Generator<number, number, number>;

/** Searches give up at a typical time multiplied or divided by e to this power. */
const FARTHEST = 512;
const TOLERANCE = 1e-13;

/** In log time the log of a cumulative hazard is nearly straight, which suits the Illinois method. */
export function* smoothSearch(goal: number, typical: number): Search {
  const gapOf = (total: number) => Math.log(Math.max(total, 0) / goal);
  const timeAt = (x: number) => typical * Math.exp(x);
  let [old, oldGap] = [0, gapOf(yield typical)];
  let [x, gap] = [old, oldGap];
  while (gap < 0 === oldGap < 0) {
    if (Number.isNaN(gap)) return NaN;
    if (Math.abs(x) >= FARTHEST) return gap < 0 ? Infinity : 0;
    [old, oldGap] = [x, gap];
    x = 2 * x || (gap < 0 ? 1 : -1);
    gap = gapOf(yield timeAt(x));
  }
  for (let round = 1; Math.abs(gap) > TOLERANCE / 10 && Math.abs(x - old) > TOLERANCE * (1 + Math.abs(x)); round++) {
    // Halving now and then bounds the number of rounds, whatever the curve.
    const share = Number.isFinite(gap - oldGap) && round % 8 !== 0 ? gap / (gap - oldGap) : 0.5;
    const next = x + share * (old - x);
    const nextGap = gapOf(yield timeAt(next));
    [old, oldGap] = nextGap < 0 === gap < 0 ? [old, oldGap / 2] : [x, gap];
    [x, gap] = [next, nextGap];
  }
  // Where survival ends, no time beyond that end may be given.
  return Number.isNaN(gap) ? NaN : timeAt(gap > TOLERANCE ? old : x);
}

/** The first whole period by whose end the goal is reached. */
export function* wholeSearch(goal: number, start: number): Search {
  let [low, high] = [Math.floor(start), Math.floor(start) + 1];
  for (let total = yield high - start; !(total >= goal); total = yield high - start) {
    if (Number.isNaN(total)) return NaN;
    if (high > Math.exp(FARTHEST)) return Infinity;
    [low, high] = [high, high < 2 ** 20 ? 2 * high : high ** 1.5];
  }
  high = Math.ceil(high);
  for (
    let middle = Math.floor((low + high) / 2);
    low < middle && middle < high;
    middle = Math.floor((low + high) / 2)
  ) {
    if ((yield middle - start) >= goal) high = middle;
    else low = middle;
  }
  return high - start;
}
