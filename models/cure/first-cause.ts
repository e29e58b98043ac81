// The first of a negative binomial number of causes. An index of 0 makes the number Poisson, and 1 makes it geometric.
import type { Curve } from "../../src/dsl/lifetime.js";
import { add, expm1, log, mul, neg, sub } from "../../src/graph/arithmetic.js";
import { log1mExp, log1pOver, log1pTimes, logLog1pOver, logProbabilityOf } from "../../src/graph/log-space.js";
import { literal, type Node } from "../../src/graph/node.js";
import { fromHazard } from "../lifetime.js";
import type { CureParameters } from "./cure.js";

/** The log of the mean number of causes that have acted: theta F. */
export const logActed = (logSurvival: Node, { theta }: CureParameters) => add(log(theta), log1mExp(logSurvival));

function logSurvivalOf(inner: Node, parameters: CureParameters): Node {
  return literal(parameters.index) === 0
    ? mul(parameters.theta, expm1(inner))
    : neg(log1pOver(parameters.index, logActed(inner, parameters)));
}

export const firstCause = {
  hasRidge: true,
  curve: ({ logDensity, logSurvival }: Curve, parameters: CureParameters): Curve =>
    fromHazard(
      sub(add(log(parameters.theta), logDensity), log1pTimes(parameters.index, logActed(logSurvival, parameters))),
      logSurvivalOf(logSurvival, parameters),
    ),
  between(before: Node, within: Node, parameters: CureParameters): Node {
    // Survivors have the same distribution of causes, with its mean divided by 1 + index × theta F.
    const logMean = sub(add(log(parameters.theta), within), log1pTimes(parameters.index, logActed(before, parameters)));
    return add(logSurvivalOf(before, parameters), logProbabilityOf(logLog1pOver(parameters.index, logMean)));
  },
};
