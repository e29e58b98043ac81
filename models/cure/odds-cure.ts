// The proportional odds cure model (Gu, Sinha and Banerjee 2011).
import { need } from "../conditions.js";
import { causeConditions, withRidges } from "./conditions.js";
import { type CureMaker, defineCure } from "./cure.js";
import { firstCause, logActed } from "./first-cause.js";

/** The first of a geometric number of latent causes: S(t) = 1 / (1 + theta Fu(t)), and cure = 1 / (1 + theta). */
export const oddsCure: CureMaker = defineCure({
  name: "oddsCure",
  ...firstCause,
  curve: (inner, parameters) => ({
    ...firstCause.curve(inner, parameters),
    logOdds: logActed(inner.logSurvival, parameters),
  }),
  index: 1,
  multiplies: "odds",
  conditions(inner, slots) {
    const atZero = need(slots.slot, slots.byTheta ? "value" : "inverse", "eventAtZero");
    return withRidges(causeConditions(inner, slots, [atZero]), inner, slots);
  },
  survival: (inner) => ({
    right: `1 / (1 + theta * (1 - ${inner}))`,
    note: "the first of a geometric number of latent causes",
  }),
});
