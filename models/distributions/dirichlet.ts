// The Dirichlet distribution, as a prior for a parameter block of shares that add up to 1.
import { define, option } from "../../src/dsl/define.js";
import type { Distribution } from "../../src/dsl/description.js";
import { add, div, log, logGamma, mul, sub } from "../../src/graph/arithmetic.js";
import { broadcast, sum } from "../../src/graph/columns.js";
import { data } from "../../src/graph/node.js";
import { GAUSSIAN_TAILS } from "../statement.js";

const isPositive = (value: unknown) => typeof value === "number" && value > 0 && value < Infinity;

/**
 * Makes the members of a positive parameter block add up to 1.
 * @param concentration One number for all the members, or one for each. With 1, all sets of shares are equally likely.
 */
export const dirichlet: (concentration: number | readonly number[]) => Distribution = define({
  name: "dirichlet",
  arguments: {
    concentration: option(
      "a positive number, or a list of them",
      (value) => isPositive(value) || (Array.isArray(value) && value.length > 0 && value.every(isPositive)),
    ),
  },
  positional: ["concentration"],
  conflict: ({ concentration }) =>
    concentration === undefined ? ["it has no concentration.", "For example: dirichlet(1)"] : undefined,
  distribution(binder) {
    const given = binder.args.concentration as number | number[];
    const all = [given].flat();
    return {
      logDensity(x) {
        const concentration = broadcast(data(all), x.length);
        return add(
          mul(sub(concentration, 1), log(x)),
          sub(div(logGamma(sum(concentration)), x.length), logGamma(concentration)),
        );
      },
      lower: 0,
      upper: Infinity,
      slots: [],
      known: true,
      joint: true,
      simplex: true,
      size: Array.isArray(given) ? given.length : undefined,
      tails: { ...GAUSSIAN_TAILS, inverseMoments: Math.min(...all) },
    };
  },
});
