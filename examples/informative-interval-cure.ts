// An event seen only between visits, when frailer subjects are examined sooner. The data are simulated.
import { bernstein, mixtureCure, model, normal, proportionalHazards } from "riskset";

const hazards = (terms: string) => proportionalHazards(bernstein({ degree: 3 }), terms);

export default model({
  data: "data/simulated_visits.csv",
  outcome: { lower: "lower", upper: "upper" },
  likelihood: mixtureCure(hazards("x + offset(u)"), { cure: "z" }),
  // The time of the first visit, and the gap to the second. Those with an event by the first had no second.
  observe: { visit: hazards("x + offset(u)"), gap: hazards("x + offset(u)") },
  // One effect speeds up all three. Write u in place of offset(u) to give it a coefficient.
  // Half the usual quadrature nodes take half the time, and the fit adds more if they are too few.
  latent: { u: { distribution: normal(), nodes: 17 } },
});
