// The first of a negative binomial number of causes. An index of 0 makes the number Poisson, and 1 makes it geometric.
import type { Curve } from "../../src/dsl/lifetime.js";
import { add, expm1, log, mul, neg, sub } from "../../src/graph/arithmetic.js";
import { log1mExp, log1pOver, log1pTimes, logProbabilityOf, logLog1pOver } from "../../src/graph/log-space.js";
import { literal, type Node } from "../../src/graph/node.js";
import { fromHazard } from "../lifetime.js";
import type { Chance } from "./cure.js";

/** The log of the mean number of causes that have acted: theta F. */
export const logActed = (logSurvival: Node, { theta }: Chance) => add(log(theta), log1mExp(logSurvival));

function logSurvivalOf(inner: Node, chance: Chance): Node {
  return literal(chance.index) === 0
    ? mul(chance.theta, expm1(inner))
    : neg(log1pOver(chance.index, logActed(inner, chance)));
}

export const firstCause = {
  hasRidge: true,
  curve: ({ logDensity, logSurvival }: Curve, chance: Chance): Curve =>
    fromHazard(
      sub(add(log(chance.theta), logDensity), log1pTimes(chance.index, logActed(logSurvival, chance))),
      logSurvivalOf(logSurvival, chance),
    ),
  between(before: Node, within: Node, chance: Chance): Node {
    // Survivors have the same law of causes, with its mean divided by 1 + index × theta F.
    const logMean = sub(add(log(chance.theta), within), log1pTimes(chance.index, logActed(before, chance)));
    return add(logSurvivalOf(before, chance), logProbabilityOf(logLog1pOver(chance.index, logMean)));
  },
};
