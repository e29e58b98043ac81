// Totals of consecutive vectors. A tree of partial sums needs no subtraction, so nothing outside a range can swamp it.
import { addScaled, rowOf } from "./linear-algebra.js";

/** `vectors` holds them end to end. The total is of those from `from` up to `to` - 1, and the next call overwrites it. */
export function rangeSums(vectors: Float64Array, size: number): (from: number, to: number) => Float64Array {
  const count = vectors.length / size;
  const tree = new Float64Array(2 * vectors.length);
  tree.set(vectors, vectors.length);
  for (let node = count - 1; node > 0; node--)
    for (const child of [2 * node, 2 * node + 1]) addScaled(rowOf(tree, node, size), 1, rowOf(tree, child, size));
  const total = new Float64Array(size);
  function take(node: number): void {
    for (let j = 0; j < size; j++) total[j] += tree[node * size + j];
  }
  return (from, to) => {
    total.fill(0);
    for (let low = from + count, high = to + count; low < high; low >>= 1, high >>= 1) {
      if (low & 1) take(low++);
      if (high & 1) take(--high);
    }
    return total;
  };
}
