// The Gompertz lifetime.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Lifetime, Slot } from "../../src/dsl/description.js";
import { exp } from "../../src/graph/arithmetic.js";
import { logExprel } from "../../src/graph/log-space.js";
import { hazardConditions, need, termsOf } from "../conditions.js";
import { HAZARD_RATIOS, logRateAtZero, positive, trend } from "../slots.js";
import { LIGHT_TAILS } from "../statement.js";
import { defineBaseline } from "./baseline.js";

interface Slots extends Named {
  /** The slope of the log hazard in time. Below 0 the hazard falls, and a fraction exp(rate / shape) is cured. */
  readonly shape?: Slot;
  /** The hazard at time 0. */
  readonly rate?: Slot;
}

/** h(t) = rate exp(shape t), as in flexsurv. */
export const gompertz: Maker<[shape?: Slot, rate?: Slot], Slots, Lifetime & Distribution> = defineBaseline({
  name: "gompertz",
  slots: { shape: trend, rate: positive(logRateAtZero, { effect: HAZARD_RATIOS }) },
  logHazard: "log(rate) + shape * t",
  logSurvival: "-(rate * t * exprel(shape * t))",
  using: { functions: { exprel: (x) => exp(logExprel(x)) }, note: "where exprel(x) = (exp(x) - 1) / x" },
  limit: ({ shape }) => ((shape.fixed ?? -1) < 0 ? "ifelse(shape < 0, rate / shape, -Inf)" : undefined),
  absorbs: {
    hazard: { slot: "rate", shift: "log(ratio)" },
    time: { slot: "rate", shift: "-log(ratio)", divided: "shape" },
  },
  hazardAtZero: "finite",
  tails: () => LIGHT_TAILS,
  // The density is at most 1 / t + |shape|.
  conditions: ({ shape, rate }) =>
    hazardConditions([...termsOf(rate), ...termsOf(shape).map((term) => ({ ...term, timed: true }))], {
      needs: [need(shape, "link"), need(rate, "value", "eventAtZero")],
    }),
});
