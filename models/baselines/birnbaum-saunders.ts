// The Birnbaum-Saunders, or fatigue life, distribution (Birnbaum and Saunders 1969).
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Lifetime, Slot } from "../../src/dsl/description.js";
import { boundedBy, need, plateau } from "../conditions.js";
import { shape, timeScale } from "../slots.js";
import { LIGHT_TAILS } from "../statement.js";
import { defineBaseline } from "./baseline.js";

interface Slots extends Named {
  /** The larger it is, the wider the distribution is for its median. */
  readonly shape?: Slot;
  /** The median. */
  readonly scale?: Slot;
}

/** F(t) = Phi((sqrt(t / scale) - sqrt(scale / t)) / shape). */
export const birnbaumSaunders: Maker<[shape?: Slot, scale?: Slot], Slots, Lifetime & Distribution> = defineBaseline({
  name: "birnbaumSaunders",
  slots: { shape, scale: timeScale },
  logDensity: "-z ^ 2 / 2 + log((r + 1 / r) / 2) - log(shape * t) - log(2 * pi) / 2",
  logSurvival: "log(pnorm(-z))",
  where: { z: "(r - 1 / r) / shape", r: "(t / scale) ^ 0.5" },
  absorbs: { time: { slot: "scale", shift: "log(ratio)" } },
  tails: () => ({ ...LIGHT_TAILS, inverseMoments: Infinity }),
  // The density is at most (1 + 1 / shape) / t.
  conditions: (slots) => ({
    ...boundedBy([need(slots.shape, "inverse")]),
    thinTail: [],
    plateaus: plateau(
      "on this ridge the lifetime tends to one in which half never have the event",
      [slots.scale, 1],
      [slots.shape, 1],
    ),
  }),
});
