// Maps between a parameter's range and the whole line, and the default prior that a guess on the link scale stands for.
import { logistic as logisticPrior, normal, onLink } from "../../models/index.js";
import type { PartDescription } from "../dsl/description.js";
import type { Domain } from "../dsl/parameters.js";
import type { Guess } from "../dsl/slot.js";
import { add, exp, log, log1p, logistic, logit, mul, neg, softplus, sub } from "../graph/arithmetic.js";
import { type Node, toNode } from "../graph/node.js";

interface Link {
  readonly name?: string;
  readonly range: readonly [number, number];
  readonly apply: (value: Node) => Node;
  readonly invert: (link: Node) => Node;
}

export const LINKS: Record<Domain, Link> = {
  real: { range: [-Infinity, Infinity], apply: (value) => value, invert: (link) => link },
  positive: { name: "log", range: [0, Infinity], apply: log, invert: exp },
  probability: { name: "logit", range: [0, 1], apply: logit, invert: logistic },
  correlation: {
    range: [-1, 1],
    apply: (value) => sub(log1p(value), log1p(neg(value))),
    invert: (link) => sub(mul(2, logistic(link)), 1),
  },
};

/** Defaults are printed, and must mean the same when pasted back, so they are rounded: too finely to matter. */
export function roundToUnit(value: number, unit: number): number {
  const step = 10 ** (Math.floor(Math.log10(unit)) - 4);
  return Number((Math.round(value / step) * step).toPrecision(15)) + 0;
}

/**
 * The guess as a prior for a parameter in `domain`; an intercept's is real, whatever its slot's. It is stated on the link
 * scale, so that the posterior mode stays near the maximum likelihood estimate.
 */
export function defaultPrior(domain: Domain, { centre, spread, unit = 1 }: Guess): PartDescription {
  const prior =
    spread === undefined ? logisticPrior(0, 1) : normal(roundToUnit(centre, unit), roundToUnit(spread, unit));
  return domain === "real" ? prior : onLink(prior);
}

/** An end of a range as a node, or `undefined` where there is none. */
export const endNode = (end: number): Node | undefined => (Number.isFinite(end) ? toNode(end) : undefined);

/** Maps the whole line into a range, and gives the log of the slope. */
export function constrain(
  free: Node,
  lower: Node | undefined,
  upper: Node | undefined,
): { value: Node; logSlope: Node } {
  if (lower && upper) {
    const width = sub(upper, lower);
    return {
      value: add(lower, mul(width, logistic(free))),
      logSlope: sub(log(width), add(softplus(free), softplus(neg(free)))),
    };
  }
  if (lower) return { value: add(lower, exp(free)), logSlope: free };
  return upper ? { value: sub(upper, exp(free)), logSlope: free } : { value: free, logSlope: toNode(0) };
}

/** The inverse of `constrain`. A value that is out of range gives the middle, or 1 from the end. */
export function unconstrain(value: number, lower: number, upper: number): number {
  if (lower === -Infinity && upper === Infinity) return value;
  const free = Math.log(
    lower === -Infinity ? upper - value : upper === Infinity ? value - lower : (value - lower) / (upper - value),
  );
  return Number.isFinite(free) ? free : 0;
}
