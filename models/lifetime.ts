// Operations on any lifetime: interval probabilities, and accumulation over time-varying covariates.
import type { Curve, Intercept, StatedLifetime } from "../src/dsl/lifetime.js";
import type { Frame, ParameterBlock } from "../src/dsl/parameters.js";
import { add, exp, mul, select, splitExponential, sub } from "../src/graph/arithmetic.js";
import { broadcast, cumulativeSum, gather } from "../src/graph/columns.js";
import { evaluate } from "../src/graph/interpreter.js";
import { log1mExp } from "../src/graph/log-space.js";
import { apply, data, literal, type Node, toNode } from "../src/graph/node.js";

/** A quantity that is 0 at time 0, where its formula may be undefined. */
function fromZero(time: Node, total: (time: Node) => Node): Node {
  if (literal(time) === 0) return toNode(0);
  // An accelerated time stays a product, so that its exponent can be added to the baseline's without overflow.
  const { factor, exponent = 0 } = splitExponential(time);
  const known = factor.constant ? evaluate(factor) : undefined;
  if (known && !known.includes(0)) return total(time);
  const hasBegun = apply("less", 0, factor);
  const begun = known ? data(known.map((value) => value || 1)) : select(hasBegun, factor, 1);
  return select(hasBegun, total(mul(begun, exp(exponent))), 0);
}

export const logSurvivalAt = (lifetime: StatedLifetime, time: Node, frame: Frame): Node =>
  fromZero(time, (at) => lifetime.at(at, frame).logSurvival);

/** The log probability that the event lies in (lower, upper]. */
export function logProbabilityBetween(lifetime: StatedLifetime, lower: Node, upper: Node, frame: Frame): Node {
  if (lifetime.between) return lifetime.between(lower, upper, frame);
  const before = logSurvivalAt(lifetime, lower, frame);
  return add(before, log1mExp(sub(lifetime.at(upper, frame).logSurvival, before)));
}

/**
 * Accumulates a quantity such as the cumulative hazard, for subjects whose `columns` vary over time. Each row's
 * values hold from the end of the subject's row before, or from time 0. Returns what earlier rows add to `total`.
 */
export function accumulatedEarlier(
  frame: Frame,
  columns: readonly string[],
  total: (time: Node, frame: Frame) => Node,
): Node | undefined {
  const history = frame.history?.(columns);
  if (!history) return undefined;
  const { from, to, bounds, index, frame: all } = history;
  const before = broadcast(
    fromZero(data(from), (time) => total(time, all)),
    from.length,
  );
  const gained = sub(
    fromZero(data(to), (time) => total(time, all)),
    before,
  );
  // Shifting the running total down a row keeps a long last row from swamping the earlier ones.
  const starts = new Set(bounds);
  const earlier = select(
    data(from.map((_, k) => Number(starts.has(k)))),
    0,
    gather(
      cumulativeSum(broadcast(gained, from.length), bounds),
      Int32Array.from(from, (_, k) => Math.max(0, k - 1)),
    ),
  );
  return gather(broadcast(sub(earlier, before), from.length), index);
}

/** The intercept formed by blocks whose link values are logs of what a ratio multiplies. Undefined if any is fixed. */
export const logScaleIntercept = (blocks: readonly (ParameterBlock | undefined)[]): Intercept | undefined =>
  blocks.every((block) => block !== undefined) ? { blocks, sign: 1, shift: (logRatio) => logRatio } : undefined;

export const fromHazard = (logHazard: Node, logSurvival: Node): Curve => ({
  logHazard,
  logSurvival,
  logDensity: add(logHazard, logSurvival),
});
/** The log odds of having had the event. */
export const logOddsOf = ({ logOdds, logSurvival }: Curve): Node => logOdds ?? sub(log1mExp(logSurvival), logSurvival);

export const fromDensity = (logDensity: Node, logSurvival: Node): Curve => ({
  logHazard: sub(logDensity, logSurvival),
  logSurvival,
  logDensity,
});

/** The lifetime whose hazard, at each moment, is the one that the present values of `columns` give. */
export function withTimeVarying(columns: readonly string[], lifetime: StatedLifetime): StatedLifetime {
  const earlier = (frame: Frame) =>
    accumulatedEarlier(frame, columns, (time, all) => lifetime.at(time, all).logSurvival);
  const { limit } = lifetime;
  return {
    ...lifetime,
    at(time, frame) {
      const curve = lifetime.at(time, frame);
      const before = earlier(frame);
      return before ? fromHazard(curve.logHazard, add(curve.logSurvival, before)) : curve;
    },
    between: (lower, upper, frame) => add(logProbabilityBetween(lifetime, lower, upper, frame), earlier(frame) ?? 0),
    limit: limit && ((frame) => add(limit(frame), earlier(frame) ?? 0)),
  };
}
