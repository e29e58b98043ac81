// The dynamic gamma prior on step hazards (Gamerman 1994; Mello e Silva 2016).
import { InputError } from "../../src/base/errors.js";
import { define, type Maker, option } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import { add, div, exp, log, logGamma, logit, mul, neg, pow, softplus, sub } from "../../src/graph/arithmetic.js";
import { cumulativeLogSumExp } from "../../src/graph/columns.js";
import { data } from "../../src/graph/node.js";
import { gamma } from "../baselines/gamma.js";
import { probability } from "../slots.js";
import { jointPrior, stepInformation } from "../statement.js";

interface Arguments {
  /** The first hazard is gamma(shape, rate). */
  readonly shape: number;
  readonly rate: number;
  /** The share of information that passes from each piece to the next: near 1 is smooth. Left out, it is learnt. */
  readonly discount?: Slot;
}

const isPositive = (value: unknown) => typeof value === "number" && value > 0 && value < Infinity;

/**
 * Each hazard is the one before times B / discount, where B is a beta variable with mean `discount` that is tighter
 * the more events have been seen so far.
 * @example priors: { hazard: dynamicGamma(0.001, 0.001, beta(1, 1)) }
 */
export const dynamicGamma: Maker<[shape: number, rate: number, discount?: Slot], Arguments, Distribution> = define({
  name: "dynamicGamma",
  arguments: {
    shape: option("a positive number", isPositive),
    rate: option("a positive number", isPositive),
    discount: { ...probability(), optional: true },
  },
  positional: ["shape", "rate", "discount"],
  conflict: ({ shape, rate }) =>
    shape === undefined || rate === undefined
      ? ["the first hazard's shape and rate must be given.", "For example: dynamicGamma(0.001, 0.001)"]
      : undefined,
  distribution(binder) {
    const { shape, rate } = binder.args as unknown as Arguments;
    const discount = binder.slot("discount");
    // A small discount lets a hazard fall without limit, so no moment of a step is assumed.
    return jointPrior(
      [discount],
      { moments: 0, exponentialMoments: false },
      {
        first: gamma(shape, rate),
        discount,
        transform(free, members, frame) {
          const events = members.slice(0, -1).map((member) => member.events ?? NaN);
          if (events.some(Number.isNaN)) {
            throw new InputError(
              binder.place,
              "dynamicGamma is a prior for the hazards of piecewiseExponential.",
              "Use randomWalk(...) here.",
            );
          }
          const phi = discount.value(frame);
          // a[1] = shape + events[1] and a[j] = phi a[j - 1] + events[j], as one running total.
          const decay = mul(data([...events.keys()]), log(phi));
          const logEvents = data(events.map((n, j) => Math.log(n + (j === 0 ? shape : 0))));
          const total = exp(add(decay, cumulativeLogSumExp(sub(logEvents, decay))));
          const a = mul(phi, total);
          const b = mul(sub(1, phi), total);
          // Each coordinate is the logit of B, centred and scaled by roughly its posterior given the discount.
          const unit = pow(add(div(1, add(a, data(stepInformation(members)))), div(1, b), pow(div(1, b), 2)), 0.5);
          const z = add(logit(phi), mul(unit, free));
          const logB = neg(softplus(neg(z)));
          const logRest = neg(softplus(z));
          const logBeta = sub(add(logGamma(a), logGamma(b)), logGamma(total));
          return {
            steps: sub(logB, log(phi)),
            logDensity: sub(add(mul(a, logB), mul(sub(b, 1), logRest)), logBeta),
            logSlope: add(logRest, log(unit)),
          };
        },
      },
    );
  },
});
