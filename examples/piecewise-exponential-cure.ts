// A promotion-time cure model whose step hazard chooses its own cuts, for the recurrence of colon cancer.
import { bernoulli, dynamicGamma, model, piecewiseExponential, promotionTimeCure } from "riskset";

export default model({
  data: "data/colon.csv",
  outcome: { time: "time / 365.25", event: "status", unit: "years" },
  // Each of the nine candidate cuts is on or off, with even prior odds. A positive theta coefficient means less cure.
  likelihood: promotionTimeCure(piecewiseExponential({ pieces: 10, keep: bernoulli(0.5) }), {
    theta: 'factor(rx, ref = "Obs") + node4',
  }),
  // Each hazard is shrunk towards the one before it, by as much as the data suggest.
  priors: { hazard: dynamicGamma(0.001, 0.001) },
  derived: {
    // The probability of cure with four positive nodes or fewer.
    cureObserved: "exp(-exp(theta[intercept]))",
    cureTreated: "exp(-exp(theta[intercept] + theta[rx=Lev+5FU]))",
  },
});
