// The Box-Cox family of cure models, from promotion time to the mixture (Yin and Ibrahim 2005).
import type { Slot } from "../../src/dsl/description.js";
import { add, log, neg, sub } from "../../src/graph/arithmetic.js";
import { log1mExp, log1pOver, log1pTimes, logLog1pOver, logProbabilityOf } from "../../src/graph/log-space.js";
import { apply, type Node } from "../../src/graph/node.js";
import { uniform } from "../distributions/uniform.js";
import { fromHazard } from "../lifetime.js";
import { positive } from "../slots.js";
import { causeConditions, thetaAtZero } from "./conditions.js";
import { type CureMaker, type CureOptions, type CureParameters, defineCure } from "./cure.js";

interface Options extends CureOptions {
  /** 0 is `promotionTimeCure`, and 1 is `mixtureCure`. If left out, it is estimated between the two. */
  readonly alpha?: Slot;
}

/**
 * log x, for x = theta × mass / (1 + alpha theta S). An interval with that mass, ending at S, multiplies survival by (1
 * + alpha x)^(-1 / alpha).
 */
const logIntensity = (logMass: Node, logLeft: Node, { theta, index }: CureParameters) =>
  sub(add(log(theta), logMass), log1pTimes(index, add(log(theta), logLeft)));
const logSurvivalOf = (inner: Node, parameters: CureParameters) =>
  neg(log1pOver(parameters.index, logIntensity(log1mExp(inner), inner, parameters)));

/** S(t) = ((1 + alpha theta Su(t)) / (1 + alpha theta))^(1 / alpha), and cure = (1 + alpha theta)^(-1 / alpha). */
export const boxCoxCure: CureMaker<Options> = defineCure({
  name: "boxCoxCure",
  index: {
    name: "alpha",
    spec: positive(() => ({ centre: -0.7, spread: 1, prior: uniform(0, 1) }), { mayBeZero: true }),
  },
  hasRidge: true,
  curve: ({ logDensity, logSurvival }, parameters) =>
    fromHazard(logIntensity(logDensity, logSurvival, parameters), logSurvivalOf(logSurvival, parameters)),
  between(before, within, parameters) {
    const left = add(before, log1mExp(apply("min", sub(within, before), 0)));
    return add(
      logSurvivalOf(before, parameters),
      logProbabilityOf(logLog1pOver(parameters.index, logIntensity(within, left, parameters))),
    );
  },
  conditions: (inner, slots) => causeConditions(inner, slots, [thetaAtZero(slots)], "promotion time"),
  survival: (inner) => ({
    right: `((1 + alpha * theta * ${inner}) / (1 + alpha * theta)) ^ (1 / alpha)`,
    note: "between promotion time and a mixture",
  }),
});
