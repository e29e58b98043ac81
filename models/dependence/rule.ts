// The trapezoid rule that integrates over a latent. For these smooth integrands its error falls geometrically with the
// spacing, and it keeps its accuracy where a large SD makes Gauss-Hermite nodes too sparse.
import type { Focus, LatentDistribution, Values } from "../../src/dsl/parameters.js";
import { add, div, exp, log, mul, neg, product, select, softplus, sub } from "../../src/graph/arithmetic.js";
import { segmentLogSumExp } from "../../src/graph/columns.js";
import { apply, type Node, toNode } from "../../src/graph/node.js";
import type { Replicator } from "../../src/graph/replicate.js";

/** How far the nodes reach either side of the centre, in units of the distribution's spread. A normal has 8e-11 beyond. */
export const REACH = 6.5;

/** More nodes also reach further, so that one rule can check another in both respects. */
const reachOf = (size: number) => (size < 33 ? REACH * Math.sqrt(size / 33) : REACH + Math.log2(size / 33) / 2);

export const nodesOf = (size: number) =>
  new Float64Array(size).map((_, k) => reachOf(size) * ((2 * k) / (size - 1) - 1));
export const logSpacing = (size: number) => Math.log((2 * reachOf(size)) / (size - 1));

interface Mapped {
  readonly value: Node;
  readonly logSlope: Node;
}

/** scale × sinh(x / scale). */
function stretched(x: Node, scale: number): Mapped {
  const [rising, falling] = [scale, -scale].map((divisor) => exp(div(x, divisor)));
  return { value: product(toNode(scale / 2), sub(rising, falling)), logSlope: log(mul(0.5, add(rising, falling))) };
}

/** At the far nodes of a stretched rule, a term that is not a number has overflowed, and counts for nothing. */
export const unlessOverflowed = (logTerm: Node, node: Node, { tails }: Pick<LatentDistribution, "tails">): Node =>
  tails
    ? select(
        apply("less", logTerm, Infinity),
        logTerm,
        select(apply("less", 2, apply("abs", node)), -Infinity, logTerm),
      )
    : logTerm;

/** The link value, from the variable that a distribution's density describes. */
export const linkFrom = (free: Node, { confine }: LatentDistribution, values: Values): Node =>
  confine?.(free, values) ?? free;

/** The standardised link value at a node, and the log of its slope. A long left tail gets ever wider steps. */
export function standardAt(node: Node, { gamma, tails }: Pick<LatentDistribution, "gamma" | "tails">): Mapped {
  if (tails) {
    // At `REACH` one stretch gives 330 spreads, and two give 7e10, beyond which a Cauchy has 1e-11.
    const inner = tails === "heavy" ? stretched(node, 2) : { value: node, logSlope: toNode(0) };
    const { value, logSlope } = stretched(inner.value, 1);
    return { value, logSlope: add(logSlope, inner.logSlope) };
  }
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
  const { value, logSlope } = standardAt(node, distribution);
  const spread = distribution.spread(values);
  const link = add(distribution.centre(values), mul(spread, value));
  const logDensity = add(distribution.logDensity(link, values), log(spread), logSlope);
  return { link: linkFrom(link, distribution, values), logDensity: unlessOverflowed(logDensity, node, distribution) };
}

/** The same for each group, under a rule of its own. */
export function focusedAt(
  node: Node,
  { centre, width, growth }: Focus,
  distribution: LatentDistribution,
  values: Values,
) {
  const rising = exp(product(growth, node));
  const falling = exp(neg(product(growth, node)));
  const link = add(centre, product(div(width, mul(2, growth)), sub(rising, falling)));
  return {
    link,
    logDensity: add(distribution.logDensity(link, values), log(mul(0.5, width)), log(add(rising, falling))),
  };
}

/** For each of `rows`, the log of the sum over the nodes of e to `x`. */
export const logSumOver = (copies: Replicator, x: Node, rows = x.length): Node =>
  segmentLogSumExp(copies.at(x, rows), copies.owners(rows), rows);
