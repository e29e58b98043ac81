// A model for a column with several levels.
import { count, InputError } from "../../src/base/errors.js";
import { define, NAME, type Named } from "../../src/dsl/define.js";
import type { Distribution } from "../../src/dsl/description.js";
import { add, logAddExp, mul, sub } from "../../src/graph/arithmetic.js";
import { apply, toNode } from "../../src/graph/node.js";
import { cone, exactConditions, termsOf } from "../conditions.js";
import { real } from "../slots.js";
import { distributionOf, GAUSSIAN_TAILS } from "../statement.js";
import { columnLevels } from "./bernoulli.js";

const MOST_LEVELS = 50;
const LOG_ODDS = real(() => ({ centre: 0, spread: 2.5 }));

/**
 * A multinomial logistic regression, for `observe`. Each level has its own log odds against the first.
 * @param p A formula. Left out, the probabilities are the same for every row.
 */
export const categorical: (p?: string, options?: Named) => Distribution = define({
  name: "categorical",
  arguments: { p: { kind: "formula", example: 'categorical("age + sex")', optional: true }, name: NAME },
  positional: ["p"],
  traits: { valueKind: "levels" },
  distribution(binder) {
    const levels = columnLevels(binder, "categorical");
    if (levels.length < 2 || levels.length > MOST_LEVELS) {
      const cause = `categorical needs from 2 to ${MOST_LEVELS} levels, but this column has ${count(levels.length, "level")}.`;
      throw new InputError(
        binder.place,
        cause,
        "For a measurement use normal(...) or logNormal(...), and for a count poisson(...).",
      );
    }
    const slots = levels
      .slice(1)
      .map((label) => binder.slot("p", { spec: LOG_ODDS, label, given: binder.args.p ?? "1" }));
    const support = { support: [0, levels.length - 1] as const, tails: () => GAUSSIAN_TAILS };
    const separation = cone("that direction separates the column's levels", {
      kind: "categories",
      levels: slots.map((slot) => termsOf(slot)),
    });
    return {
      ...distributionOf(Object.fromEntries(slots.entries()), support, (x, frame) => {
        const logOdds = slots.map((slot) => slot.value(frame));
        return sub(
          add(...logOdds.map((value, k) => mul(apply("equal", x, k + 1), value))),
          logOdds.reduce(logAddExp, toNode(0)),
        );
      }),
      conditions: exactConditions(separation, "no covariates separate the levels (Albert and Anderson 1984)"),
      equations: (name) =>
        slots.map(({ equations }, k) => ({
          left: `log(P(${name} == ${JSON.stringify(levels[k + 1])}) / P(${name} == ${JSON.stringify(levels[0])}))`,
          right: equations[0].right,
        })),
    };
  },
});
