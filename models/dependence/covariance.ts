// Factors of a covariance matrix, as graphs: to and from SDs and partial correlations, and between origins.
import { add, div, log, mul, product, select, sub } from "../../src/graph/arithmetic.js";
import { apply, type Node, toNode } from "../../src/graph/node.js";

/** A row for each variable, whose dot products are the covariances. Entries that are left out are 0. */
export type Factor = readonly (readonly Node[])[];

export const dotOf = (a: readonly Node[], b: readonly Node[]): Node =>
  add(...a.slice(0, b.length).map((entry, i) => product(entry, b[i])));
const lengthOf = (row: readonly Node[]) => apply("sqrt", dotOf(row, row));

const plusMultiple = (row: readonly Node[], multiple: Node | number, other: readonly Node[]): Node[] =>
  Array.from({ length: Math.max(row.length, other.length) }, (_, i) =>
    add(row.at(i) ?? 0, mul(multiple, other.at(i) ?? 0)),
  );

/** The Cholesky factor of the correlations, from each variable's partial correlations with those before it, given those before them. */
export function correlationFactor(partials: Factor): Node[][] {
  return partials.map((row) => {
    let left = toNode(1);
    const entries = row.map((partial) => {
      const entry = product(partial, apply("sqrt", left));
      left = product(left, sub(1, product(partial, partial)));
      return entry;
    });
    return [...entries, apply("sqrt", left)];
  });
}

/** The Cholesky factor of the same covariance, by modified Gram-Schmidt. */
export function triangular(factor: Factor): Node[][] {
  const axes: Node[][] = [];
  return factor.map((row) => {
    let rest = row;
    const entries = axes.map((axis) => {
      const entry = dotOf(rest, axis);
      rest = plusMultiple(rest, mul(-1, entry), axis);
      return entry;
    });
    const length = lengthOf(rest);
    axes.push(rest.map((entry) => div(entry, length)));
    return [...entries, length];
  });
}

/** The Cholesky factor for an intercept and its slopes, once the intercept is that at covariates of `origin`. */
export const movedTo = ([intercept, ...slopes]: Factor, origin: readonly number[]): Node[][] =>
  triangular([slopes.reduce((row, slope, j) => plusMultiple(row, origin[j], slope), intercept), ...slopes]);

/** log((1 + r) / (1 - r)) for the partial correlation r at `j` in a row of a Cholesky factor. It stays exact as r nears 1 or -1. */
export function partialLink(row: readonly Node[], j: number): Node {
  const sign = select(apply("less", row[j], 0), -1, 1);
  return mul(2, sign, log(div(add(mul(sign, row[j]), lengthOf(row.slice(j))), lengthOf(row.slice(j + 1)))));
}
