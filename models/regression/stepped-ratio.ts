// A hazard ratio that changes in steps. Over any baseline, its cumulative hazard is a sum over the pieces.
import { InputError } from "../../src/base/errors.js";
import { TIE_TOLERANCE } from "../../src/data/outcome/ties.js";
import type { BoundLifetime, StatedLifetime } from "../../src/dsl/lifetime.js";
import type { Frame, Regression } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import { add, exp, mul, select, sub } from "../../src/graph/arithmetic.js";
import { element } from "../../src/graph/columns.js";
import { apply, type Node, toNode } from "../../src/graph/node.js";
import { boundedBy, needsOfHazard, NO_BOUND } from "../conditions.js";
import { fromHazard, withTimeVarying } from "../lifetime.js";
import { columnsOf } from "./regression.js";

/**
 * The baseline times the exponential of a regression's terms in time. Unlike in `cox`, the baseline is for covariates
 * at their origins.
 */
export function withSteps(binder: Binder, baseline: BoundLifetime, regression: Regression): StatedLifetime {
  const { timed, origins } = regression;
  if (!timed) return baseline;
  const columns = timed.flatMap(({ column }) => column.variables);
  if (
    baseline.changesWithTime ||
    binder.changesOverTime(columns.filter((name) => !columnsOf(regression).includes(name)))
  ) {
    const cause =
      "beside an effect that changes with time, a covariate that changes within a subject must be a term of this formula by itself.";
    throw new InputError(binder.place, cause, "Add it to the formula, take it out of the baseline, or use cox.");
  }

  const cuts = [...new Set(timed.flatMap((effect) => effect.cuts ?? []))].sort((a, b) => a - b);
  const within = Float64Array.of(...cuts, 2 * cuts[cuts.length - 1]);

  /** From the baseline's log survival at a time, and which cuts that time is past. */
  function scaled(logSurvival: Node, isPast: (cut: number) => Node, frame: Frame) {
    const terms = (timed ?? []).map((effect) => ({
      x: add(effect.centred(frame), effect.column.mean - (origins.get(effect.column.name) ?? 0)),
      steps: effect.at(within, frame),
    }));
    const ratioIn = (piece: number) => add(...terms.map(({ x, steps }) => mul(x, element(steps, piece))));
    // The log ratio of the time's own piece, and at that piece's start the log survival with the ratios and without.
    let logRatio = ratioIn(0);
    let reached = toNode(0);
    let plain = toNode(0);
    let total = toNode(0);
    let before = toNode(0);
    cuts.forEach((cut, k) => {
      const atCut = baseline.at(toNode(cut), frame).logSurvival;
      const past = isPast(cut);
      [total, before] = [add(total, mul(exp(ratioIn(k)), sub(atCut, before))), atCut];
      [logRatio, reached, plain] = [
        select(past, ratioIn(k + 1), logRatio),
        select(past, total, reached),
        select(past, atCut, plain),
      ];
    });
    return { logRatio, logSurvival: add(reached, mul(exp(logRatio), sub(logSurvival, plain))) };
  }

  const { limit, intercepts: levels, allowsEventAtZero, conditions } = baseline;
  return withTimeVarying(columns, {
    at(time, frame) {
      const own = baseline.at(time, frame);
      const { logRatio, logSurvival } = scaled(
        own.logSurvival,
        (cut) => apply("less", cut * (1 + TIE_TOLERANCE), time),
        frame,
      );
      return fromHazard(add(own.logHazard, logRatio), logSurvival);
    },
    limit: limit && ((frame) => scaled(limit(frame), () => toNode(1), frame).logSurvival),
    intercepts: { hazard: levels.hazard },
    pieces: "steps",
    allowsEventAtZero,
    // Each piece is a late entry at its start, and the bound for that holds under any hazard ratio.
    conditions: boundedBy([...needsOfHazard(conditions, NO_BOUND), { ...NO_BOUND, per: "eventAtZero" }]),
    equations: (tag) => baseline.equations(tag),
  });
}
