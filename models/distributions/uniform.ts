// The uniform distribution.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import { boundedBy } from "../conditions.js";
import { location } from "../slots.js";
import { defineDistribution, GAUSSIAN_TAILS } from "../statement.js";

interface Arguments extends Named {
  /** The lower end. */
  readonly lower?: Slot;
  /** The upper end. */
  readonly upper?: Slot;
}

/** Every value between two ends is equally likely. */
export const uniform: Maker<[lower?: Slot, upper?: Slot], Arguments, Distribution> = defineDistribution({
  name: "uniform",
  slots: { lower: location, upper: location },
  support: ["lower", "upper"],
  logDensity: "-log(upper - lower)",
  tails: () => GAUSSIAN_TAILS,
  conflict: ({ lower, upper }) =>
    typeof lower === "number" && typeof upper === "number" && lower >= upper
      ? [`the lower end, ${lower}, is not below the upper end, ${upper}.`, "Write uniform(lower, upper)."]
      : undefined,
  conditions: () => boundedBy([]),
});
