// The generalised gamma lifetime (Prentice 1974).
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Lifetime, Slot } from "../../src/dsl/description.js";
import { exp } from "../../src/graph/arithmetic.js";
import { apply } from "../../src/graph/node.js";
import { boundedBy, need } from "../conditions.js";
import { logTimeScale, real, shape } from "../slots.js";
import { LIGHT_TAILS } from "../statement.js";
import { defineBaseline } from "./baseline.js";

interface Slots extends Named {
  /** The location of the log time. */
  readonly mu?: Slot;
  /** The scale of the log time. */
  readonly sigma?: Slot;
  /** 0 is the log-normal, 1 the Weibull, and `sigma` the gamma. It may be negative. */
  readonly q?: Slot;
}

/** log T = mu + sigma log(q² G) / q, where G is Gamma(1 / q², 1), as in flexsurv's `gengamma`. */
export const generalizedGamma: Maker<[mu?: Slot, sigma?: Slot, q?: Slot], Slots, Lifetime & Distribution> =
  defineBaseline({
    name: "generalizedGamma",
    slots: { mu: logTimeScale, sigma: shape, q: real(() => ({ centre: 0, spread: 1.5 })) },
    logDensity: "log(f_W(w, q)) - log(sigma * t)",
    logSurvival: "log(S_W(w, q))",
    where: { w: "(log(t) - mu) / sigma" },
    using: {
      functions: {
        f_W: (w, q) => exp(apply("logGammaDensity", q, w)),
        S_W: (w, q) => exp(apply("logGammaSurvival", q, w)),
      },
      note: "where W is log(q² G) / q for a gamma variable G of shape 1 / q², or standard normal at q = 0",
    },
    absorbs: { time: { slot: "mu", shift: "log(ratio)" } },
    tails({ sigma = Infinity, q = NaN }) {
      const order = 1 / Math.abs(sigma * q) || 0;
      return { ...LIGHT_TAILS, moments: q >= 0 ? Infinity : order, inverseMoments: q <= 0 ? Infinity : order };
    },
    // The density of W is never above that of the normal at 0.
    conditions: ({ sigma, q }) => ({ ...boundedBy([need(sigma, "inverse")]), thinTail: [need(q, "link")] }),
  });
