// One family frailty that acts on both whether and when the event comes, under a Box-Cox cure model. The data are simulated.
import { boxCoxCure, gamma, model, piecewiseExponential, proportionalHazards } from "riskset";

const timing = proportionalHazards(piecewiseExponential({ pieces: 5 }), "x1 + x2 + offset(log(w))");

export default model({
  data: "data/simulated_families.csv",
  outcome: { time: "time", event: "event" },
  // An alpha of 1 is a mixture, and 0 is promotion time. Leave it out to estimate it.
  likelihood: boxCoxCure(timing, { theta: "x1 + offset(log(w))", alpha: 1 }),
  latent: { w: { distribution: gamma(), by: "family" } },
});
