// The Cauchy distribution.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import { boundedBy, need } from "../conditions.js";
import { location, width } from "../slots.js";
import { defineDistribution } from "../statement.js";

interface Arguments extends Named {
  /** The location. */
  readonly location?: Slot;
  /** The scale. */
  readonly scale?: Slot;
}

/** The Cauchy distribution, whose tails are so heavy that it has no mean. */
export const cauchy: Maker<[location?: Slot, scale?: Slot], Arguments, Distribution> = defineDistribution({
  name: "cauchy",
  slots: { location, scale: width },
  support: [-Infinity, Infinity],
  logDensity: "-log(pi * scale) - log1p(((x - location) / scale) ^ 2)",
  locationScale: { location: "location", scale: "scale" },
  tails: () => ({ moments: 1, exponentialMoments: false }),
  conditions: ({ scale }) => boundedBy([need(scale, "inverse")]),
});
