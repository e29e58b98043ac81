// What each baseline's gradient costs beside the Weibull's, and a user's Weibull beside the built-in one.
import * as rs from "../index.js";
import { tableFrom } from "../src/data/table.js";
import { bindModel } from "../src/model/bound-model.js";
import { objectiveOf } from "../src/model/objective.js";
import { COVARIATES, simulate } from "./data.js";
import { type Benchmark, callsOf, nanoseconds } from "./measure.js";

const ROWS = 20_000;

const BASELINES = {
  weibull: rs.weibull(),
  "a user's Weibull": rs.lifetime({
    parameters: { a: rs.gamma(2, 1), b: rs.gamma(2, 1) },
    cumulativeHazard: "(t / b) ^ a",
  }),
  gompertz: rs.gompertz(),
  logLogistic: rs.logLogistic(),
  logNormal: rs.logNormal(),
  gamma: rs.gamma(),
  generalizedGamma: rs.generalizedGamma(),
  exponentiatedWeibull: rs.exponentiatedWeibull(),
  mSpline: rs.mSpline(),
  roystonParmar: rs.roystonParmar(),
};

export const lifetimes: Benchmark = {
  title: `proportional hazards, ${ROWS} rows and ${COVARIATES.length} covariates`,
  run() {
    const table = tableFrom(simulate(ROWS), { label: "data" });
    const gradients = Object.values(BASELINES).map((baseline) => {
      const likelihood = rs.proportionalHazards(baseline, COVARIATES.join(" + "));
      const model = bindModel({ outcome: { time: "time", event: "event" }, likelihood }, table);
      return callsOf(objectiveOf(model, "posterior")).gradient;
    });
    const times = nanoseconds(gradients);
    return Object.fromEntries(
      Object.keys(BASELINES).map((name, k) => [
        name,
        { "ns per row": times[k] / ROWS, "against weibull": times[k] / times[0] },
      ]),
    );
  },
};
