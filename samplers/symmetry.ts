// Applies a change of labels to a position or a gradient.
import type { Symmetry } from "./target.js";

export function imageOf(
  { from, signs }: Symmetry,
  vector: Float64Array,
  image: Float64Array = vector.slice(),
): Float64Array {
  for (let i = 0; i < image.length; i++) image[i] = signs[i] * vector[from[i]];
  return image;
}

export const identity = (dimension: number): Symmetry => ({
  from: new Int32Array(dimension).map((_, i) => i),
  signs: new Float64Array(dimension).fill(1),
});
