// Covariates that multiply the hazard.
import { define, type Named } from "../../src/dsl/define.js";
import type { Lifetime } from "../../src/dsl/description.js";
import type { StatedLifetime } from "../../src/dsl/lifetime.js";
import type { Regression } from "../../src/dsl/parameters.js";
import { add, exp, mul } from "../../src/graph/arithmetic.js";
import { needsOfHazard } from "../conditions.js";
import { fromHazard, withTimeVarying } from "../lifetime.js";
import { HAZARD_RATIOS } from "../slots.js";
import { symbol } from "../statement.js";
import {
  centreBaseline,
  columnsOf,
  inheritedTraits,
  linearPredictor,
  ratioHeading,
  regressionArguments,
  regressionConditions,
  slopeNeed,
} from "./regression.js";
import { withSteps } from "./stepped-ratio.js";

/** The baseline's hazard times exp(eta), from which other regressions are built. */
export function multiplyHazard(baseline: StatedLifetime, regression: Regression): StatedLifetime {
  const logRatio = linearPredictor(regression);
  const { limit, intercepts: levels } = baseline;
  const steps = baseline.stepHazards?.causes ? undefined : baseline.stepHazards;
  return withTimeVarying(columnsOf(regression), {
    ...inheritedTraits(baseline),
    at(time, frame) {
      const { logHazard, logSurvival } = baseline.at(time, frame);
      return fromHazard(add(logHazard, logRatio(frame)), mul(logSurvival, exp(logRatio(frame))));
    },
    limit: limit && ((frame) => mul(limit(frame), exp(logRatio(frame)))),
    intercepts: { hazard: levels.hazard, time: levels.time },
    conditions: regressionConditions(baseline, regression, "hazard", [
      ...needsOfHazard(baseline.conditions, slopeNeed(regression, "link")),
      slopeNeed(regression, "value", "eventAtZero"),
    ]),
    stepHazards: steps && {
      ...steps,
      cumulative: (time, frame) => mul(steps.cumulative(time, frame), exp(logRatio(frame))),
    },
    equations: (tag) => [
      { left: symbol("h", tag), right: `${symbol("h", `0${tag}`)} * exp(eta)`, note: "proportional hazards" },
      { left: "eta", right: regression.display },
      ...baseline.equations(`0${tag}`),
    ],
  });
}

/**
 * h(t) = h0(t) exp(x'beta). A positive coefficient means a higher hazard. The baseline holds the intercept.
 * @param baseline The lifetime of a subject whose covariates are all 0.
 * @param terms A formula, such as `"treatment + age"`.
 */
export const proportionalHazards: (baseline: Lifetime, terms: string, options?: Named) => Lifetime = define({
  name: "proportionalHazards",
  ...regressionArguments('proportionalHazards(weibull(), "age + sex")'),
  lifetime(binder) {
    const regression = binder.regression("terms", {
      effect: ratioHeading(binder, HAZARD_RATIOS),
      timed: "in steps",
      isOfHazard: true,
    });
    const baseline = binder.lifetime("baseline");
    centreBaseline(binder, regression, baseline.intercepts.hazard);
    return multiplyHazard(withSteps(binder, baseline, regression), regression);
  },
});
