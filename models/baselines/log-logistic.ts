// The log-logistic lifetime.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Lifetime, Slot } from "../../src/dsl/description.js";
import { logLocationScale } from "../conditions.js";
import { shape, timeScale } from "../slots.js";
import { LIGHT_TAILS } from "../statement.js";
import { defineBaseline } from "./baseline.js";

interface Slots extends Named {
  /** Above 1 the hazard rises and then falls. Otherwise it only falls, and there is no mean. */
  readonly shape?: Slot;
  /** The median. */
  readonly scale?: Slot;
}

/** S(t) = 1 / (1 + (t / scale)^shape), as in flexsurv. */
export const logLogistic: Maker<[shape?: Slot, scale?: Slot], Slots, Lifetime & Distribution> = defineBaseline({
  name: "logLogistic",
  slots: { shape, scale: timeScale },
  logHazard: "log(shape) - log(t) + log(plogis(z))",
  logSurvival: "log(1 - plogis(z))",
  logOdds: "z",
  where: { z: "shape * log(t / scale)" },
  absorbs: { odds: { slot: "scale", shift: "-log(ratio) / shape" }, time: { slot: "scale", shift: "log(ratio)" } },
  tails: ({ shape = 0 }) => ({ ...LIGHT_TAILS, moments: shape, inverseMoments: shape }),
  conditions(slots) {
    const conditions = logLocationScale(slots.scale, slots.shape, false);
    return { ...conditions, odds: conditions.time };
  },
});
