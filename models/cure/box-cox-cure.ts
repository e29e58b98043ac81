// The Box-Cox family of cure models, from promotion time to the mixture (Yin and Ibrahim 2005).
import type { Slot } from "../../src/dsl/description.js";
import { add, log, neg, sub } from "../../src/graph/arithmetic.js";
import { log1mExp, log1pOver, log1pTimes, logProbabilityOf, logLog1pOver } from "../../src/graph/log-space.js";
import { apply, type Node } from "../../src/graph/node.js";
import { uniform } from "../distributions/uniform.js";
import { fromHazard } from "../lifetime.js";
import { positive } from "../slots.js";
import { causeConditions, thetaAtZero } from "./conditions.js";
import { type Chance, type CureMaker, type CureOptions, defineCure } from "./cure.js";

interface Options extends CureOptions {
  /** 0 is `promotionTimeCure`, and 1 is `mixtureCure`. Left out, it is learnt, between the two. */
  readonly alpha?: Slot;
}

/** log(theta × mass / (1 + alpha theta S)): over a stretch with that mass and S left after it, survival falls by 1 / (1 + alpha × this)^(1 / alpha). */
const logPressure = (logMass: Node, logLeft: Node, { theta, index }: Chance) =>
  sub(add(log(theta), logMass), log1pTimes(index, add(log(theta), logLeft)));
const logSurvivalOf = (inner: Node, chance: Chance) =>
  neg(log1pOver(chance.index, logPressure(log1mExp(inner), inner, chance)));

/** S(t) = ((1 + alpha theta Su(t)) / (1 + alpha theta))^(1 / alpha), and cure = (1 + alpha theta)^(-1 / alpha). */
export const boxCoxCure: CureMaker<Options> = defineCure({
  name: "boxCoxCure",
  index: {
    name: "alpha",
    spec: positive(() => ({ centre: -0.7, spread: 1, prior: uniform(0, 1) }), { mayBeZero: true }),
  },
  hasRidge: true,
  curve: ({ logDensity, logSurvival }, chance) =>
    fromHazard(logPressure(logDensity, logSurvival, chance), logSurvivalOf(logSurvival, chance)),
  between(before, within, chance) {
    const left = add(before, log1mExp(apply("min", sub(within, before), 0)));
    return add(
      logSurvivalOf(before, chance),
      logProbabilityOf(logLog1pOver(chance.index, logPressure(within, left, chance))),
    );
  },
  conditions: (inner, slots) => causeConditions(inner, slots, [thetaAtZero(slots)], "promotion time"),
  survival: (inner) => ({
    right: `((1 + alpha * theta * ${inner}) / (1 + alpha * theta)) ^ (1 / alpha)`,
    note: "between promotion time and a mixture",
  }),
});
