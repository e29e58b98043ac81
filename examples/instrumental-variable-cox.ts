// The effect of a treatment w that something unmeasured confounds, with an instrument z. The data are simulated.
import { bernoulli, model, normal, piecewiseExponential, proportionalHazards } from "riskset";

export default model({
  data: "data/simulated_instrument.csv",
  outcome: { time: "time", event: "event" },
  likelihood: proportionalHazards(piecewiseExponential({ pieces: 5 }), "w + x + offset(u)"),
  observe: { w: bernoulli("z + x + u", { link: "probit" }) },
  // The SD of the confounder's effect on the log hazard is an assumption. Try 0.5 and 1.5 too.
  // Half the usual quadrature nodes take half the time, and the fit adds more if they are too few.
  latent: { u: { distribution: normal(0, 1), nodes: 17 } },
  derived: {
    hr: "exp(beta[w])",
    // The correlation of the confounder with the tendency to be treated.
    rho: "w.p[u] / sqrt(1 + w.p[u] ^ 2)",
    treatedWereSicker: "P(rho > 0)",
  },
});
