// The beta distribution.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import { boundedBy, need } from "../conditions.js";
import { shape } from "../slots.js";
import { defineDistribution, GAUSSIAN_TAILS } from "../statement.js";

interface Arguments extends Named {
  /** Acts as a count of successes. */
  readonly a?: Slot;
  /** Acts as a count of failures. */
  readonly b?: Slot;
}

/** The beta distribution on (0, 1). Its mean is a / (a + b). */
export const beta: Maker<[a?: Slot, b?: Slot], Arguments, Distribution> = defineDistribution({
  name: "beta",
  slots: { a: shape, b: shape },
  support: [0, 1],
  logDensity: "lgamma(a + b) - lgamma(a) - lgamma(b) + (a - 1) * log(x) + (b - 1) * log(1 - x)",
  tails: ({ a }) => ({ ...GAUSSIAN_TAILS, inverseMoments: a ?? 0 }),
  conditions: ({ a, b }) => boundedBy([need(a, "value"), need(b, "value")]),
});
