// The negative binomial cure model (Rodrigues, de Castro, Cancho and Balakrishnan 2009).
import type { Slot } from "../../src/dsl/description.js";
import { exponential } from "../baselines/exponential.js";
import { positive } from "../slots.js";
import { causeConditions, thetaAtZero, withRidges } from "./conditions.js";
import { type CureMaker, type CureOptions, defineCure } from "./cure.js";
import { firstCause } from "./first-cause.js";

interface Options extends CureOptions {
  /** The number of causes has variance theta + dispersion × theta². 0 is `promotionTimeCure`, and 1 is `oddsCure`. */
  readonly dispersion?: Slot;
}

/**
 * The first of a negative binomial number of latent causes: S(t) = (1 + dispersion × theta Fu(t))^(-1 / dispersion).
 * @example negativeBinomialCure(weibull(), { theta: "treatment" })
 */
export const negativeBinomialCure: CureMaker<Options> = defineCure({
  name: "negativeBinomialCure",
  ...firstCause,
  index: {
    name: "dispersion",
    spec: positive(() => ({ centre: 0, spread: 1, prior: exponential(1) }), { mayBeZero: true }),
  },
  conditions: (inner, slots) =>
    withRidges(causeConditions(inner, slots, [thetaAtZero(slots)], "promotion time"), inner, slots),
  survival: (inner) => ({
    right: `(1 + dispersion * theta * (1 - ${inner})) ^ (-1 / dispersion)`,
    note: "the first of a negative binomial number of latent causes",
  }),
});
