// The multivariate normal distribution, as a prior for a whole parameter block.
import { define, type Maker, option } from "../../src/dsl/define.js";
import type { Distribution } from "../../src/dsl/description.js";
import { add, mul, pow, sub } from "../../src/graph/arithmetic.js";
import { matrixOf, matVec } from "../../src/graph/columns.js";
import { data } from "../../src/graph/node.js";
import { cholesky } from "../../src/math/linear-algebra.js";
import { LOG_SQRT_TWO_PI } from "../../src/math/special.js";
import { GAUSSIAN_TAILS } from "../statement.js";

interface Options {
  /** One for each member of the parameter block, in the order that `check` lists them. */
  readonly mean: readonly number[];
  /** A symmetric, positive definite matrix, as a list of rows. */
  readonly covariance: readonly (readonly number[])[];
}

const isNumbers = (value: unknown): value is number[] =>
  Array.isArray(value) && value.length > 0 && value.every(Number.isFinite);

/** The lower triangular root, row by row, if the matrix is symmetric and positive definite. */
function rootOf(covariance: Options["covariance"]): Float64Array | undefined {
  const isSymmetric = covariance.every((row, i) =>
    row.every((entry, j) => Math.abs(entry - covariance[j][i]) <= 1e-8 * Math.sqrt(row[i] * covariance[j][j])),
  );
  return isSymmetric ? cholesky(Float64Array.from(covariance.flat()), covariance.length) : undefined;
}

/**
 * A joint normal prior on all the members of a parameter block, such as the estimates and covariance of an earlier study.
 * @example priors: { beta: multiNormal([0, 0], [[1, 0.5], [0.5, 1]]) }
 */
export const multiNormal: Maker<[mean: Options["mean"], covariance: Options["covariance"]], Options, Distribution> =
  define({
    name: "multiNormal",
    arguments: {
      mean: option("a list of numbers", isNumbers),
      covariance: option("a list of rows of numbers", (value) => Array.isArray(value) && value.every(isNumbers)),
    },
    positional: ["mean", "covariance"],
    conflict(args) {
      const { mean, covariance } = args as Partial<Options>;
      const example = "For example: multiNormal([0, 0], [[1, 0.5], [0.5, 1]])";
      if (!mean || !covariance) return ["it needs a mean and a covariance.", example];
      if ([covariance, ...covariance].some(({ length }) => length !== mean.length))
        return [`with ${mean.length} means, the covariance needs ${mean.length} rows of ${mean.length}.`, example];
      return rootOf(covariance)
        ? undefined
        : [
            "the covariance is not symmetric and positive definite.",
            "Check its entries: they are variances and covariances, not SDs.",
          ];
    },
    distribution(binder) {
      const { mean, covariance } = binder.args as unknown as Options;
      const size = mean.length;
      const root = rootOf(covariance) ?? new Float64Array(0);
      // Column j of the root's inverse, by forward substitution.
      const columns = mean.map((_, j) => {
        const column = new Float64Array(size);
        for (let i = j; i < size; i++)
          column[i] =
            column.reduce((rest, entry, k) => (k < i ? rest - root[i * size + k] * entry : rest), Number(i === j)) /
            root[i * size + i];
        return column;
      });
      const whitening = matrixOf(columns, size);
      const constants = data(mean.map((_, i) => -Math.log(root[i * size + i]) - LOG_SQRT_TWO_PI));
      return {
        logDensity: (x) => add(mul(-0.5, pow(matVec(whitening, sub(x, data(mean))), 2)), constants),
        lower: -Infinity,
        upper: Infinity,
        slots: [],
        known: true,
        joint: true,
        size,
        tails: GAUSSIAN_TAILS,
      };
    },
  });
