// The inverse gamma distribution.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import { boundedBy, need } from "../conditions.js";
import { logTime, positive, shape } from "../slots.js";
import { defineDistribution } from "../statement.js";

interface Arguments extends Named {
  /** Moments of lower order than this are finite. */
  readonly shape?: Slot;
  /** The mode is scale / (shape + 1). */
  readonly scale?: Slot;
}

/** One over a gamma(shape, rate = scale) variable. */
export const inverseGamma: Maker<[shape?: Slot, scale?: Slot], Arguments, Distribution> = defineDistribution({
  name: "inverseGamma",
  slots: { shape, scale: positive(logTime) },
  support: [0, Infinity],
  logDensity: "shape * log(scale) - lgamma(shape) - (shape + 1) * log(x) - scale / x",
  tails: ({ shape }) => ({ moments: shape ?? 0, exponentialMoments: false, inverseMoments: Infinity }),
  conditions: (slots) => boundedBy([need(slots.shape, "value")]),
});
