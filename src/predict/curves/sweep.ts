// Runs a surface over many times and all the draws, a few times at once so that memory stays small.
import { maxOf } from "../../math/reductions.js";
import { inEachGroup } from "./grid.js";
import { surfaceOf } from "./surface.js";
import type { CurveOutput, TargetPopulation } from "./surface-types.js";
import { boundsOf, NEGLIGIBLE_GAP, refuseGaps } from "./validity.js";

/** By group, then by time: one value for each draw. */
export type DrawTable = Float64Array[][];

export const tableFor = ({ predictive, cohort }: TargetPopulation, times: number): DrawTable =>
  Array.from({ length: cohort.groups }, () =>
    Array.from({ length: times }, () => new Float64Array(predictive.drawCount)),
  );

const MOST_CELLS = 2 ** 18;
/** With fewer times in a grid, the linear predictors would be most of the work. */
const LEAST_WIDTH = 4;

export interface TimeChunk {
  /** The position of its first time, and how many it has. */
  readonly first: number;
  readonly count: number;
  /** Its time j for group g is at g × width + j. */
  readonly width: number;
  run(draw: number): readonly Float64Array[];
}

export function* inTimeChunks(
  population: TargetPopulation,
  outputs: readonly CurveOutput[],
  times: ArrayLike<number>,
): Generator<TimeChunk> {
  const { cohort, predictive } = population;
  if (predictive.lifetime?.hasNumericLimit && !population.isChecked) {
    const last = maxOf(Array.from(times));
    const bounds = last > predictive.lastSeen ? boundsOf(population) : [];
    const tables = bounds.map((bound) => tabulate(bound, ["survival"], [last])[0]);
    if (tables.length > 0) refuseGaps(population, tables, (least, most) => most - least > NEGLIGIBLE_GAP);
  }
  const surface = surfaceOf(population, outputs);
  const most = Math.max(LEAST_WIDTH, Math.floor(MOST_CELLS / cohort.shares.length));
  const width = Math.ceil(times.length / Math.ceil(times.length / most));
  for (let first = 0; first < times.length; first += width) {
    // Repeating the last time keeps every chunk the same width, so that one program serves them all.
    const own = Array.from({ length: width }, (_, j) => times[Math.min(first + j, times.length - 1)]);
    const chunk: TimeChunk = {
      first,
      count: Math.min(width, times.length - first),
      width,
      ...surface(inEachGroup(cohort, own)),
    };
    yield chunk;
  }
}

/** One table for each output. */
export function tabulate(
  population: TargetPopulation,
  outputs: readonly CurveOutput[],
  times: readonly number[],
): DrawTable[] {
  const tables = outputs.map(() => tableFor(population, times.length));
  for (const chunk of inTimeChunks(population, outputs, times)) {
    const { first, count, width } = chunk;
    for (let draw = 0; draw < population.predictive.drawCount; draw++) {
      chunk.run(draw).forEach((values, k) =>
        tables[k].forEach((group, g) => {
          for (let j = 0; j < count; j++) group[first + j][draw] = values[g * width + j];
        }),
      );
    }
  }
  return tables;
}

/** Changes a table in place. */
export function update(
  table: DrawTable,
  change: (value: number, draw: number, time: number, group: number) => number,
): DrawTable {
  table.forEach((group, g) =>
    group.forEach((values, j) => {
      for (let draw = 0; draw < values.length; draw++) values[draw] = change(values[draw], draw, j, g);
    }),
  );
  return table;
}
