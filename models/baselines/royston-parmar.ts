// A natural cubic spline in log time, for a transform of survival (Royston and Parmar 2002).
//
// The unknowns are the heights of the spline's slope, a quadratic B-spline whose end pairs are equal. Where they are
// positive, survival can only fall.
import { define, NAME, oneOf } from "../../src/dsl/define.js";
import type { Distribution, Lifetime, Slot } from "../../src/dsl/description.js";
import type { Frame, Values } from "../../src/dsl/parameters.js";
import { add, div, exp, log, mul, neg, product, softplus, sub } from "../../src/graph/arithmetic.js";
import { broadcast, concatenate, element, gather, sequence } from "../../src/graph/columns.js";
import { apply, data, type Node, toNode } from "../../src/graph/node.js";
import { LOG_SQRT_TWO_PI } from "../../src/math/special.js";
import { boundedBy, hazardConditions, termsOf, withEventFree } from "../conditions.js";
import { fromDensity, fromHazard, logScaleIntercept } from "../lifetime.js";
import { neverFalls } from "../rising.js";
import { real } from "../slots.js";
import { symbol } from "../statement.js";
import { bSpline } from "./b-spline.js";
import { lastSeen } from "./cuts.js";
import { bindKnots, boundaryOption, eventQuantiles, type KnotOptions, KNOTS } from "./knots.js";
import { logNormal } from "./log-normal.js";

interface Options extends KnotOptions {
  /** What the spline is: the log cumulative hazard (the default), the log odds of failure, or its probit. */
  readonly scale?: "hazard" | "odds" | "normal";
  /** The spline at the last boundary knot. A formula here is flexsurvspline's, and positive means earlier events. */
  readonly level?: Slot;
  /** The prior of its slopes in log time, or their fixed values. */
  readonly slope?: Distribution | number | readonly number[];
}

/** Each scale's curve, from the spline s and the log of its derivative in time. */
const SCALES = {
  hazard: { of: "log(-log(S))", curve: (s: Node, logRate: Node) => fromHazard(add(s, logRate), neg(exp(s))) },
  odds: {
    of: "log((1 - S) / S)",
    curve: (s: Node, logRate: Node) => ({
      ...fromHazard(sub(logRate, softplus(neg(s))), neg(softplus(s))),
      logOdds: s,
    }),
  },
  normal: {
    of: "qnorm(1 - S)",
    curve: (s: Node, logRate: Node) =>
      fromDensity(sub(logRate, add(mul(0.5, product(s, s)), LOG_SQRT_TWO_PI)), apply("normalLogCdf", neg(s))),
  },
};

const LEVEL = real(() => ({ centre: 0, spread: 2.5 }));
const SLOPE = { centre: 1, spread: 1 };

/**
 * The flexible parametric model of flexsurvspline and stpm2. With `knots: 0` it is the Weibull, the log-logistic or
 * the log-normal. By default it has 2 inner knots.
 * @example proportionalHazards(roystonParmar({ knots: 3 }), "treatment")
 */
export const roystonParmar: (options?: Options) => Lifetime = define({
  name: "roystonParmar",
  arguments: {
    knots: KNOTS,
    boundary: boundaryOption(false),
    scale: oneOf(...Object.keys(SCALES)),
    level: LEVEL,
    slope: { ...real(() => SLOPE), vector: true },
    name: NAME,
  },
  positional: [],
  lifetime(binder) {
    const { scale = "hazard" } = binder.args as Options;
    const times = bindKnots(binder, { knots: () => 2, boundary: (followUp) => eventQuantiles(followUp, [0, 1]) });
    const knots = times.map(Math.log);
    const spline = bSpline(knots, 2);
    const first = knots[0];
    const last = knots[knots.length - 1];
    // Where events are rare, the cumulative hazard stays far below 1.
    const centre = Math.min(0, last - Math.log(binder.reference.typical));
    const level = binder.slot("level", { spec: real(() => ({ centre, spread: 2.5 })) });
    // The prior keeps the slopes positive. Maximum likelihood, like flexsurv, lets an inner one be negative.
    const guess = { ...SLOPE, prior: logNormal(0, 1.5) };
    const slope = binder.vectorSlot(
      "slope",
      spline.widths.map(() => ({ guess, events: 0 })),
    );

    const paired = sequence(spline.size).map((j) => Math.min(Math.max(j - 1, 0), spline.size - 3));
    const heightsOf = (values: Values) => broadcast(gather(slope.value(values), paired), spline.size);
    const riseOf = (heights: Node) => spline.at(heights, toNode(last), first).integral;

    function at(time: Node, frame: Frame) {
      const heights = heightsOf(frame);
      const { value, integral } = spline.at(heights, log(time), first);
      return SCALES[scale].curve(add(sub(level.value(frame), riseOf(heights)), integral), sub(log(value), log(time)));
    }

    binder.verify(
      neverFalls((time, frame) => neg(at(time, frame).logSurvival), lastSeen(binder.followUp())),
      "Use fewer knots, or a prior that keeps every slope positive, as the default does.",
    );
    // An inner knot's coefficient is a sixth of the jump there in the third derivative.
    binder.report({
      names: knots.map((_, k) => `gamma[${k}]`),
      value(values) {
        const heights = heightsOf(values);
        const [a, b, c] = [0, 1, 2].map((k) => spline.point(heights, k));
        const sixths = div(add(a, mul(-2, b), c), data(spline.widths.map((width) => 3 * width ** 2)));
        const jumps = spline.widths.slice(1).map((_, j) => sub(element(sixths, j + 1), element(sixths, j)));
        const atZero = level.regression ? level.intercept && values.of(level.intercept) : level.typical?.(values);
        const start = element(heights, 0);
        return concatenate([sub(atZero ?? 0, add(riseOf(heights), mul(start, first))), start, ...jumps]);
      },
    });

    // The density is at most the spline's slope over t.
    const needs = [{ blocks: slope.block ? [slope.block] : [], of: "link", per: "event" } as const];
    return {
      at,
      intercepts: scale === "normal" ? {} : { [scale]: logScaleIntercept([level.intercept]) },
      pieces: "knots",
      allowsEventAtZero: false,
      conditions:
        scale === "hazard"
          ? hazardConditions(termsOf(level), { needs })
          : withEventFree({ ...boundedBy(needs), thinTail: scale === "normal" ? [] : undefined }, termsOf(level)),
      equations: (tag) => [
        {
          left: SCALES[scale].of.replaceAll("S", symbol("S", tag)),
          right: "level + s(log(t))",
          note: "where s is a natural cubic spline that is 0 at the last knot",
        },
        ...level.equations,
      ],
    };
  },
});
