// The Laplace distribution.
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

/** The double-exponential distribution, which is the prior behind the lasso. */
export const laplace: Maker<[location?: Slot, scale?: Slot], Arguments, Distribution> = defineDistribution({
  name: "laplace",
  slots: { location, scale: width },
  support: [-Infinity, Infinity],
  logDensity: "-abs(x - location) / scale - log(2 * scale)",
  locationScale: { location: "location", scale: "scale" },
  tails: () => LIGHT_TAILS,
  conditions: (slots) => locationScale(slots.location, slots.scale),
});
