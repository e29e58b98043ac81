// Transformation models: proportional hazards inside a function G of the cumulative hazard (Zeng and Lin 2006).
import type { Conditions } from "../../src/dsl/conditions.js";
import { define, type Named } from "../../src/dsl/define.js";
import type { Lifetime, Slot } from "../../src/dsl/description.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { BoundSlot } from "../../src/dsl/slot.js";
import { add, exp, log, mul, neg, softplus, sub } from "../../src/graph/arithmetic.js";
import { log1pOver, log1pTimes, logExprel } from "../../src/graph/log-space.js";
import type { Node } from "../../src/graph/node.js";
import { exponential } from "../baselines/exponential.js";
import { earlyPredictors, mapRows, need, plateau, wrapperConditions } from "../conditions.js";
import { fromHazard } from "../lifetime.js";
import { HAZARD_RATIOS, positive } from "../slots.js";
import { symbol } from "../statement.js";
import { multiplyHazard } from "./proportional-hazards.js";
import { ODDS_RATIOS } from "./proportional-odds.js";
import { centreBaseline, inheritedTraits, ratioHeading, regressionArguments } from "./regression.js";

interface Options extends Named {
  /** G(u) = log(1 + r u) / r. 0 is proportional hazards, and 1 proportional odds. With neither given, `r` is estimated. */
  readonly r?: Slot;
  /** G(u) = ((1 + u)^rho - 1) / rho. 1 is proportional hazards, and 0 proportional odds. */
  readonly rho?: Slot;
}

const INDEX = positive(() => ({ centre: 0, spread: 1, prior: exponential(1) }), { mayBeZero: true });

function effectOf({ r, rho }: Options) {
  if (r === 0 || rho === 1) return HAZARD_RATIOS;
  return r === 1 || rho === 0 ? ODDS_RATIOS : { ...HAZARD_RATIOS, title: "Hazard ratios at time 0" };
}

function transformationConditions(inner: Conditions, index: BoundSlot, isBoxCox: boolean): Conditions {
  // u G'(u) exp(-G(u)) is at most 1, or for a Box-Cox G at most 1 + rho.
  const own = wrapperConditions(inner, [...inner.needs, ...(isBoxCox ? [need(index, "value")] : [])]);
  const limit = isBoxCox ? "proportional odds" : "proportional hazards";
  // Survival falls at least as u^(-1 / r), so the inner cones hold, but their rates of fall are no longer Poisson ones.
  const proofs = inner.hazard && !inner.spread ? inner.sufficient : [];
  return mapRows(
    {
      ...own,
      theorem: inner.theorem,
      sufficient: proofs.map((proof) => ({ ...proof, needs: [...(proof.needs ?? []), need(index, "value")] })),
      plateaus: [...(own.plateaus ?? []), ...plateau(`the model then tends to ${limit}`, [index, -1])],
      early: earlyPredictors(inner),
    },
    (rows) => ({ ...rows, poisson: false }),
  );
}

/**
 * S(t) = exp(-G(H0(t) exp(x'beta))). A positive coefficient means earlier events.
 * @example transformation(piecewiseExponential(), "treatment", { r: 1 })
 */
export const transformation: (baseline: Lifetime, terms: string, options?: Options) => Lifetime = define({
  name: "transformation",
  ...regressionArguments('transformation(weibull(), "age + sex", { r: 1 })', { r: INDEX, rho: INDEX }),
  conflict: ({ r, rho }) =>
    r !== undefined && rho !== undefined
      ? ["r and rho belong to two different families of G.", "Remove one."]
      : undefined,
  lifetime(binder) {
    const effect = effectOf(binder.args);
    const regression = binder.regression("terms", { effect: ratioHeading(binder, effect) });
    const baseline = binder.lifetime("baseline");
    centreBaseline(binder, regression, baseline.intercepts.hazard);
    const inner = multiplyHazard(baseline, regression);
    const isBoxCox = binder.args.rho !== undefined;
    const slot = binder.slot(isBoxCox ? "rho" : "r");
    if (slot.fixed === (isBoxCox ? 1 : 0)) return inner;

    /** -G(u) and log G'(u), from -u. */
    function transformed(innerLogSurvival: Node, frame: Frame) {
      const index = slot.value(frame);
      const logU = log(neg(innerLogSurvival));
      if (!isBoxCox) return { logSurvival: neg(log1pOver(index, logU)), logSlope: neg(log1pTimes(index, logU)) };
      const grown = softplus(logU);
      return { logSurvival: neg(mul(grown, exp(logExprel(mul(index, grown))))), logSlope: mul(sub(index, 1), grown) };
    }
    const { limit } = inner;
    const u = (tag: string) => `${symbol("H", `0${tag}`)} * exp(eta)`;
    return {
      ...inheritedTraits(baseline),
      at(time, frame) {
        const curve = inner.at(time, frame);
        const { logSurvival, logSlope } = transformed(curve.logSurvival, frame);
        return fromHazard(add(curve.logHazard, logSlope), logSurvival);
      },
      limit: limit && ((frame) => transformed(limit(frame), frame).logSurvival),
      intercepts: { time: baseline.intercepts.time },
      conditions: transformationConditions(inner.conditions, slot, isBoxCox),
      equations: (tag) => [
        {
          left: `-log(${symbol("S", tag)})`,
          right: `G(${u(tag)})`,
          note: "where H is minus the log of the baseline's survival",
        },
        { left: "G(u)", right: isBoxCox ? "((1 + u) ^ rho - 1) / rho" : "log(1 + r * u) / r" },
        ...slot.equations,
        ...inner.equations(tag).slice(1),
      ],
    };
  },
});
