// The exponential lifetime.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Lifetime, Slot } from "../../src/dsl/description.js";
import { hazardConditions, need, termsOf } from "../conditions.js";
import { rate } from "../slots.js";
import { LIGHT_TAILS } from "../statement.js";
import { defineBaseline } from "./baseline.js";

interface Slots extends Named {
  /** Events per unit of time. The mean lifetime is 1 / rate. */
  readonly rate?: Slot;
}

/** A constant hazard: S(t) = exp(-rate t). With its rate given, it is also a prior. */
export const exponential: Maker<[rate?: Slot], Slots, Lifetime & Distribution> = defineBaseline({
  name: "exponential",
  slots: { rate },
  logHazard: "log(rate)",
  logSurvival: "-(rate * t)",
  absorbs: { hazard: { slot: "rate", shift: "log(ratio)" }, time: { slot: "rate", shift: "-log(ratio)" } },
  hazardAtZero: "constant",
  asGamma: (fixed) => [1, fixed.rate],
  conditions(slots) {
    const conditions = hazardConditions(termsOf(slots.rate), { needs: [need(slots.rate, "value", "eventAtZero")] });
    return { ...conditions, time: conditions.hazard };
  },
  tails: () => LIGHT_TAILS,
});
