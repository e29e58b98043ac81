// Dense linear algebra on Float64Array. Matrices are square and row-major, and arguments are left unchanged.
import { maxBy } from "./reductions.js";

/**
 * The dot product over the length of `left`. It keeps four totals, since each addition must otherwise wait for the
 * last.
 */
export function dot(left: Float64Array, right: Float64Array): number {
  const { length } = left;
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let i = 0;
  for (; i + 3 < length; i += 4) {
    a += left[i] * right[i];
    b += left[i + 1] * right[i + 1];
    c += left[i + 2] * right[i + 2];
    d += left[i + 3] * right[i + 3];
  }
  for (; i < length; i++) a += left[i] * right[i];
  return a + b + (c + d);
}

export const norm = (vector: Float64Array) => Math.sqrt(dot(vector, vector));

export const maxNorm = (vector: Float64Array) => maxBy(vector, (entry) => Math.abs(entry), 0);

/** Adds `multiple` times `source` to `target`, in place. */
export function addScaled(target: Float64Array, multiple: number, source: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] += multiple * source[i];
}

/** A view of one row, not a copy. */
export const rowOf = (matrix: Float64Array, row: number, size: number) => matrix.subarray(row * size, (row + 1) * size);

export function diagonalMatrix(diagonal: Float64Array): Float64Array {
  const matrix = new Float64Array(diagonal.length ** 2);
  diagonal.forEach((entry, i) => (matrix[i * diagonal.length + i] = entry));
  return matrix;
}

export function transpose(matrix: Float64Array, size: number): Float64Array {
  return matrix.map((_, index) => matrix[(index % size) * size + Math.floor(index / size)]);
}

export function multiply(left: Float64Array, right: Float64Array, size: number): Float64Array {
  const product = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let k = 0; k < size; k++) {
      const entry = left[i * size + k];
      if (entry === 0) continue;
      for (let j = 0; j < size; j++) product[i * size + j] += entry * right[k * size + j];
    }
  }
  return product;
}

/** The lower triangular L with L L' = matrix, or undefined unless it is positive definite. Reads the lower half. */
export function cholesky(matrix: Float64Array, size: number): Float64Array | undefined {
  const lower = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = matrix[i * size + j];
      for (let k = 0; k < j; k++) rest -= lower[i * size + k] * lower[j * size + k];
      if (j < i) lower[i * size + j] = rest / lower[j * size + j];
      else if (rest > 0 && rest < Infinity) lower[i * size + i] = Math.sqrt(rest);
      else return undefined;
    }
  }
  return lower;
}

/** Solves L x = right into `solution`, which may be `right` itself. Entries past `size` are not touched. */
export function solveLower(lower: Float64Array, size: number, right: Float64Array, solution: Float64Array): void {
  for (let i = 0; i < size; i++) {
    let rest = right[i];
    for (let k = 0; k < i; k++) rest -= lower[i * size + k] * solution[k];
    solution[i] = rest / lower[i * size + i];
  }
}

/** Solves L L' x = right. */
export function solveCholesky(lower: Float64Array, right: Float64Array): Float64Array {
  const size = right.length;
  const solution = new Float64Array(size);
  solveLower(lower, size, right, solution);
  for (let i = size - 1; i >= 0; i--) {
    for (let k = i + 1; k < size; k++) solution[i] -= lower[k * size + i] * solution[k];
    solution[i] /= lower[i * size + i];
  }
  return solution;
}

/** Turns two rows of a matrix through the angle with the given cosine and sine, in place. */
function rotateRows(matrix: Float64Array, size: number, first: number, second: number, cosine: number, sine: number) {
  for (let k = 0; k < size; k++) {
    const upper = matrix[first * size + k];
    const lower = matrix[second * size + k];
    matrix[first * size + k] = cosine * upper + sine * lower;
    matrix[second * size + k] = cosine * lower - sine * upper;
  }
}

/** The lower triangular L with L L' = A' A. Rotations avoid forming A' A, which would square the condition number. */
export function triangularRoot(matrix: Float64Array, size: number): Float64Array {
  const upper = matrix.slice();
  for (let j = 0; j < size; j++) {
    for (let i = j + 1; i < size; i++) {
      const below = upper[i * size + j];
      if (below === 0) continue;
      const radius = Math.hypot(upper[j * size + j], below);
      rotateRows(upper, size, j, i, upper[j * size + j] / radius, below / radius);
      upper[i * size + j] = 0;
    }
    if (upper[j * size + j] < 0) for (let k = j; k < size; k++) upper[j * size + k] *= -1;
  }
  return transpose(upper, size);
}

/** Eigenvalues, in no order, and unit eigenvectors as the matching rows. The matrix must be symmetric. */
export function symmetricEigen(matrix: Float64Array, size: number): { values: Float64Array; vectors: Float64Array } {
  const work = transpose(matrix, size).map((entry, index) => (entry + matrix[index]) / 2);
  const vectors = diagonalMatrix(new Float64Array(size).fill(1));
  /** Rotates coordinates i and i + 1 so that (x, y) goes to (r, 0). Columns outside [from, to] are zero in both. */
  const rotate = (i: number, x: number, y: number, from: number, to: number) => {
    if (y === 0) return;
    const radius = Math.hypot(x, y);
    const cosine = x / radius;
    const sine = y / radius;
    for (let k = from; k <= to; k++) {
      const upper = work[i * size + k];
      const lower = work[(i + 1) * size + k];
      work[i * size + k] = cosine * upper + sine * lower;
      work[(i + 1) * size + k] = cosine * lower - sine * upper;
    }
    for (let k = from; k <= to; k++) {
      const left = work[k * size + i];
      const right = work[k * size + i + 1];
      work[k * size + i] = cosine * left + sine * right;
      work[k * size + i + 1] = cosine * right - sine * left;
    }
    work[i * size + i + 1] = work[(i + 1) * size + i];
    rotateRows(vectors, size, i, i + 1, cosine, sine);
  };
  const at = (i: number, j: number) => work[i * size + j];
  // Rounding leaves errors of this size everywhere, so smaller couplings cannot be driven to zero.
  const negligible = 4 * Number.EPSILON * maxNorm(matrix);
  const coupled = (i: number) => Math.abs(at(i, i - 1)) > negligible;

  // First to tridiagonal form, then QR steps with Wilkinson's shift, which need two or three for each eigenvalue.
  for (let j = 0; j < size - 2; j++) for (let i = size - 2; i > j; i--) rotate(i, at(i, j), at(i + 1, j), j, size - 1);
  for (let last = size - 1, steps = 0; last > 0;) {
    if (!coupled(last)) {
      last--;
      continue;
    }
    if (steps++ > 50 * size) throw new Error("The eigenvalue iteration did not converge.");
    let first = last - 1;
    while (first > 0 && coupled(first)) first--;
    const gap = (at(last - 1, last - 1) - at(last, last)) / 2;
    const corner = at(last, last - 1);
    const shift = at(last, last) - corner * (corner / (gap + (gap < 0 ? -1 : 1) * Math.hypot(gap, corner)));
    rotate(first, at(first, first) - shift, at(first + 1, first), first, Math.min(first + 2, last));
    for (let i = first + 1; i < last; i++) {
      rotate(i, at(i, i - 1), at(i + 1, i - 1), i - 1, Math.min(i + 2, last));
      work[(i + 1) * size + i - 1] = work[(i - 1) * size + i + 1] = 0;
    }
  }
  return { values: Float64Array.from({ length: size }, (_, i) => at(i, i)), vectors };
}
