// Measures what the data say of parameters under a hierarchical prior, to reparameterise them.
import { quantiles } from "../../diagnostics/quantile.js";
import { dot, rowOf, symmetricEigen } from "../../math/linear-algebra.js";
import { whitener } from "../../math/quadratic-forms.js";
import { type PriorQuadratic, priorUnitsOf } from "../../model/coordinates/hierarchical.js";
import type { PriorBlock } from "../../model/priors/prior-block.js";

/** The log density without the hierarchical priors, about a point near the posterior's bulk. */
export interface Expansion {
  readonly position: Float64Array;
  readonly gradient: Float64Array;
  /** How the gradient changes with one coordinate. */
  readonly response: (index: number) => Float64Array;
}

/** A rotation costs the square of the block's size in every gradient. */
const MOST_ROTATED = 200;
/** An estimate within this many standard errors of the prior's location is no outlier. */
const OUTLYING = 3;

const finite = (value: number) => (Number.isFinite(value) ? value : 0);
const pickFrom = (values: Float64Array, indexes: readonly number[]) =>
  Float64Array.from(indexes, (k) => finite(values[k]));

/**
 * @param others Coordinates that are to follow the block, so that its information is what is left once they have.
 * @param location The prior's location, if that is known.
 */
export function measurePriorCurvature(
  block: PriorBlock,
  { position, gradient, response }: Expansion,
  [indexes, others]: readonly (readonly number[])[],
  location: number | undefined,
): PriorQuadratic {
  const units = priorUnitsOf(block);
  const at = pickFrom(position, indexes);
  const size = indexes.length;
  const amongOthers = Float64Array.from(
    others.flatMap((k) => Array.from(pickFrom(response(k), others), (curvature) => -curvature)),
  );
  const { solve } = whitener(amongOthers, others.length);
  const responses = indexes.map(response);
  const crossed = responses.map((column) => pickFrom(column, others));
  const followers = crossed.map(solve);
  const informationOf = (i: number, j: number) =>
    finite(-responses[j][indexes[i]] - dot(crossed[i], followers[j])) / (units[i] * units[j]);
  const values = at.map((value, j) => value * units[j]);
  const slopes = pickFrom(gradient, indexes).map((slope, j) => slope / units[j]);

  // A rotation would spread one outlier of a heavy tail over all the axes.
  const isHeavy = block.distribution.tails.moments < Infinity;
  const eigen =
    isHeavy || size > MOST_ROTATED || size === 1
      ? undefined
      : symmetricEigen(
          new Float64Array(size * size).map((_, k) => informationOf(Math.floor(k / size), k % size)),
          size,
        );
  const axes = eigen && indexes.map((_, k) => rowOf(eigen.vectors, k, size).slice());
  const along = (vector: Float64Array, k: number) => (axes ? dot(axes[k], vector) : vector[k]);
  // A likelihood that is not concave along an axis is taken to say nothing of it.
  const information = (eigen?.values ?? at.map((_, j) => informationOf(j, j))).map((curvature) =>
    Math.max(0, curvature),
  );
  const pull = information.map((curvature, k) => (curvature > 0 ? along(slopes, k) + curvature * along(values, k) : 0));
  const centre = location ?? quantiles(values, [0.5])[0];
  const outlying = information.map((curvature, k) =>
    isHeavy && curvature > 0 ? Math.max(0, (values[k] - centre) ** 2 - OUTLYING ** 2 / curvature) : 0,
  );
  return { axes, information, pull, outlying, at, followers: others.length > 0 ? followers : undefined };
}
