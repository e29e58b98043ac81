// The distributions that a latent or a frailty can have.
import { InputError } from "../../src/base/errors.js";
import type { Mixing } from "../../src/dsl/distribution.js";
import type { Frame, LatentDistribution, Values } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import type { BoundSlot } from "../../src/dsl/slot.js";
import { add, div, expm1, log, mul, neg, product, sub } from "../../src/graph/arithmetic.js";
import { log1pOver, log1pTimes } from "../../src/graph/log-space.js";
import { apply, type Node, toNode } from "../../src/graph/node.js";
import { LOG_SQRT_TWO_PI } from "../../src/math/special.js";
import { need, plateau } from "../conditions.js";
import { positive, real } from "../slots.js";

export const VANISHES = "the groups then no longer differ, and that model can explain the data too";

/** On the scale of a log hazard, an SD of 1 already puts a factor of 50 between the groups at either end. */
export const effectSd = (unit = 1) =>
  positive(() => ({ centre: Math.log(0.7 * unit), prior: { part: "halfNormal", args: { sd: unit } } }));
export const VARIANCE = positive(() => ({ centre: -0.7, prior: { part: "exponential", args: { rate: 1 } } }));

/** A slot of a latent's distribution has one value for all the groups. */
export function valueOf({ typical, regression }: BoundSlot, { place }: Pick<Binder, "place">, values: Values): Node {
  if (typical && !regression) return typical(values);
  const fix =
    "Give a number, a prior or a param(...). Only a subject's frailty with a closed form can have covariates.";
  throw new InputError(place, "the distribution of a latent cannot depend on columns.", fix);
}

export const parameterBlocksOf = (...slots: BoundSlot[]) =>
  slots.every(({ blocks }) => blocks) ? slots.flatMap(({ blocks = [] }) => blocks) : undefined;

export function normalDistribution(
  parts: Pick<LatentDistribution, "domain" | "centre" | "spread" | "blocks" | "isSymmetric">,
): LatentDistribution {
  return {
    ...parts,
    logDensity(link, values) {
      const spread = parts.spread(values);
      const z = div(sub(link, parts.centre(values)), spread);
      return sub(mul(-0.5, product(z, z)), add(log(spread), LOG_SQRT_TWO_PI));
    },
  };
}

/** A normal or log-normal latent. A centre that is left out is 0, since an intercept or a baseline already stands for it. */
export const normalMixing =
  (part: string, domain: LatentDistribution["domain"], [first, second]: readonly string[]) =>
  (binder: Binder): Mixing => {
    const centre = binder.slot(first, { spec: real(() => ({ centre: 0, spread: 1 })), given: binder.args[first] ?? 0 });
    const spread = binder.slot(second, { spec: effectSd() });
    return {
      distribution: normalDistribution({
        domain,
        centre: (values) => valueOf(centre, binder, values),
        spread: (values) => valueOf(spread, binder, values),
        blocks: parameterBlocksOf(centre, spread),
        isSymmetric: domain === "real" && centre.fixed === 0,
      }),
      slots: [centre, spread],
      needs: [need(centre, "link"), need(spread, "value")],
      plateaus: plateau(VANISHES, [spread, -1]),
      equations: (name) => [
        { left: name, right: `${part}(${first}, ${second})`, isDistribution: true },
        ...centre.equations,
        ...spread.equations,
      ],
    };
  };

type Moments = (read: (slot: BoundSlot) => Node) => { variance: Node; logMean: Node };

/** The closed form and the density of a gamma variable. */
export function gammaVariable(binder: Binder, slots: readonly BoundSlot[], moments: Moments) {
  const gamma = (values: Values) => moments((slot) => valueOf(slot, binder, values));
  const spread = (values: Values) => apply("sqrt", gamma(values).variance);
  const distribution: LatentDistribution = {
    domain: "positive",
    centre: (values) => gamma(values).logMean,
    spread,
    logDensity(link, values) {
      const { variance, logMean } = gamma(values);
      const gap = sub(link, logMean);
      // The density at the centre holds every term that would cancel as the variance vanishes.
      const atCentre = sub(apply("logGammaDensity", spread(values), 0), log(spread(values)));
      return sub(atCentre, div(sub(expm1(gap), gap), variance));
    },
    gamma,
    blocks: parameterBlocksOf(...slots),
  };
  function laplace(logTotal: Node, frame: Frame) {
    const { variance, logMean } = moments((slot) => slot.value(frame));
    const scaled = add(logTotal, logMean);
    return { logSurvival: neg(log1pOver(variance, scaled)), logMean: sub(logMean, log1pTimes(variance, scaled)) };
  }
  return { distribution, laplace, slots };
}

export const withMeanOne = (binder: Binder, variance: BoundSlot) =>
  gammaVariable(binder, [variance], (read) => ({ variance: read(variance), logMean: toNode(0) }));

/** With no rate the mean is 1. With no shape either, the unknown is the variance. */
export function gammaMixing(binder: Binder): Mixing {
  const { args } = binder;
  if (args.shape === undefined && args.rate === undefined) {
    const variance = binder.slot("variance", { spec: VARIANCE });
    return {
      ...withMeanOne(binder, variance),
      needs: [need(variance, "value")],
      plateaus: plateau(VANISHES, [variance, -1]),
      equations: (name) => [{ left: name, right: "gamma(1 / variance, 1 / variance)", isDistribution: true }],
    };
  }
  const shape = binder.slot("shape");
  const rate = args.rate === undefined ? undefined : binder.slot("rate");
  return {
    ...gammaVariable(binder, [shape, rate ?? []].flat(), (read) => ({
      variance: div(1, read(shape)),
      logMean: rate ? log(div(read(shape), read(rate))) : toNode(0),
    })),
    isUnbounded: rate !== undefined && (rate.fixed === undefined || shape.fixed === undefined),
    needs: [need(shape, "inverse"), ...(rate ? [need(shape, "link"), need(rate, "link")] : [])],
    plateaus: rate ? [] : plateau(VANISHES, [shape, 1]),
    equations: (name) => [
      { left: name, right: `gamma(shape, ${rate ? "rate" : "shape"})`, isDistribution: true },
      ...shape.equations,
      ...(rate?.equations ?? []),
    ],
  };
}
