// The last-activation cure model (Cooner, Banerjee, Carlin and Sinha 2007).
import { add, exp, log, logAddExp, mul, neg, sub } from "../../src/graph/arithmetic.js";
import { logProbabilityOf } from "../../src/graph/log-space.js";
import { need } from "../conditions.js";
import { fromDensity } from "../lifetime.js";
import { causeConditions } from "./conditions.js";
import { type CureMaker, defineCure } from "./cure.js";

/** The event is the last of a Poisson number of latent causes: S(t) = 1 + cure - exp(-theta Su(t)), and cure = exp(-theta). */
export const lastActivationCure: CureMaker = defineCure({
  name: "lastActivationCure",
  curve: ({ logDensity, logSurvival }, { theta }) =>
    fromDensity(
      sub(add(log(theta), logDensity), mul(theta, exp(logSurvival))),
      logAddExp(neg(theta), logProbabilityOf(add(log(theta), logSurvival))),
    ),
  // No cause is left after the interval, and at least one acts within it.
  between: (before, within, { theta }) =>
    sub(logProbabilityOf(add(log(theta), within)), mul(theta, sub(exp(before), exp(within)))),
  // The density is at most theta times that of one cause.
  conditions: (inner, slots) => ({
    ...causeConditions(inner, slots, [need(slots.slot, slots.byTheta ? "value" : "link")]),
    thinTail: inner.thinTail ?? [],
  }),
  survival: (inner) => ({
    right: `1 + exp(-theta) - exp(-theta * ${inner})`,
    note: "the last of Poisson(theta) latent causes",
  }),
});
