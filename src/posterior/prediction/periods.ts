// The curve of a group whose make-up changes: in each period, it follows those of its parts that are then in it.
import { countBelow } from "../../../models/baselines/cuts.js";
import type { Cohort } from "./cohort.js";
import type { Output, Population, Surface } from "./surface.js";

/** One group's periods, each closed on the right. The first starts at 0, and the last has no end. */
export interface Periods {
  readonly ends: readonly number[];
  /** The position of its first part, and how many it has. */
  readonly first: number;
  readonly size: number;
  /** By period, then by part. */
  readonly shares: Float64Array;
}

export interface Makeup {
  /** Whether shares are of those at risk, so that hazards are averaged, or of those who began, so that survivals are. */
  readonly averages: "hazards" | "survivals";
  /** Each part is a group of this cohort. */
  readonly parts: Cohort;
  readonly periods: readonly Periods[];
}

type SurfaceOf = (population: Population, outputs: readonly Output[]) => Surface;

const MOST_CELLS = 2 ** 18;

/** The mean of a quantity over a period's parts, or the log of the mean of e to it. */
function mixed({ first, size, shares }: Periods, period: number, isOfLogs: boolean, of: (part: number) => number) {
  let total = 0;
  for (let j = 0; j < size; j++) {
    const share = shares[period * size + j];
    if (share > 0) total += share * (isOfLogs ? Math.exp(of(first + j)) : of(first + j));
  }
  return isOfLogs ? Math.log(total) : total;
}

/** Each part gets its group's times. */
function timesOfParts({ parts, periods }: Makeup, width: number, timeOf: (group: number, j: number) => number) {
  const times = new Float64Array(parts.groups * width);
  periods.forEach(({ first, size }, g) => {
    for (let slot = 0; slot < size * width; slot++) times[first * width + slot] = timeOf(g, slot % width);
  });
  return times;
}

/** By group, period and draw: what is added to the parts' log survival so that each period goes on from the one before. */
function offsetsOf({ law }: Population, makeup: Makeup, surfaceOf: SurfaceOf): Float64Array[][] {
  const { parts, periods } = makeup;
  const isOfLogs = makeup.averages === "survivals";
  const surface = surfaceOf({ law, cohort: parts }, ["logSurvival"]);
  const offsets = periods.map(({ ends }) => ends.map(() => new Float64Array(law.drawCount)));
  const reached = periods.map(() => new Float64Array(law.drawCount));
  const most = Math.max(...periods.map(({ ends }) => ends.length));
  const count = Math.min(most, Math.max(4, Math.floor(MOST_CELLS / parts.shares.length)));
  const width = count + 1;
  for (let start = 0; start < most; start += count) {
    const edge = (g: number, j: number) =>
      periods[g].ends[Math.min(Math.max(0, start + j - 1), periods[g].ends.length - 1)];
    const reading = surface(timesOfParts(makeup, width, edge));
    for (let draw = 0; draw < law.drawCount; draw++) {
      const [logs] = reading.run(draw);
      periods.forEach((own, g) => {
        for (let k = start; k < Math.min(start + count, own.ends.length); k++) {
          const from = (part: number) => (k === 0 ? 0 : logs[part * width + k - start]);
          const to = (part: number) => logs[part * width + k - start + 1];
          const [before, after] = [mixed(own, k, isOfLogs, from), mixed(own, k, isOfLogs, to)];
          // In whole periods it is the probabilities of the event that are averaged.
          const fall = law.lifetime?.discrete ? mixed(own, k, true, (part) => to(part) - from(part)) : after - before;
          const level = reached[g][draw];
          offsets[g][k][draw] =
            level === -Infinity ? level : law.lifetime?.discrete ? level + fall - after : level - before;
          reached[g][draw] = level === -Infinity ? level : level + fall;
        }
      });
    }
  }
  return offsets;
}

const known = new WeakMap<Makeup, Float64Array[][]>();

export function surfaceByPeriods(
  population: Population,
  makeup: Makeup,
  outputs: readonly Output[],
  surfaceOf: SurfaceOf,
): Surface {
  const { periods } = makeup;
  const isOfLogs = makeup.averages === "survivals";
  const extra = [...new Set(outputs.map((output) => (output === "logDensity" ? "logHazard" : output)))].filter(
    (output) => output === "logHazard" || output === "logLimit",
  );
  const surface = surfaceOf({ law: population.law, cohort: makeup.parts }, ["logSurvival", ...extra]);
  return (given) => {
    const times = population.law.lifetime?.discrete ? given.map(Math.floor) : given.slice();
    const offsets = known.get(makeup) ?? offsetsOf(population, makeup, surfaceOf);
    known.set(makeup, offsets);
    const width = times.length / periods.length;
    const reading = surface(timesOfParts(makeup, width, (g, j) => times[g * width + j]));
    const results = outputs.map(() => new Float64Array(times.length));
    function run(draw: number) {
      const [logs, ...others] = reading.run(draw);
      const [hazards, limits] = (["logHazard", "logLimit"] as const).map((output) => others[extra.indexOf(output)]);
      times.forEach((time, slot) => {
        const [g, j] = [Math.floor(slot / width), slot % width];
        const [own, last] = [periods[g], periods[g].ends.length - 1];
        const k = Math.min(last, countBelow(own.ends, time));
        const level = (values: Float64Array, period: number) =>
          offsets[g][period][draw] + mixed(own, period, isOfLogs, (part) => values[part * width + j]);
        const logSurvival = time === 0 && population.law.lifetime ? 0 : Math.min(0, level(logs, k));
        const logHazard = () => mixed(own, k, true, (part) => hazards[part * width + j]);
        const figures: Record<Output, () => number> = {
          survival: () => Math.exp(logSurvival),
          logSurvival: () => logSurvival,
          logHazard,
          logDensity: () => logHazard() + logSurvival,
          logLimit: () => level(limits, last),
        };
        outputs.forEach((output, n) => (results[n][slot] = figures[output]()));
      });
      return results;
    }
    return { run };
  };
}
