// The logistic distribution.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import { locationScale } from "../conditions.js";
import { location, width } from "../slots.js";
import { defineDistribution, LIGHT_TAILS } from "../statement.js";

interface Arguments extends Named {
  /** The location. */
  readonly location?: Slot;
  /** The scale. */
  readonly scale?: Slot;
}

/** The logistic distribution. On a log odds, `logistic(0, 1)` makes the probability uniform. */
export const logistic: Maker<[location?: Slot, scale?: Slot], Arguments, Distribution> = defineDistribution({
  name: "logistic",
  slots: { location, scale: width },
  support: [-Infinity, Infinity],
  logDensity: "log(plogis((x - location) / scale)) + log(1 - plogis((x - location) / scale)) - log(scale)",
  logSurvival: "log(1 - plogis((x - location) / scale))",
  locationScale: { location: "location", scale: "scale" },
  tails: () => LIGHT_TAILS,
  conditions: (slots) => locationScale(slots.location, slots.scale),
});
