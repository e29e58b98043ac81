// Searches for the time at which a cumulative hazard reaches a goal. Many can share each evaluation.

/** Yields a time since the start, is told the cumulative hazard over it, and ends with the time at which that reaches its goal. */
export type TimeSearch = Generator<number, number, number>;

/** Searches give up at a typical time multiplied or divided by e to this power. */
const FARTHEST = 512;
const TOLERANCE = 1e-13;

/** In log time the log of a cumulative hazard is nearly straight, which suits the Illinois method. */
export function* smoothSearch(goal: number, typical: number): TimeSearch {
  const residualOf = (total: number) => Math.log(Math.max(total, 0) / goal);
  const timeAt = (x: number) => typical * Math.exp(x);
  let old = 0;
  let oldResidual = residualOf(yield typical);
  let x = old;
  let residual = oldResidual;
  while (residual < 0 === oldResidual < 0) {
    if (Number.isNaN(residual)) return NaN;
    if (Math.abs(x) >= FARTHEST) return residual < 0 ? Infinity : 0;
    [old, oldResidual] = [x, residual];
    x = 2 * x || (residual < 0 ? 1 : -1);
    residual = residualOf(yield timeAt(x));
  }
  for (
    let round = 1;
    Math.abs(residual) > TOLERANCE / 10 && Math.abs(x - old) > TOLERANCE * (1 + Math.abs(x));
    round++
  ) {
    // Halving now and then bounds the number of rounds, whatever the curve.
    const share =
      Number.isFinite(residual - oldResidual) && round % 8 !== 0 ? residual / (residual - oldResidual) : 0.5;
    const next = x + share * (old - x);
    const nextResidual = residualOf(yield timeAt(next));
    [old, oldResidual] = nextResidual < 0 === residual < 0 ? [old, oldResidual / 2] : [x, residual];
    [x, residual] = [next, nextResidual];
  }
  // Where survival ends, no time beyond that end may be given.
  return Number.isNaN(residual) ? NaN : timeAt(residual > TOLERANCE ? old : x);
}

/** The first whole period by whose end the goal is reached. */
export function* wholeSearch(goal: number, start: number): TimeSearch {
  let low = Math.floor(start);
  let high = Math.floor(start) + 1;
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
