// The Student t distribution.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import { boundedBy, need } from "../conditions.js";
import { location, positive, width } from "../slots.js";
import { defineDistribution } from "../statement.js";

interface Arguments extends Named {
  /** Degrees of freedom. */
  readonly df?: Slot;
  /** The location. */
  readonly location?: Slot;
  /** The scale. */
  readonly scale?: Slot;
}

/** Student's t: like a normal, with heavier tails the fewer its degrees of freedom. */
export const studentT: Maker<[df?: Slot, location?: Slot, scale?: Slot], Arguments, Distribution> = defineDistribution({
  name: "studentT",
  slots: { df: positive(() => ({ centre: 2, spread: 1 })), location, scale: width },
  support: [-Infinity, Infinity],
  logDensity:
    "lgamma((df + 1) / 2) - lgamma(df / 2) - log(df * pi) / 2 - log(scale) - (df + 1) / 2 * log1p(((x - location) / scale) ^ 2 / df)",
  locationScale: { location: "location", scale: "scale" },
  tails: ({ df }) => ({ moments: df ?? 0, exponentialMoments: false }),
  conditions: ({ scale }) => boundedBy([need(scale, "inverse")]),
});
