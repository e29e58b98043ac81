// Cox regression that keeps the patients with missing covariates, in the Mayo Clinic study of biliary cholangitis.
import { bernoulli, categorical, cox, model } from "riskset";

export default model({
  data: "data/pbc.csv",
  // A transplant, status 1, counts as censoring.
  outcome: { time: "time / 365.25", event: "status == 2", unit: "years" },
  likelihood: cox("age + log(bili) + hepato + I(stage == 4)"),
  // Of the 418 patients, 106 lack hepato (an enlarged liver) and 6 lack stage. Each incomplete column gets a model,
  // which may use the complete columns and the ones above it.
  observe: {
    stage: categorical("log(bili)"),
    hepato: bernoulli("stage + log(bili)"),
  },
  derived: { hr: "exp(beta[hepato])" },
});
