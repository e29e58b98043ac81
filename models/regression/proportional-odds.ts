// Covariates that multiply the odds of having had the event.
import { define, type Named } from "../../src/dsl/define.js";
import type { Lifetime } from "../../src/dsl/description.js";
import type { Curve } from "../../src/dsl/lifetime.js";
import type { Frame } from "../../src/dsl/parameters.js";
import { add, exp, log1p, neg, select, softplus, sub, weighted } from "../../src/graph/arithmetic.js";
import { apply, type Node, toNode } from "../../src/graph/node.js";
import { accumulatedEarlier, fromHazard, logOddsOf } from "../lifetime.js";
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

export const ODDS_RATIOS = {
  title: "Odds ratios for failure",
  below: "lower odds",
  above: "higher odds",
  measure: "odds",
} as const;

/**
 * (1 - S) / S is the baseline's odds of failure times exp(x'beta). A positive coefficient means earlier events.
 * @param baseline The lifetime of a subject whose covariates are all 0.
 * @param terms A formula, such as `"treatment + age"`.
 */
export const proportionalOdds: (baseline: Lifetime, terms: string, options?: Named) => Lifetime = define({
  name: "proportionalOdds",
  ...regressionArguments('proportionalOdds(logLogistic(), "age + sex")'),
  lifetime(binder) {
    const regression = binder.regression("terms", {
      effect: ratioHeading(binder, ODDS_RATIOS),
    });
    const baseline = binder.lifetime("baseline");
    centreBaseline(binder, regression, baseline.intercepts.odds);
    const logRatio = linearPredictor(regression);
    /** With covariates that change, the odds grow at each moment by the baseline's growth times the present ratio. */
    function logOddsFrom(base: Curve, frame: Frame): Node {
      const own = add(logOddsOf(base), logRatio(frame));
      const earlier = accumulatedEarlier(frame, columnsOf(regression), (time, all) =>
        exp(add(logOddsOf(baseline.at(time, all)), logRatio(all))),
      );
      return earlier ? add(own, log1p(weighted(earlier, exp(neg(own))))) : own;
    }
    /** A limit that has rounded to 0 has lost its odds, and must not pass for certain cure. */
    const limitFrom = (base: Node, frame: Frame) =>
      select(apply("less", base, 0), neg(softplus(logOddsFrom(fromHazard(toNode(0), base), frame))), NaN);
    const { limit, intercepts: levels } = baseline;
    return {
      ...inheritedTraits(baseline),
      at(time, frame) {
        const base = baseline.at(time, frame);
        const logOdds = logOddsFrom(base, frame);
        const logSurvival = neg(softplus(logOdds));
        // The odds grow at the rate exp(eta) h0 / S0, and the hazard is that times S.
        const logHazard = add(logRatio(frame), base.logHazard, sub(logSurvival, base.logSurvival));
        return { ...fromHazard(logHazard, logSurvival), logOdds };
      },
      limit: limit && ((frame) => limitFrom(limit(frame), frame)),
      intercepts: { odds: levels.odds, time: levels.time },
      // Its hazard is the baseline's times a factor between 1 and exp(eta).
      conditions: regressionConditions(
        baseline,
        regression,
        "odds",
        baseline.conditions.odds
          ? baseline.conditions.needs
          : [...baseline.conditions.needs, slopeNeed(regression, "value"), slopeNeed(regression, "inverse")],
      ),
      equations(tag) {
        const own = symbol("S", tag);
        const base = symbol("S", `0${tag}`);
        return [
          { left: `(1 - ${own}) / ${own}`, right: `(1 - ${base}) / ${base} * exp(eta)`, note: "proportional odds" },
          { left: "eta", right: regression.display },
          ...baseline.equations(`0${tag}`),
        ];
      },
    };
  },
});
