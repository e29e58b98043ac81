// A promotion-time cure model with Birnbaum-Saunders times: does a positive stain of the nodes foretell death?
import { birnbaumSaunders, model, promotionTimeCure } from "riskset";

export default model({
  // 45 women with breast cancer, whose lymph nodes looked clear under the usual examination.
  data: "data/btrial.csv",
  outcome: { time: "time", event: "status", unit: "months" },
  // theta is the mean number of latent causes, so a positive coefficient means less cure.
  likelihood: promotionTimeCure(birnbaumSaunders(), { theta: "ih_positive" }),
  derived: {
    // The hazard ratio is well identified, but the cure fractions depend on the priors.
    hr: "exp(theta[ih_positive])",
    cureNegative: "exp(-exp(theta[intercept]))",
    curePositive: "exp(-exp(theta[intercept] + theta[ih_positive]))",
  },
});
