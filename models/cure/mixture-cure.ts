// The mixture cure model (Boag 1949; Berkson and Gage 1952).
import { logAddExp, logistic, logit, softplus, sub } from "../../src/graph/arithmetic.js";
import { fromDensity } from "../lifetime.js";
import { mixtureConditions } from "./conditions.js";
import { type CureMaker, defineCure } from "./cure.js";

/**
 * A fraction of subjects never have the event: S(t) = cure + (1 - cure) Su(t).
 * @example mixtureCure(proportionalHazards(weibull(), "age"), { cure: "treatment" })
 */
export const mixtureCure: CureMaker = defineCure({
  name: "mixtureCure",
  isMixture: true,
  mayBeZero: true,
  curve({ logDensity, logSurvival }, { cure }) {
    // In odds of cure, S = (odds + Su) / (1 + odds).
    const logOdds = logit(cure);
    const logTotal = softplus(logOdds);
    return fromDensity(sub(logDensity, logTotal), sub(logAddExp(logOdds, logSurvival), logTotal));
  },
  between: (_, within, { cure }) => sub(within, softplus(logit(cure))),
  causes: { distribution: "binomial", mean: ({ logSurvival }, { cure }) => logistic(sub(logSurvival, logit(cure))) },
  conditions: mixtureConditions,
  survival: (inner) => ({ right: `cure + (1 - cure) * ${inner}`, note: "a mixture of the cured and the uncured" }),
});
