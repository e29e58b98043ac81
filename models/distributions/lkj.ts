// A prior for a correlation.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import { boundedBy, NO_BOUND } from "../conditions.js";
import { shape } from "../slots.js";
import { defineDistribution, GAUSSIAN_TAILS } from "../statement.js";

interface Arguments extends Named {
  /** 1 is uniform, and more draws the correlation towards 0. */
  readonly eta?: Slot;
}

/** On (-1, 1), with (1 + x) / 2 distributed as beta(eta, eta): the prior of Lewandowski, Kurowicka and Joe (2009) for two variables. */
export const lkj: Maker<[eta?: Slot], Arguments, Distribution> = defineDistribution({
  name: "lkj",
  slots: { eta: shape },
  support: [-1, 1],
  logDensity: "(eta - 1) * log1p(-x ^ 2) + lgamma(eta + 0.5) - lgamma(eta) - log(pi) / 2",
  tails: () => GAUSSIAN_TAILS,
  conditions: () => boundedBy([NO_BOUND]),
});
