// A model for a column with two values.
import { InputError, list } from "../../src/base/errors.js";
import { define, NAME, type Named, oneOf } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import { log, neg, select, sub } from "../../src/graph/arithmetic.js";
import { apply } from "../../src/graph/node.js";
import { cone, exactConditions, termsOf } from "../conditions.js";
import { probability, real } from "../slots.js";
import { distributionOf, GAUSSIAN_TAILS } from "../statement.js";

interface Options extends Named {
  /** The scale on which a formula is linear. The default is `"logit"`. */
  readonly link?: "logit" | "probit";
}

interface Bernoulli {
  (p?: Slot, options?: Options): Distribution;
  (
    options: Options & {
      /** The probability of 1, or of the second of two levels. A formula is a logistic regression. */
      readonly p?: Slot;
    },
  ): Distribution;
}

/** The levels of the column that a part models. As a prior it has none. */
export function columnLevels({ levels, place }: Binder, part: string): readonly string[] {
  if (levels) return levels;
  throw new InputError(place, `${part} is a model for a column, not a prior.`, "Use it in observe, by itself.");
}

/** 1 with probability `p`, and 0 otherwise. For `observe`, and for the cuts of a random grid. */
export const bernoulli: Bernoulli = define({
  name: "bernoulli",
  arguments: { p: probability(), link: oneOf("logit", "probit"), name: NAME },
  positional: ["p"],
  traits: { valueKind: "levels" },
  conflict: ({ p, link }) =>
    link && typeof p !== "string"
      ? [
          "link is the scale of a formula, and there is none.",
          'Remove link, or write a formula: bernoulli("age", { link: "probit" })',
        ]
      : undefined,
  distribution(binder) {
    const levels = columnLevels(binder, "bernoulli");
    if (levels.length !== 2) {
      const fix = levels.length > 2 ? "Use categorical(...), or poisson(...) for a count." : "Remove it from observe.";
      throw new InputError(
        binder.place,
        `bernoulli needs a column with two values, but this has ${list(levels)}.`,
        fix,
      );
    }
    const isProbit = binder.args.link === "probit";
    const p = binder.slot("p", { spec: isProbit ? real(() => ({ centre: 0, spread: 1 })) : undefined });
    function logProbabilities(frame: Frame) {
      const value = p.value(frame);
      return isProbit
        ? [apply("normalLogCdf", neg(value)), apply("normalLogCdf", value)]
        : [log(sub(1, value)), log(value)];
    }
    const separation = cone("that direction separates the column's two values", {
      kind: "rows",
      terms: termsOf(p),
      event: "down",
      censored: "up",
    });
    return {
      ...distributionOf({ p }, { support: [0, 1], tails: () => GAUSSIAN_TAILS }, (x, frame) => {
        const [no, yes] = logProbabilities(frame);
        return select(x, yes, no);
      }),
      conditions: exactConditions(separation, "no covariates separate the two values (Albert and Anderson 1984)"),
      equations: (name) => [
        { left: `P(${name} == ${JSON.stringify(levels[1])})`, right: "p" },
        ...p.equations.map((equation) => (isProbit ? { ...equation, left: "probit(p)" } : equation)),
      ],
    };
  },
});
