// The trapezoid rule that integrates over a latent. For these smooth integrands its error falls geometrically with the
// spacing, and it keeps its accuracy where a large SD makes Gauss-Hermite nodes too sparse.
import type { Focus, LatentDistribution, Values } from "../../src/dsl/parameters.js";
import { add, div, exp, log, mul, neg, product, softplus, sub } from "../../src/graph/arithmetic.js";
import { segmentLogSumExp } from "../../src/graph/columns.js";
import { type Node, toNode } from "../../src/graph/node.js";
import type { Replicator } from "../../src/graph/replicate.js";

/** In spreads of the law, either side of its centre. A normal has 8e-11 beyond. */
export const REACH = 6.5;

/** More nodes also reach further, so that one rule can check another in both respects. */
const reachOf = (size: number) => (size < 33 ? REACH * Math.sqrt(size / 33) : REACH + Math.log2(size / 33) / 2);

export const nodesOf = (size: number) =>
  new Float64Array(size).map((_, k) => reachOf(size) * ((2 * k) / (size - 1) - 1));
export const logSpacing = (size: number) => Math.log((2 * reachOf(size)) / (size - 1));

/** The standardised link value at a node, and the log of its slope. A long left tail gets ever wider steps. */
export function standardAt(node: Node, { gamma }: Pick<LatentDistribution, "gamma">): { value: Node; logSlope: Node } {
  if (!gamma) return { value: node, logSlope: toNode(0) };
  const exponent = sub(-3, node);
  return { value: sub(node, exp(exponent)), logSlope: softplus(exponent) };
}

/** The link value at a node, and the log density of the node itself. */
export function pointAt(
  node: Node,
  distribution: LatentDistribution,
  values: Values,
): { link: Node; logDensity: Node } {
  const [{ value, logSlope }, spread] = [standardAt(node, distribution), distribution.spread(values)];
  const link = add(distribution.centre(values), mul(spread, value));
  return { link, logDensity: add(distribution.logDensity(link, values), log(spread), logSlope) };
}

/** The same for each group, under a rule of its own. */
export function focusedAt(
  node: Node,
  { centre, width, growth }: Focus,
  distribution: LatentDistribution,
  values: Values,
) {
  const [rising, falling] = [exp(product(growth, node)), exp(neg(product(growth, node)))];
  const link = add(centre, product(div(width, mul(2, growth)), sub(rising, falling)));
  return {
    link,
    logDensity: add(distribution.logDensity(link, values), log(mul(0.5, width)), log(add(rising, falling))),
  };
}

/** For each of `rows`, the log of the sum over the nodes of e to `x`. */
export const logSumOver = (copies: Replicator, x: Node, rows = x.length): Node =>
  segmentLogSumExp(copies.at(x, rows), copies.owners(rows), rows);
