// The exponentiated Weibull lifetime (Mudholkar and Srivastava 1993).
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Lifetime, Slot } from "../../src/dsl/description.js";
import { add, exp, log, neg, select } from "../../src/graph/arithmetic.js";
import { logProbabilityOf, NEGLIGIBLE } from "../../src/graph/log-space.js";
import { apply, type Node } from "../../src/graph/node.js";
import { boundedBy, need, plateau } from "../conditions.js";
import { shape, timeScale } from "../slots.js";
import { LIGHT_TAILS } from "../statement.js";
import { defineBaseline } from "./baseline.js";

interface Slots extends Named {
  /** The Weibull shape. 1 gives the exponentiated exponential, and 2 the exponentiated Rayleigh. */
  readonly shape?: Slot;
  /** The Weibull scale. */
  readonly scale?: Slot;
  /** The power of the Weibull distribution function. 1 gives the Weibull. */
  readonly power?: Slot;
}

/** 1 - G^power. Far out, -log G is exp(-z), which would underflow. */
function survivalOf(z: Node, power: Node): Node {
  const logShortfall = select(apply("less", neg(z), NEGLIGIBLE), neg(z), log(neg(logProbabilityOf(log(z)))));
  return exp(logProbabilityOf(add(log(power), logShortfall)));
}

/** F(t) = (1 - exp(-(t / scale)^shape))^power. The hazard can rise, fall, or have a hump or a trough. */
export const exponentiatedWeibull: Maker<[shape?: Slot, scale?: Slot, power?: Slot], Slots, Lifetime & Distribution> =
  defineBaseline({
    name: "exponentiatedWeibull",
    slots: { shape, scale: timeScale, power: shape },
    logDensity: "log(power * shape) - log(t) + log(z) - z + (power - 1) * log(G(z))",
    logSurvival: "log(R(z, power))",
    where: { z: "(t / scale) ^ shape" },
    using: {
      functions: { G: (z) => exp(logProbabilityOf(log(z))), R: survivalOf },
      note: "where G(z) = 1 - exp(-z), and R = 1 - G(z)^power",
    },
    absorbs: { time: { slot: "scale", shift: "log(ratio)" } },
    tails: ({ shape = 0, power = 0 }) => ({ ...LIGHT_TAILS, inverseMoments: shape * power }),
    conditions: (slots) => ({
      ...boundedBy([need(slots.shape, "value"), need(slots.power, "value")]),
      plateaus: plateau(
        "on this ridge the lifetime tends to a Fréchet distribution",
        [slots.power, 1],
        [slots.shape, -1],
        [slots.scale, -1],
      ),
    }),
  });
