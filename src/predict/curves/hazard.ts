// The hazard of a group: that of its subjects, each weighted by the probability of having survived so far.
import type { TargetPopulation } from "./surface-types.js";
import { type DrawTable, tabulate, update } from "./sweep.js";

/**
 * In discrete time it is the probability of the event in the period that ends at each time. A Cox baseline has only jumps,
 * so there it is the average since the time before. It is NaN where it is not defined.
 */
export function hazardAt(population: TargetPopulation, times: readonly number[], start = 0): DrawTable {
  const { predictive } = population;
  if (predictive.lifetime && !predictive.lifetime.discrete) {
    const atZero = predictive.lifetime.allowsEventAtZero;
    const [logs] = tabulate(population, ["logHazard"], times);
    return update(logs, (value, _, j) =>
      (times[j] > 0 || atZero) && times[j] >= predictive.origin ? Math.exp(value) : NaN,
    );
  }
  const earlier = times.map((time, j) =>
    predictive.lifetime ? Math.max(0, time - 1) : Math.max(predictive.origin, j > 0 ? times[j - 1] : start),
  );
  const [both] = tabulate(population, ["logSurvival"], [...times, ...earlier]);
  const ends = both.map((group) => group.slice(0, times.length));
  return update(ends, (value, draw, j, g) => {
    if (predictive.origin > 0 && times[j] <= predictive.origin) return NaN;
    const fall = both[g][times.length + j][draw] - value;
    return predictive.lifetime ? -Math.expm1(-fall) : fall / (times[j] - earlier[j]);
  });
}
