// The half-normal distribution.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import { boundedBy } from "../conditions.js";
import { width } from "../slots.js";
import { defineDistribution, GAUSSIAN_TAILS } from "../statement.js";

interface Arguments extends Named {
  /** The standard deviation of the normal before it is folded. */
  readonly sd?: Slot;
}

/** The size of a normal variable with mean 0: a prior for a positive parameter. */
export const halfNormal: Maker<[sd?: Slot], Arguments, Distribution> = defineDistribution({
  name: "halfNormal",
  slots: { sd: width },
  support: [0, Infinity],
  logDensity: "-(x / sd) ^ 2 / 2 - log(sd) + log(2 / pi) / 2",
  tails: () => GAUSSIAN_TAILS,
  conditions: () => boundedBy([]),
});
