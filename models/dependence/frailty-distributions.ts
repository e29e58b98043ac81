// Distributions that only a frailty has, each given by its Laplace transform (Hougaard 2000).
import { define, type Maker, NAME, type Named, option } from "../../src/dsl/define.js";
import type { FrailtyDistribution, Slot } from "../../src/dsl/description.js";
import type { Values } from "../../src/dsl/parameters.js";
import {
  add,
  div,
  exp,
  expm1,
  log,
  log1p,
  logAddExp,
  mul,
  neg,
  product,
  softplus,
  sub,
} from "../../src/graph/arithmetic.js";
import { apply } from "../../src/graph/node.js";
import { LOG_SQRT_TWO_PI } from "../../src/math/special.js";
import { need, plateau } from "../conditions.js";
import { positive, probability } from "../slots.js";
import { withSlots } from "../statement.js";
import { parameterBlocksOf, valueOf, VANISHES, VARIANCE, withMeanOne } from "./distributions.js";

interface Varied extends Named {
  /** The variance of the frailty. */
  readonly variance?: Slot;
}

interface Shifted extends Varied {
  /** The least frailty: 1 by default. At 0 this is the gamma frailty. */
  readonly shift?: number;
}

const BOTH_ENDS =
  "A shifted gamma frailty has no heterogeneity at either end: a variance near 0 makes it a constant, and so does a very large one. The data say little about the variance, and a large one does not mean strong heterogeneity.";

/** `shift` plus a gamma variable with mean 1 (Aida et al. 2022). */
export const shiftedGamma: Maker<[variance?: Slot], Shifted, FrailtyDistribution> = define({
  name: "shiftedGamma",
  arguments: {
    variance: positive(() => ({ centre: 0, spread: 1.5 })),
    shift: option("a number of 0 or more", (value) => typeof value === "number" && value >= 0 && value < Infinity),
    name: NAME,
  },
  positional: ["variance"],
  mixing(binder) {
    const variance = binder.slot("variance");
    const { shift = 1 } = binder.args as Shifted;
    const unshifted = withMeanOne(binder, variance);
    if (shift > 0 && variance.fixed === undefined) binder.note(BOTH_ENDS);
    return {
      ...unshifted,
      shift,
      laplace(logTotal, frame) {
        const { logSurvival, logMean } = unshifted.laplace(logTotal, frame);
        return {
          logSurvival: sub(logSurvival, mul(shift, exp(logTotal))),
          logMean: logAddExp(Math.log(shift), logMean),
        };
      },
      needs: [need(variance, "value")],
      plateaus: [...plateau(VANISHES, [variance, -1]), ...(shift > 0 ? plateau(VANISHES, [variance, 1]) : [])],
      equations: (name) => [
        { left: `${name} - ${shift}`, right: "gamma(1 / variance, 1 / variance)", isDistribution: true },
        ...variance.equations,
      ],
    };
  },
});

/** An inverse Gaussian frailty with mean 1. Survivors grow more alike than under a gamma. */
export const inverseGaussian: Maker<[variance?: Slot], Varied, FrailtyDistribution> = define({
  ...withSlots("inverseGaussian", { variance: VARIANCE }),
  mixing(binder) {
    const variance = binder.slot("variance");
    const spread = (values: Values) => apply("sqrt", log1p(valueOf(variance, binder, values)));
    return {
      distribution: {
        domain: "positive",
        centre: (values) => mul(-0.5, spread(values), spread(values)),
        spread,
        logDensity(link, values) {
          const v = valueOf(variance, binder, values);
          const excess = expm1(link);
          return neg(
            add(LOG_SQRT_TWO_PI, mul(0.5, add(log(v), link, div(mul(product(excess, excess), exp(neg(link))), v)))),
          );
        },
        blocks: parameterBlocksOf(variance),
      },
      laplace(logTotal, frame) {
        // With root = sqrt(1 + 2 v H), log S = (1 - root) / v, which is -2 H / (1 + root).
        const logRoot = mul(0.5, softplus(add(Math.LN2, log(variance.value(frame)), logTotal)));
        return { logSurvival: mul(-2, exp(sub(logTotal, softplus(logRoot)))), logMean: neg(logRoot) };
      },
      slots: [variance],
      needs: [need(variance, "value")],
      plateaus: plateau(VANISHES, [variance, -1]),
      equations: (name) => [
        { left: name, right: "inverseGaussian(variance)", isDistribution: true, note: "with mean 1" },
        ...variance.equations,
      ],
    };
  },
});

interface Stable extends Named {
  /** Between 0 and 1, where 1 is no frailty. */
  readonly alpha?: Slot;
}

/** S = exp(-H^alpha), so proportional hazards stay proportional, with every coefficient times alpha. */
export const positiveStable: Maker<[alpha?: Slot], Stable, FrailtyDistribution> = define({
  ...withSlots("positiveStable", { alpha: probability({ mayBeOne: true }) }),
  mixing(binder) {
    const alpha = binder.slot("alpha");
    if (alpha.fixed === undefined) {
      binder.warn(
        "With one subject for each frailty, a positive stable alpha only rescales the log hazard. A Weibull or flexible baseline and the coefficients can do the same, and then only the priors tell them apart. Fix alpha, and vary it.",
      );
    }
    return {
      laplace(logTotal, frame) {
        const power = alpha.value(frame);
        return { logSurvival: neg(exp(mul(power, logTotal))), logMean: add(log(power), mul(sub(power, 1), logTotal)) };
      },
      isUnbounded: true,
      slots: [alpha],
      needs: [need(alpha, "inverse")],
      plateaus: plateau(VANISHES, [alpha, 1]),
      equations: (name) => [{ left: name, right: "positiveStable(alpha)", isDistribution: true }, ...alpha.equations],
    };
  },
});
