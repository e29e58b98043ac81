// Coordinates for parameters whose prior has an unknown location or scale. They are centred along the directions in which
// the data say much, and not centred along those in which they say little (Papaspiliopoulos, Roberts and Sköld 2007).
import type { Frame } from "../../dsl/parameters.js";
import { add, div, exp, log, mul, product, sub } from "../../graph/arithmetic.js";
import { broadcast, matrixOf, matTVec, matVec, sum } from "../../graph/columns.js";
import { apply, data, type Node } from "../../graph/node.js";
import { LINKS } from "../links.js";
import type { PriorBlock } from "../priors/prior-block.js";

/**
 * A quadratic that approximates the log likelihood along each axis of a block: pull w - information w² / 2, where w is in
 * the prior's units. It only shapes the sampler's coordinates, so any numbers give the same posterior.
 */
export interface PriorQuadratic {
  /** Orthonormal. Without them, each member is an axis. */
  readonly axes?: readonly Float64Array[];
  readonly information: Float64Array;
  readonly pull: Float64Array;
  /** Added to the prior's variance, for a member that lies far out in a heavy tail and so takes no notice of the scale. */
  readonly outlying: Float64Array;
  /** The block's plain coordinates, where all this was measured. */
  readonly at: Float64Array;
  /** For each member under the prior: how each of the parameter block's other coordinates follows it. */
  readonly followers?: readonly Float64Array[];
}

/** Whether a block's prior has an unknown slot, and a location and scale for something linear in the block's coordinates. */
export function isHierarchical({ block, distribution, chained, bounded, held, lower, upper }: PriorBlock): boolean {
  const { locationScale, slots, view } = distribution;
  if (!locationScale || held || slots.every(({ fixed }) => fixed !== undefined)) return false;
  if (chained) return true;
  const link = LINKS[view?.onLink ? "real" : block.domain];
  if (bounded) return locationScale.ofLog === true && lower === 0 && upper === Infinity;
  return link === (locationScale.ofLog ? LINKS.positive : LINKS.real);
}

/** What a step of 1 in each plain coordinate is in the prior's units, before any stretch. */
export const priorUnitsOf = ({ block, positions, distribution, chained, bounded }: PriorBlock): Float64Array =>
  Float64Array.from(positions, (position) => {
    const { unit, sd = 1 } = block.members[position];
    return chained || bounded ? 1 : unit * (distribution.view?.perSd ? sd : 1);
  });

/** The prior's location and scale in those units. `shift` takes a link value to the mean covariates, where the coordinates are. */
export function locationAndScale(priorBlock: PriorBlock, shift: () => Node, frame: Frame): [Node, Node] {
  const { block, distribution, chained, bounded } = priorBlock;
  const { locationScale, view } = distribution;
  if (!locationScale) throw new Error("this prior has no location and scale");
  const location = locationScale.location(frame);
  const scale = locationScale.scale(frame);
  if (chained || bounded || view?.atMean || view?.perSd) return [location, scale];
  const stretch = exp(block.logStretch?.(frame) ?? 0);
  return [div(add(location, shift()), stretch), div(scale, stretch)];
}

/** The plain coordinates, from their z-scores under the quadratic and a normal prior, with the log Jacobian up to a constant. */
export function partlyCentred(
  priorBlock: PriorBlock,
  quadratic: PriorQuadratic,
  [location, scale]: [Node, Node],
  z: Node,
) {
  const axes = quadratic.axes && matrixOf(quadratic.axes);
  const centre = broadcast(location, z.length);
  const information = data(quadratic.information);
  const gradient = sub(data(quadratic.pull), product(information, axes ? matTVec(axes, centre) : centre));
  const priorVariance = add(product(scale, scale), data(quadratic.outlying));
  const variance = div(priorVariance, add(1, product(information, priorVariance)));
  const along = add(product(variance, gradient), product(apply("sqrt", variance), z));
  return {
    free: div(add(centre, axes ? matVec(axes, along) : along), data(priorUnitsOf(priorBlock))),
    logSlope: mul(0.5, sum(log(variance), z.length)),
  };
}
