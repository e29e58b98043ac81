// Tells some points apart in the user's terms, by the parameters in which they differ most.
import type { RunningTarget } from "../../compile/target.js";
import type { Objective } from "../../model/objective.js";

const MOST_NAMES = 3;
/** A coordinate that differs by under this share of the largest difference says little more. */
const TELLING = 0.1;

/** For each position, the values of the same few parameters. */
export function landmarks(
  { names, coordinateNames }: Objective,
  target: RunningTarget,
  positions: readonly Float64Array[],
): Record<string, number>[] {
  const ranges = coordinateNames
    .map((name, i) => {
      const values = positions.map((position) => position[i]);
      return { name, range: Math.max(...values) - Math.min(...values) };
    })
    .sort((a, b) => b.range - a.range);
  const chosen = ranges.filter(({ range }) => range >= TELLING * ranges[0].range).slice(0, MOST_NAMES);
  return positions.map((position) => {
    const reported = target.report(position);
    return Object.fromEntries(
      chosen
        .map(({ name }) => [name, reported[names.indexOf(name)]] as const)
        .filter(([, value]) => Number.isFinite(value)),
    );
  });
}
