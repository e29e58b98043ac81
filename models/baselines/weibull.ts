// The Weibull lifetime.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Lifetime, Slot } from "../../src/dsl/description.js";
import { boundedBy, hazardConditions, need, spreadOf, termsOf } from "../conditions.js";
import { shape, timeScale } from "../slots.js";
import { LIGHT_TAILS } from "../statement.js";
import { defineBaseline } from "./baseline.js";

interface Slots extends Named {
  /** The hazard rises with time when this is above 1, and falls when it is below. */
  readonly shape?: Slot;
  /** The time by which 63% have had the event. */
  readonly scale?: Slot;
}

/** S(t) = exp(-(t / scale)^shape), as in R's `dweibull`. With both slots given, it is also a prior. */
export const weibull: Maker<[shape?: Slot, scale?: Slot], Slots, Lifetime & Distribution> = defineBaseline({
  name: "weibull",
  slots: { shape, scale: timeScale },
  logHazard: "log(shape / scale) + (shape - 1) * log(t / scale)",
  logSurvival: "-(t / scale) ^ shape",
  absorbs: { hazard: { slot: "scale", shift: "-log(ratio) / shape" }, time: { slot: "scale", shift: "log(ratio)" } },
  tails: (fixed) => ({ ...LIGHT_TAILS, inverseMoments: fixed.shape ?? 0 }),
  conditions(slots) {
    // The density is at most shape / (e t).
    const needs = [need(slots.shape, "value")];
    const spread = spreadOf(slots.shape, false);
    if (!spread) return boundedBy(needs);
    const conditions = hazardConditions(termsOf(slots.scale, -1, true), { needs, spread });
    return { ...conditions, time: conditions.hazard };
  },
});
