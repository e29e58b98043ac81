// The hazard of a group: that of its subjects, each weighted by the chance of having survived so far.
import type { Population } from "./surface.js";
import { type Table, tabulate, update } from "./sweep.js";

/**
 * In discrete time it is the chance of the event in the period that ends at each time. A Cox baseline has only jumps,
 * so there it is the average since the time before. It is NaN where it is not defined.
 */
export function hazardAt(population: Population, times: readonly number[], start = 0): Table {
  const { law } = population;
  if (law.lifetime && !law.lifetime.discrete) {
    const atZero = law.lifetime.allowsEventAtZero;
    const [logs] = tabulate(population, ["logHazard"], times);
    return update(logs, (value, _, j) => ((times[j] > 0 || atZero) && times[j] >= law.origin ? Math.exp(value) : NaN));
  }
  const earlier = times.map((time, j) =>
    law.lifetime ? Math.max(0, time - 1) : Math.max(law.origin, j > 0 ? times[j - 1] : start),
  );
  const [both] = tabulate(population, ["logSurvival"], [...times, ...earlier]);
  const ends = both.map((group) => group.slice(0, times.length));
  return update(ends, (value, draw, j, g) => {
    if (law.origin > 0 && times[j] <= law.origin) return NaN;
    const fall = both[g][times.length + j][draw] - value;
    return law.lifetime ? -Math.expm1(-fall) : fall / (times[j] - earlier[j]);
  });
}
