// An interval of time with a quadrature rule on it.
import { createMoments, lobattoRule, type QuadratureRule } from "../../math/quadrature.js";

export interface Panel {
  readonly from: number;
  readonly to: number;
  /** Positions run from 0 to 1. */
  timeAt(position: number): number;
  positionOf(time: number): number;
  readonly rule: QuadratureRule;
  readonly moments: ReturnType<typeof createMoments>;
  /** The rule's nodes, and their weights in an integral over time. */
  readonly times: readonly number[];
  readonly weights: readonly number[];
}

/** A panel whose end is more than this times its start is laid out in log time. */
const WIDE = 10;

export function panelMaker(size: number, ruleOf = lobattoRule): (from: number, to: number) => Panel {
  const rule = ruleOf(size);
  const moments = createMoments(rule);
  return (from, to) => {
    const inLogs = from > 0 && to > WIDE * from;
    const width = inLogs ? Math.log(to / from) : to - from;
    const timeAt = (position: number) => (inLogs ? from * Math.exp(position * width) : from + position * width);
    const positionOf = (time: number) => (inLogs ? Math.log(time / from) : time - from) / width;
    const times = rule.nodes.map(timeAt);
    const weights = rule.weights.map((weight, j) => weight * width * (inLogs ? times[j] : 1));
    return { from, to, timeAt, positionOf, rule, moments, times, weights };
  };
}
