// Quadratic forms in covariance matrices that may be singular. Matrices are square and row-major.
import { addScaled, dot, rowOf, symmetricEigen } from "./linear-algebra.js";

/** A direction with less than this share of its natural variance is rounding error. */
const NEGLIGIBLE = 1e-9;

export const matrixTimesVector = (matrix: Float64Array, vector: Float64Array): Float64Array =>
  vector.map((_, i) => dot(rowOf(matrix, i, vector.length), vector));

export const diagonalOf = (matrix: Float64Array, size: number): Float64Array =>
  Float64Array.from({ length: size }, (_, i) => matrix[i * size + i]);

/** The rows and columns at `positions`. */
export const blockOf = (matrix: Float64Array, size: number, positions: readonly number[]): Float64Array =>
  Float64Array.from(positions.flatMap((i) => positions.map((j) => matrix[i * size + j])));

/** Adds `multiple` times the vector times its own transpose. */
export function addSquare(matrix: Float64Array, multiple: number, vector: Float64Array): void {
  const size = vector.length;
  for (let i = 0; i < size; i++) {
    const factor = multiple * vector[i];
    for (let j = 0; j < size; j++) matrix[i * size + j] += factor * vector[j];
  }
}

/** Takes a vector to uncorrelated coordinates of variance 1. There is one for each dimension that `covariance` has. */
export interface Whitener {
  readonly rank: number;
  readonly apply: (vector: Float64Array) => Float64Array;
  /** The inverse of the covariance times the vector. */
  readonly solve: (vector: Float64Array) => Float64Array;
}

/** A direction is dropped if its variance is negligible beside `sizes`, the natural variance of each coordinate. */
export function whitener(covariance: Float64Array, size: number, sizes = diagonalOf(covariance, size)): Whitener {
  const scales = sizes.map((variance) => (variance > 0 ? 1 / Math.sqrt(variance) : 0));
  const scaled = covariance.map((entry, k) => entry * scales[Math.floor(k / size)] * scales[k % size]);
  const { values, vectors } = symmetricEigen(scaled, size);
  const axes = Array.from(values).flatMap((value, k) =>
    value > NEGLIGIBLE ? [rowOf(vectors, k, size).map((entry, j) => (entry * scales[j]) / Math.sqrt(value))] : [],
  );
  function apply(vector: Float64Array): Float64Array {
    const white = new Float64Array(axes.length);
    for (let k = 0; k < axes.length; k++) white[k] = dot(axes[k], vector);
    return white;
  }
  function solve(vector: Float64Array): Float64Array {
    const solution = new Float64Array(size);
    for (const axis of axes) addScaled(solution, dot(axis, vector), axis);
    return solution;
  }
  return { rank: axes.length, apply, solve };
}

export const squaredLength = (vector: Float64Array): number => dot(vector, vector);
