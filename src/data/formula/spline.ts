// The natural cubic spline basis of R's `ns`, as graph operations.
import { add, mul, sub } from "../../graph/arithmetic.js";
import { apply, type Node } from "../../graph/node.js";
import { sumBy } from "../../math/reductions.js";

const ORDER = 4;

/** A derivative at `x` of each B-spline, as the polynomial that it is between knots `piece` and `piece + 1`. */
function bSplines(knots: readonly number[], piece: number, x: number, derivative: number): number[] {
  const first = knots[0];
  const last = knots[knots.length - 1];
  const padded = [first, first, first, ...knots, last, last, last];
  // The Cox-de Boor recurrence, and for derivatives the difference of two B-splines of one order less.
  function value(i: number, order: number, times: number): number {
    if (order === 1) return Number(i === piece + ORDER - 1);
    const [left, right] = [i, i + 1].map((k) => {
      const span = padded[k + order - 1] - padded[k];
      return span === 0 ? 0 : value(k, order - 1, Math.max(times - 1, 0)) / span;
    });
    return times > 0 ? (order - 1) * (left - right) : (x - padded[i]) * left + (padded[i + order] - x) * right;
  }
  // The first is left out, since the intercept spans it.
  return Array.from({ length: knots.length + 1 }, (_, i) => value(i + 1, ORDER, derivative));
}

/** The Householder reflection that zeroes the entries of `vector` after `pivot`, with LINPACK's choice of sign. */
function reflection(vector: readonly number[], pivot: number): (other: readonly number[]) => number[] {
  const norm = Math.hypot(...vector.slice(pivot)) * (vector[pivot] < 0 ? -1 : 1);
  const normal = vector.map((entry, i) => (i < pivot ? 0 : entry / norm + Number(i === pivot)));
  return (other) => {
    const along = sumBy(normal, (entry, i) => entry * other[i]) / normal[pivot];
    return other.map((entry, i) => entry - along * normal[i]);
  };
}

/** One function, counted from 1, of the basis. It is 0 at the first knot, and linear beyond the first and the last. */
export function naturalSpline(x: Node, knots: readonly number[], basis: number): Node {
  const last = knots.length - 1;
  // Two reflections leave the combinations of B-splines whose second derivative is 0 at both ends.
  const first = reflection(bSplines(knots, 0, knots[0], 2), 0);
  const second = reflection(first(bSplines(knots, last - 1, knots[last], 2)), 1);
  const derivative = (piece: number, at: number, times: number) =>
    second(first(bSplines(knots, piece, at, times)))[basis + 1];

  // Each piece adds its increment up to x. Unlike truncated powers, these never cancel, however uneven the knots are.
  const rises = knots.slice(0, last).map((knot, piece) => {
    const run = sub(apply("min", apply("max", x, knot), knots[piece + 1]), knot);
    const [linear, square, cube] = [1, 2, 6].map((factorial, k) => derivative(piece, knot, k + 1) / factorial);
    return mul(run, add(linear, mul(run, add(square, mul(run, cube)))));
  });
  const below = mul(derivative(0, knots[0], 1), sub(apply("min", x, knots[0]), knots[0]));
  const above = mul(derivative(last - 1, knots[last], 1), sub(apply("max", x, knots[last]), knots[last]));
  return add(below, ...rises, above);
}
