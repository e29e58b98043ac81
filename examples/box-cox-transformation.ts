// Is log time the right scale for a regression? A Box-Cox power of survival time, in biliary cholangitis.
import { boxCoxTime, logistic, model, uniform } from "riskset";

export default model({
  data: "data/pbc.csv",
  where: "!is.na(protime)",
  // A transplant, status 1, counts as censoring.
  outcome: { time: "time / 365.25", event: "status == 2", unit: "years" },
  // At lambda = 0 this is the log-logistic accelerated failure time model. A positive coefficient means longer life.
  likelihood: boxCoxTime(logistic(), "age + edema + log(bili) + log(albumin) + log(protime)"),
  // Near lambda = 1 there is a second mode, in which the error is largely truncated to keep times positive.
  priors: { lambda: uniform(-0.5, 0.5) },
  derived: { aboveLog: "P(lambda > 0)" },
});
