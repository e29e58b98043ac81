// Standard values: link values at the mean covariates, in a unit that does not depend on other parameters.
import type { ParameterBlock, Values } from "../../dsl/parameters.js";
import { add, exp, mul, neg, sub } from "../../graph/arithmetic.js";
import { segmentLogSumExp } from "../../graph/columns.js";
import { type Node, toNode } from "../../graph/node.js";

export const shiftOf = (block: ParameterBlock, values: Values): Node =>
  add(...block.shifts.map((shift) => shift.by(values)));

/** From a block's link value to its coordinates. One that has `fromMean` is sampled wherever its prior is stated. */
export const shiftToCoordinates = (block: ParameterBlock, values: Values): Node =>
  block.fromMean ? toNode(0) : shiftOf(block, values);

export const linkFromStandard = (standard: Node, logStretch: Node | number, shift: Node): Node =>
  sub(mul(standard, exp(logStretch)), shift);

export const standardFromLink = (link: Node, logStretch: Node | number, shift: Node): Node =>
  mul(add(link, shift), exp(neg(logStretch)));

/**
 * Shares are the coordinates' exponentials over their total. That leaves the log total free, so `logPin` gives it a standard
 * normal density of its own, which is independent of the shares and is 1 at its peak.
 */
export function logShares(free: Node): { link: Node; logPin: Node } {
  const logTotal = segmentLogSumExp(free, new Int32Array(free.length), 1);
  return { link: sub(free, logTotal), logPin: mul(-0.5, logTotal, logTotal) };
}
