// A destructive cure model: positive nodes leave latent causes of colon cancer's recurrence, and therapy destroys some.
import { mixtureCure, model, negativeBinomialCure, weibull } from "riskset";

// The lifetime of one cause. Here cure is the probability that it is destroyed.
const cause = mixtureCure(weibull(), { cure: 'factor(rx, ref = "Obs")' });

export default model({
  data: "data/colon.csv",
  // Observation, against levamisole with fluorouracil.
  where: "rx != 'Lev' & !is.na(nodes)",
  outcome: { time: "time / 365.25", event: "status", unit: "years" },
  // The data identify only the causes that are left. So theta, their mean number at first, has no intercept and shares no
  // covariate with cure: it is 1 for a patient with no positive node.
  likelihood: negativeBinomialCure(cause, { theta: "0 + log(1 + nodes)" }),
  derived: {
    // The causes left under levamisole with fluorouracil, as a fraction of those left under observation.
    left: "plogis(-cure[intercept] - cure[rx=Lev+5FU]) / plogis(-cure[intercept])",
  },
});
