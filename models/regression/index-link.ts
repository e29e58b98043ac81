// The link of a single index. Its slope is a quadratic B-spline on equal intervals, and is constant beyond them.
import { add, mul, sub } from "../../src/graph/arithmetic.js";
import { apply, type Node, toNode } from "../../src/graph/node.js";

/** The index has an SD of 1, so fixed knots from -3 to 3 suit every direction. */
const REACH = 3;
const INTERVALS = 8;
const WIDTH = (2 * REACH) / INTERVALS;
/** From each of the spline's coefficients to the next. */
export const LINK_STEPS = INTERVALS + 1;

/** The coefficients have the mean `slope`, and differ by `steps`. It is written in truncated powers, which need no look-up. */
export function linkAt(score: Node, slope: Node, steps: readonly Node[]): { value: Node; slope: Node } {
  const first = sub(slope, add(...steps.map((step, j) => mul(step, (LINK_STEPS - j) / (LINK_STEPS + 1)))));
  const atStart = add(first, mul(0.5, steps[0]));
  const bends = steps.slice(1).map((step, j) => sub(step, steps[j]));
  const jumps = bends.map((bend, j) => (j === 0 ? bend : sub(bend, bends[j - 1])));

  /** The integral from the first knot, and the slope, at `x` intervals past it. */
  function within(x: Node) {
    const pasts = jumps.map((_, j) => apply("max", sub(x, j), 0));
    const squares = pasts.map((past, j) => mul(jumps[j], mul(past, past)));
    const cubic = add(...squares.map((square, j) => mul(square, pasts[j])));
    return {
      value: mul(WIDTH, add(mul(atStart, x), mul(0.5, steps[0], x, x), mul(1 / 6, cubic))),
      slope: add(atStart, mul(steps[0], x), mul(0.5, add(...squares))),
    };
  }
  const clamped = apply("min", apply("max", score, -REACH), REACH);
  const inside = within(mul(add(clamped, REACH), 1 / WIDTH));
  const beyond = mul(sub(score, clamped), inside.slope);
  return { value: sub(add(inside.value, beyond), within(toNode(INTERVALS / 2)).value), slope: inside.slope };
}
