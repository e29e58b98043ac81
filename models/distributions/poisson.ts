// A model for a column of counts.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import { cone, exactConditions, LOG_CONCAVE, termsOf } from "../conditions.js";
import { logTime, positive } from "../slots.js";
import { defineDistribution, LIGHT_TAILS } from "../statement.js";

interface Arguments extends Named {
  /** The mean count. A formula is a log-linear regression. */
  readonly rate?: Slot;
}

/** The Poisson distribution, for `observe`. */
export const poisson: Maker<[rate?: Slot], Arguments, Distribution> = defineDistribution({
  name: "poisson",
  slots: { rate: positive(logTime) },
  support: [0, Infinity],
  traits: { valueKind: "counts" },
  logDensity: "x * log(rate) - rate - lgamma(x + 1)",
  tails: () => LIGHT_TAILS,
  conditions: ({ rate }) =>
    exactConditions(
      cone("that direction lowers the rate only where the count is 0", {
        kind: "rows",
        terms: termsOf(rate),
        event: "both",
        censored: "up",
        poisson: true,
      }),
      LOG_CONCAVE,
    ),
});
