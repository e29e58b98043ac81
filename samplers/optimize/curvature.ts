// Measures the curvature of a log density from differences of its gradient.
import {
  addScaled,
  dot,
  multiply,
  norm,
  rowOf,
  symmetricEigen,
  transpose,
  triangularRoot,
} from "../../src/math/linear-algebra.js";
import { createRandom } from "../../src/math/random.js";
import { maxOf } from "../../src/math/reductions.js";
import type { Metric } from "../adapt/metric.js";
import type { Density } from "../target.js";
import { evaluateAlong, type EvaluatedPoint } from "./ascent.js";

/** A normal approximation's shape. */
export interface NormalShape {
  readonly denseDimension: number;
  /** Rows are the principal axes of the leading coordinates, each one standard deviation long. */
  readonly axes: Float64Array;
  /** The conditional standard deviations of the remaining coordinates. */
  readonly scales: Float64Array;
}

export interface Curvature extends NormalShape {
  /** The largest factor, as a log, by which the curvature differs from the guess, flat directions aside. */
  readonly mismatch: number;
  /** A direction along which the density curves upwards, if there is one. */
  readonly convexDirection: Float64Array | undefined;
}

/** A direction with a larger standard deviation than this is flat. A normal(0, 1000) prior still counts as curved. */
export const FLAT_SCALE = 3000;
/** Flat axes are cut to this length, well past the limit above, so that they stay finite. */
const LONGEST_AXIS = 10 * FLAT_SCALE;
/** The difference step, in standard deviations and at most in coordinate units. Its square is the relative error. */
const STEP = 1e-3;
/** Axes longer than this may be tangent to a curved ridge, where a central difference invents curvature. */
const LONG_AXIS = 0.25;
/**
 * The number of random probes of the Hessian's diagonal. One is exact for independent effects; more average out
 * couplings.
 */
const PROBES = 8;

// Finite-difference stencils.
const FORWARD = { offsets: [1], weights: [1] };
const CENTRAL = { offsets: [1, -1], weights: [1 / 2, -1 / 2] };
const FIVE_POINT = { offsets: [1, -1, 2, -2], weights: [2 / 3, -2 / 3, -1 / 12, 1 / 12] };

/** Minus the Hessian times `direction`. Undefined if the density ends within a step of the point. */
function negativeHessianTimes(
  density: Density,
  point: EvaluatedPoint,
  direction: Float64Array,
  length: number,
  precise: boolean,
) {
  const step = STEP / Math.max(1, length);
  const { offsets, weights } = !precise ? FORWARD : length < LONG_AXIS ? CENTRAL : FIVE_POINT;
  const result = new Float64Array(density.dimension);
  for (const [k, offset] of offsets.entries()) {
    const there = evaluateAlong(density, point, offset * step, direction);
    if (!there) return undefined;
    for (let i = 0; i < result.length; i++) result[i] += (weights[k] * (point.gradient[i] - there.gradient[i])) / step;
  }
  return result;
}

/** Conditional standard deviations of the trailing coordinates, given guesses at them, for a fixed cost. */
function probeScales(density: Density, point: EvaluatedPoint, guesses: Float64Array): Float64Array {
  const first = density.dimension - guesses.length;
  const random = createRandom(0);
  const sums = new Float64Array(guesses.length);
  const longest = maxOf(guesses, 0);
  for (let probe = 0; probe < PROBES && guesses.length > 0; probe++) {
    const direction = new Float64Array(density.dimension);
    guesses.forEach((guess, i) => (direction[first + i] = random.uniform() < 0.5 ? guess : -guess));
    const product = negativeHessianTimes(density, point, direction, longest, false);
    if (!product) return guesses;
    for (let i = 0; i < sums.length; i++) sums[i] += product[first + i] / direction[first + i] / PROBES;
  }
  return sums.map((sum) => Math.min(LONGEST_AXIS, Math.abs(sum) ** -0.5));
}

/** A scale for each coordinate by itself. None exceeds 1, since curvature far from the mode promises little. */
export function coordinateScales(density: Density, point: EvaluatedPoint): Float64Array {
  const scales = new Float64Array(density.dimension).fill(1);
  for (let i = 0; i < density.denseDimension; i++) {
    const direction = new Float64Array(density.dimension);
    direction[i] = 1;
    scales[i] = Math.abs(negativeHessianTimes(density, point, direction, 1, false)?.[i] ?? 1) ** -0.5;
  }
  scales.set(probeScales(density, point, scales.slice(density.denseDimension)), density.denseDimension);
  return scales.map((scale) => Math.min(1, scale));
}

/**
 * Differences are taken along the axes of a guess at the shape. When the guess is good the matrix is close to the
 * identity, so weak directions are measured as accurately as ones that are 1e14 times stiffer.
 */
export function measureCurvature(
  density: Density,
  point: EvaluatedPoint,
  guess: NormalShape,
  precise: boolean,
): Curvature | undefined {
  const size = guess.denseDimension;
  const guessed = Array.from({ length: size }, (_, i) => rowOf(guess.axes, i, size));
  const matrix = new Float64Array(size * size);
  for (const [i, axis] of guessed.entries()) {
    const direction = new Float64Array(density.dimension);
    direction.set(axis);
    const product = negativeHessianTimes(density, point, direction, norm(axis), precise);
    if (!product) return undefined;
    for (const [j, other] of guessed.entries()) {
      const half = dot(other, product) / 2;
      matrix[i * size + j] += half;
      matrix[j * size + i] += half;
    }
  }
  if (!matrix.every(Number.isFinite)) return undefined;

  const { values, vectors } = symmetricEigen(matrix, size);
  const axes = multiply(vectors, guess.axes, size);
  let mismatch = 0;
  let convexDirection: Float64Array | undefined;
  for (const [i, value] of values.entries()) {
    const axis = rowOf(axes, i, size);
    const wasFlat = norm(axis) > FLAT_SCALE;
    const stretch = Math.min(Math.abs(value) ** -0.5, LONGEST_AXIS / norm(axis));
    for (let j = 0; j < size; j++) axis[j] *= stretch;
    const flat = norm(axis) > FLAT_SCALE;
    if (!(flat && wasFlat)) mismatch = Math.max(mismatch, 2 * Math.abs(Math.log(stretch)));
    if (value < 0 && !flat) {
      convexDirection = new Float64Array(density.dimension);
      addScaled(convexDirection.subarray(0, size), Math.min(1, 1 / norm(axis)), axis);
    }
  }
  // Any rotation of the rows has the same covariance. This one makes them orthogonal, which isolates the flat ones.
  const rotation = symmetricEigen(multiply(axes, transpose(axes, size), size), size).vectors;
  const scales = probeScales(density, point, guess.scales);
  return { denseDimension: size, axes: multiply(rotation, axes, size), scales, mismatch, convexDirection };
}

export function metricOf({ denseDimension, axes, scales }: NormalShape): Metric {
  return { denseDimension, factor: triangularRoot(axes, denseDimension), scales };
}
