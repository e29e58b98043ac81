// The group bridge penalty (Huang, Ma, Xie and Zhang 2009) as a prior, and its composite form (Zhong 2019).
import { define, option } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import type { Covered, Grouped } from "../../src/dsl/distribution.js";
import type { Construction } from "../../src/dsl/parameters.js";
import type { BoundSlot } from "../../src/dsl/slot.js";
import { add, exp, log, mul, pow, sub } from "../../src/graph/arithmetic.js";
import { gather, segmentSum, sum } from "../../src/graph/columns.js";
import { apply, data, type Node } from "../../src/graph/node.js";
import { positive } from "../slots.js";
import { LIGHT_TAILS } from "../statement.js";
import {
  auxiliaryBlock,
  GROUPS,
  informationOf,
  normalEffects,
  shrinkagePrior,
  unitsOf,
  type WithGroups,
} from "./shrinkage.js";

interface Options extends WithGroups {
  /** A group of p has the penalty `penalty × p^(1 - power) × (Σ |effect|^innerPower)^power`. If left out, it is estimated. */
  readonly penalty?: Slot;
  /** 0.5 by default. With 1 it is the lasso. */
  readonly power?: number;
  /** 1 by default. Under 1, it is the composite group bridge. */
  readonly innerPower?: number;
}

const POWER = option("a number above 0 and at most 1", (value) => typeof value === "number" && value > 0 && value <= 1);
/** An offset far below any effect, which keeps the slope of the cusp finite at 0. */
const TINY = 1e-30;

const logRates = (penalty: Node, { sizes }: Grouped, power: number) =>
  add(log(penalty), data(sizes.map((size) => (1 - power) * Math.log(size))));

/**
 * exp(-a sqrt(Σ |x|)) is a mixture of Laplace densities, whose scale is Gamma(p + 1/2) with rate a² / 4. Each of those is a normal
 * whose variance is twice the scale's square times an exponential. So no coordinate has a cusp.
 */
function asMixture(covered: Covered, groups: Grouped, penalty: BoundSlot): Construction {
  const { codes, sizes } = groups;
  const ofGroups = auxiliaryBlock(covered, "group", sizes.length);
  const local = auxiliaryBlock(covered, "local", codes.length);
  const shapes = data(sizes.map((size) => size + 0.5));
  return {
    hidden: [ofGroups, local],
    transform(free, frame) {
      const logGammas = add(frame.of(ofGroups), log(shapes));
      const logExponentials = frame.of(local);
      const logScales = sub(add(logGammas, Math.log(4)), mul(2, logRates(penalty.value(frame), groups, 0.5)));
      const logSd = add(gather(logScales, codes), mul(0.5, add(Math.LN2, logExponentials)));
      const { link, logDensity } = normalEffects(covered, free, logSd);
      const ofScales = sum(sub(mul(shapes, logGammas), exp(logGammas)));
      return { link, logDensity: add(logDensity, ofScales, sum(sub(logExponentials, exp(logExponentials)))) };
    },
  };
}

/** The penalty used directly as a density. Of its normalising constant, only the power of the penalty matters. */
function asDensity(covered: Covered, groups: Grouped, penalty: BoundSlot, power: number, inner: number): Construction {
  const { codes, sizes } = groups;
  return {
    hidden: [],
    transform(free, frame) {
      const effects = mul(free, (1 + informationOf(covered)) ** -0.5);
      const totals = segmentSum(pow(add(apply("abs", effects), TINY), inner), codes, sizes.length);
      const logRate = logRates(penalty.value(frame), groups, power);
      const exponents = data(sizes.map((size) => size / (inner * power)));
      return {
        link: mul(effects, unitsOf(covered)),
        logDensity: sum(sub(mul(exponents, logRate), mul(exp(logRate), pow(totals, power))), sizes.length),
      };
    },
  };
}

/**
 * Shrinks whole groups, and members within them. It is for effects per SD of their covariates. No draw is exactly 0.
 * @example priors: { beta: groupBridge({ groups: { liver: ["bili", "ast"] } }) }
 */
export const groupBridge: (options?: Options) => Distribution = define({
  name: "groupBridge",
  arguments: {
    groups: GROUPS,
    // At the default powers, a penalty of exp(1.5) gives a lone effect a mean size of 0.3 per SD.
    penalty: { ...positive(() => ({ centre: 1.5, spread: 1 })), optional: true },
    power: POWER,
    innerPower: POWER,
  },
  positional: [],
  distribution(binder) {
    const { power = 0.5, innerPower = 1 } = binder.args as Options;
    const penalty = binder.slot("penalty");
    const tails = penalty.fixed === undefined ? { ...LIGHT_TAILS, moments: 0 } : LIGHT_TAILS;
    return shrinkagePrior(binder, [penalty], tails, (covered, groups) =>
      power === 0.5 && innerPower === 1
        ? asMixture(covered, groups, penalty)
        : asDensity(covered, groups, penalty, power, innerPower),
    );
  },
});
