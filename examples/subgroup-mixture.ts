// Are there two latent subgroups of breast cancer, in which grade and positive nodes act differently on recurrence?
import { mixture, model, normal, piecewiseExponential, transformation } from "riskset";

// Proportional odds. The covariates are not centred, since the classes share one baseline and so meet where they are 0.
const odds = transformation(
  piecewiseExponential({ cuts: [0.5, 1, 1.5, 2, 3, 4, 5] }),
  "factor(tgrade, ref = 3) + pnodes",
  { r: 1 },
);

export default model({
  data: "data/gbsg2.csv",
  outcome: { time: "time / 365.25", event: "event", unit: "years" },
  // Fit it with classes: 1 too, and give both runs to riskset compare.
  likelihood: mixture(odds, { classes: 2, vary: ["beta"] }),
  // A small class says little of its own coefficients, so they need a prior that rules out absurd odds ratios.
  priors: { beta: normal(0, 1) },
});
