// A Gibbs sweep: the model's exact conditionals, then slice sampling for the coordinates that they leave.
import { triangularRoot } from "../../src/math/linear-algebra.js";
import type { Random } from "../../src/math/random.js";
import type { Metric } from "../adapt/metric.js";
import { type Kernel, type TransitionInfo, runBlocks, type KernelState } from "../kernel.js";
import type { Target } from "../target.js";
import { slice } from "./slice.js";

/** A slice through a normal is about this many standard deviations wide. */
const SLICE_WIDTH = 3;

/** A direction, by its nonzero entries. */
interface Direction {
  readonly coordinates: readonly number[];
  readonly entries: readonly number[];
}

/** Directions that whiten the other coordinates given the exact ones, which stand still while a slice is sampled. */
function sliceDirections({ denseDimension: size, factor, scales }: Metric, exact: ReadonlySet<number>): Direction[] {
  const dense = Array.from({ length: size }, (_, i) => i);
  const order = [...dense.filter((i) => exact.has(i)), ...dense.filter((i) => !exact.has(i))];
  // With the exact coordinates first, the trailing block of the root is the root of the conditional covariance.
  const reordered = factor.map((_, index) => factor[order[index % size] * size + Math.floor(index / size)]);
  const root = triangularRoot(reordered, size);
  return [
    ...dense.map((j) => ({ coordinates: order.slice(j), entries: dense.slice(j).map((i) => root[i * size + j]) })),
    ...Array.from(scales, (scale, i) => ({ coordinates: [size + i], entries: [scale] })),
  ].filter(({ coordinates }) => !exact.has(coordinates[0]));
}

export function gibbs(target: Target, random: Random): Kernel {
  const exact = new Set([...target.blocks, ...target.conditionals].flatMap((block) => block.exactCoordinates));
  const trial = new Float64Array(target.dimension);
  let cached: { metric: Metric; directions: Direction[] } | undefined;

  function valueAt(
    state: KernelState,
    { coordinates, entries }: Direction,
    offset: number,
    info: TransitionInfo,
  ): number {
    for (let k = 0; k < entries.length; k++)
      trial[coordinates[k]] = state.position[coordinates[k]] + offset * entries[k];
    info.evaluations++;
    return target.value(trial);
  }

  function sliceAlong(state: KernelState, direction: Direction, width: number, info: TransitionInfo): void {
    const { offset, value } = slice((at) => valueAt(state, direction, at, info), state.logDensity, width, random);
    direction.coordinates.forEach((i, k) => (trial[i] = state.position[i] += offset * direction.entries[k]));
    state.logDensity = value;
  }

  const kernel: Kernel = {
    usesGradient: false,
    initialStepSize: SLICE_WIDTH,
    targetAcceptance: undefined,
    init(state) {
      state.logDensity = target.value(state.position);
    },
    step(state, { metric, stepSize }, info) {
      runBlocks(target.conditionals, kernel, state, random, info);
      if (cached?.metric !== metric) cached = { metric, directions: sliceDirections(metric, exact) };
      trial.set(state.position);
      for (const direction of cached.directions) sliceAlong(state, direction, stepSize, info);
    },
  };
  return kernel;
}
