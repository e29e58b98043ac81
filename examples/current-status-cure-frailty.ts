// Teeth that are each inspected once, with an effect for each mouth and a probability of being immune. The data are simulated.
import { mixtureCure, model, mSpline, normal, transformation } from "riskset";

// r = 0 is proportional hazards within a mouth, and r = 1 proportional odds.
const onset = transformation(mSpline({ knots: 2, degree: 2 }), "x + z + (1 | id)", { r: 0 });

export default model({
  data: "data/simulated_teeth.csv",
  outcome: { inspection: "time", event: "event" },
  likelihood: mixtureCure(onset, { cure: "x + z" }),
  // One inspection can hardly tell "never" from "late". This prior says that about 30% to 70% are immune. Vary it.
  priors: { "cure[intercept]": normal(0, 0.4) },
  // The intraclass correlation. At r = 1, write 3.2899 for 1.6449.
  derived: { icc: "sd[id] ^ 2 / (sd[id] ^ 2 + 1.6449)" },
});
