// The promotion-time cure model (Yakovlev and Tsodikov 1996; Chen, Ibrahim and Sinha 1999).
import { exp, mul } from "../../src/graph/arithmetic.js";
import { promotionConditions } from "./conditions.js";
import { type CureMaker, defineCure } from "./cure.js";
import { firstCause } from "./first-cause.js";

/**
 * The event is the first of a Poisson number of latent causes: S(t) = exp(-theta Fu(t)), and cure = exp(-theta).
 * @example promotionTimeCure(piecewiseExponential({ pieces: 5 }), { theta: "treatment + age" })
 */
export const promotionTimeCure: CureMaker = defineCure({
  name: "promotionTimeCure",
  ...firstCause,
  multiplies: "hazard",
  causes: { distribution: "poisson", mean: ({ logSurvival }, { theta }) => mul(theta, exp(logSurvival)) },
  conditions: promotionConditions,
  survival: (inner) => ({ right: `exp(-theta * (1 - ${inner}))`, note: "the first of Poisson(theta) latent causes" }),
});
