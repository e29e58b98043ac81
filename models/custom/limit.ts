// The limit of a cumulative hazard as time goes to infinity, which gives the probability of cure.
import { add, mul, select, sub } from "../../src/graph/arithmetic.js";
import { apply, type Node, toNode } from "../../src/graph/node.js";

/** A change this small is rounding. */
const ROUNDING = 1e-9;

/** Times past `last` whose logs double their distance from it. A power of t then converges fast, and a log of t does not. */
export const farTimes = (last: number): number[] =>
  Array.from({ length: 11 }, (_, k) => Math.min(1e300, last * 10 ** (2 ** (k - 2))));

/**
 * From its values at such times, and at infinity itself if the formula has one there. A value that falls or is not a number
 * has overflowed, and is passed over. A limit above `most` cannot be told from an infinite one.
 */
export function limitOf(values: readonly Node[], most: number, atInfinity: Node = toNode(NaN)): Node {
  let total = values[0];
  let rise = toNode(Infinity);
  let riseBefore = toNode(0);
  const follows = (value: Node) => apply("lessOrEqual", sub(total, ROUNDING), value);
  for (const value of values.slice(1)) {
    const isValid = follows(value);
    riseBefore = select(isValid, rise, riseBefore);
    rise = select(isValid, sub(value, total), rise);
    total = select(isValid, value, total);
  }
  const hasConverged = apply(
    "less",
    rise,
    add(mul(0.25, select(apply("less", riseBefore, Infinity), riseBefore, 0)), ROUNDING),
  );
  const limit = select(follows(atInfinity), atInfinity, select(hasConverged, total, Infinity));
  return select(apply("less", limit, most), limit, Infinity);
}
