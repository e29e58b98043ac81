// The normal distribution.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import { locationScale } from "../conditions.js";
import { normalMixing } from "../dependence/distributions.js";
import { location, width } from "../slots.js";
import { defineDistribution, GAUSSIAN_TAILS } from "../statement.js";

interface Arguments extends Named {
  /** The location. */
  readonly mean?: Slot;
  /** The standard deviation. */
  readonly sd?: Slot;
}

export const NORMAL = {
  logDensity: "-((x - mean) / sd) ^ 2 / 2 - log(sd) - log(2 * pi) / 2",
  logSurvival: "log(pnorm((mean - x) / sd))",
};

/** The normal distribution, given its standard deviation (not its variance or precision). */
export const normal: Maker<[mean?: Slot, sd?: Slot], Arguments, Distribution> = defineDistribution({
  name: "normal",
  slots: { mean: location, sd: width },
  support: [-Infinity, Infinity],
  ...NORMAL,
  locationScale: { location: "mean", scale: "sd" },
  tails: () => GAUSSIAN_TAILS,
  mixing: normalMixing("normal", "real", ["mean", "sd"]),
  conditions: ({ mean, sd }) => locationScale(mean, sd),
});
