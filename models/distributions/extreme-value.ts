// The smallest extreme value distribution.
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

/** The smallest extreme value distribution, as in R's `survreg`: the log of a Weibull time. */
export const extremeValue: Maker<[location?: Slot, scale?: Slot], Arguments, Distribution> = defineDistribution({
  name: "extremeValue",
  slots: { location, scale: width },
  support: [-Infinity, Infinity],
  logDensity: "(x - location) / scale - exp((x - location) / scale) - log(scale)",
  logSurvival: "-exp((x - location) / scale)",
  locationScale: { location: "location", scale: "scale" },
  tails: () => LIGHT_TAILS,
  conditions: (slots) => locationScale(slots.location, slots.scale),
});
