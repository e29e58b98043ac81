// What a prior is a prior for, in terms of the link values that it covers.
import type { Parameter, ParameterBlock } from "../../dsl/parameters.js";
import { div, mul } from "../../graph/arithmetic.js";
import { data, type Node } from "../../graph/node.js";
import { constrain, endNode, LINKS } from "../links.js";
import type { PriorBlock } from "../priors/prior-block.js";

export const perMember = ({ block, positions }: PriorBlock, read: (member: Parameter) => number) =>
  data(Array.from(positions, (position) => read(block.members[position])));
export const unitsOf = (priorBlock: PriorBlock) => perMember(priorBlock, ({ unit }) => unit);

/** Between a block's link values and what its prior is a prior for, leaving aside the shift to the mean covariates. */
export function viewOf(priorBlock: PriorBlock) {
  const { view } = priorBlock.distribution;
  const link = LINKS[view?.onLink ? "real" : priorBlock.block.domain];
  const sd = view?.perSd ? perMember(priorBlock, (member) => member.sd ?? 1) : 1;
  return {
    fromLink: (value: Node) => mul(link.invert(value), sd),
    toLink: (value: Node) => link.apply(div(value, sd)),
    logSlope: (value: Node) => constrain(value, endNode(link.range[0]), endNode(link.range[1])).logSlope,
  };
}

/** A parameter block's priors, in the order of their first members. */
export const blocksOf = (block: ParameterBlock, priorBlocks: readonly PriorBlock[]): PriorBlock[] =>
  priorBlocks.filter((priorBlock) => priorBlock.block === block).sort((a, b) => a.positions[0] - b.positions[0]);
