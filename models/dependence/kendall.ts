// Kendall's tau of two lifetimes that share a latent: the probability that two pairs are ordered alike, less the probability that they are not.
import type { LatentDistribution, Values } from "../../src/dsl/parameters.js";
import { add, div, exp, log, logAddExp, logistic, mul, product, sub } from "../../src/graph/arithmetic.js";
import { gather, sequence, sum } from "../../src/graph/columns.js";
import { apply, data, type Node } from "../../src/graph/node.js";
import { nodesOf, pointAt } from "./rule.js";

export const KENDALL = "kendallTau";

/** Kendall's tau of normal scores with this correlation. */
export const tauOfScores = (correlation: Node): Node => mul(2 / Math.PI, apply("asin", correlation));

const NODES = 41;
const squaredContrast = (logRatio: Node) => {
  const contrast = sub(mul(2, logistic(logRatio)), 1);
  return product(contrast, contrast);
};

/** For a shared multiplier of the hazard, it is the mean of ((v - w) / (v + w))² over two draws of that (Oakes 1989). */
export function tauOfFrailty(distribution: LatentDistribution, values: Values, shift = 0): Node {
  if (distribution.gamma && shift === 0) {
    const { variance } = distribution.gamma(values);
    return div(variance, add(variance, 2));
  }
  const { link, logDensity } = pointAt(data(nodesOf(NODES)), distribution, values);
  const pairs = sequence(NODES * NODES);
  const first = pairs.map((k) => k % NODES);
  const second = pairs.map((k) => Math.floor(k / NODES));
  const logValue = logAddExp(link, log(shift));
  const weight = exp(logDensity);
  const weights = product(gather(weight, first), gather(weight, second));
  return div(
    sum(product(weights, squaredContrast(sub(gather(logValue, first), gather(logValue, second))))),
    sum(weights),
  );
}

/** Kendall's tau under a normal effect on the log hazard, where the difference of two effects is normal too. */
export function tauOfEffect(sd: Node): Node {
  const nodes = nodesOf(4 * NODES);
  const weights = data(nodes.map((z) => Math.exp((-z * z) / 2)));
  return div(sum(product(weights, squaredContrast(mul(Math.SQRT2, sd, data(nodes))))), sum(weights));
}
