// The default prior on the slopes of a formula.
import { define, option } from "../../src/dsl/define.js";
import type { Distribution } from "../../src/dsl/description.js";
import { add, mul, pow } from "../../src/graph/arithmetic.js";
import { LOG_SQRT_TWO_PI } from "../../src/math/special.js";
import { GAUSSIAN_TAILS } from "../statement.js";

/**
 * A normal prior on a formula's slopes together. The difference between two levels or values has this SD, and so has
 * one SD of any combination of the continuous columns.
 * @example priors: { beta: jointNormal(1) }
 */
export const jointNormal: (sd: number) => Distribution = define({
  name: "jointNormal",
  arguments: { sd: option("a positive number", (value) => typeof value === "number" && value > 0 && value < Infinity) },
  positional: ["sd"],
  conflict: ({ sd }) => (sd === undefined ? ["it has no SD.", "For example: jointNormal(2.5)"] : undefined),
  distribution({ args }) {
    const sd = Number(args.sd);
    return {
      logDensity: (x) => add(mul(-0.5 / sd ** 2, pow(x, 2)), -Math.log(sd) - LOG_SQRT_TWO_PI),
      lower: -Infinity,
      upper: Infinity,
      slots: [],
      known: true,
      contrastSd: sd,
      tails: GAUSSIAN_TAILS,
    };
  },
});
