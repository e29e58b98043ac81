// A linear model for a power of the event time (Cai, Tian and Wei 2003).
import { InputError } from "../../src/base/errors.js";
import type { FollowUp } from "../../src/data/outcome/response.js";
import type { Conditions } from "../../src/dsl/conditions.js";
import { define, NAME, type Named } from "../../src/dsl/define.js";
import type { Distribution, Lifetime, Slot } from "../../src/dsl/description.js";
import type { BoundDistribution } from "../../src/dsl/distribution.js";
import { type Frame, memberNames, type Regression, type Values } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import type { BoundSlot } from "../../src/dsl/slot.js";
import { add, div, exp, expm1, log, mul, neg, select, sub } from "../../src/graph/arithmetic.js";
import { logExprel } from "../../src/graph/log-space.js";
import { apply, type Node, type Operand } from "../../src/graph/node.js";
import { sumOf } from "../../src/math/reductions.js";
import { boundedBy, need, NO_BOUND, plateau, slopeTerm, termsOf, withEventFree } from "../conditions.js";
import { normal } from "../distributions/normal.js";
import { truncated } from "../distributions/truncated.js";
import { fromDensity, withTimeVarying } from "../lifetime.js";
import { real, TIME_RATIOS } from "../slots.js";
import { symbol } from "../statement.js";
import { columnsOf, linearPredictor, ratioHeading } from "./regression.js";

interface Options extends Named {
  /** The power. 0 is the log, which gives an accelerated failure time model. If left out, it is estimated within [-2, 2]. */
  readonly lambda?: Slot;
}

const example = 'boxCoxTime(logistic(), "age + sex")';

/** (t^lambda - 1) / lambda, smooth through lambda = 0. */
const boxCox = (logTime: Operand, lambda: Node) => mul(logTime, exp(logExprel(mul(lambda, logTime))));

function meanLogEventTime({ time, event, weights }: FollowUp): number[] {
  let total = 0;
  let events = 0;
  time.forEach((at, i) => {
    if (event[i] === 0 || at === 0) return;
    total += (weights?.[i] ?? 1) * Math.log(at);
    events += weights?.[i] ?? 1;
  });
  return [total / events || 0];
}

/** Truncation is reported once it removes this fraction of the error distribution, in MANY_DRAWS of the draws. */
const MUCH_TRUNCATED = 0.05;
const MANY_DRAWS = 0.05;

function truncationWarning(shares: readonly number[], isEstimated: boolean): string | undefined {
  const large = shares.filter((share) => share > MUCH_TRUNCATED);
  if (large.length < MANY_DRAWS * shares.length) return undefined;
  const percent = (share: number) => `${Math.round(100 * share)}%`;
  const where =
    large.length < shares.length ? `In about ${percent(large.length / shares.length)} of the draws` : "In this fit";
  const fix = isEstimated
    ? "To ask only which power of time suits a linear model, keep lambda near 0: give it a prior such as uniform(-0.5, 0.5), or for maximum likelihood fix it at each of a few values."
    : "Read the survival curves, or choose a lambda nearer 0.";
  return (
    `${where}, ${percent(sumOf(large) / large.length)} of the error distribution is truncated on average, to keep times positive. ` +
    `The truncation then shapes the lifetime, and beta is not the shift in the mean of the power of time. ${fix}`
  );
}

function boxCoxConditions(
  error: BoundDistribution,
  lambda: BoundSlot,
  regression: Regression,
  { args }: Binder,
): Conditions {
  // The density is at most t^(lambda - 1) times the larger of the error's own bound and 1 / (g(t) - g(0)).
  const needs = [...(error.conditions?.needs ?? [NO_BOUND]), need(lambda, "value"), need(lambda, "inverse")];
  const mayBePositive = lambda.fixed === undefined ? lambda.intercept && !lambda.regression : lambda.fixed > 0;
  const plateaus =
    (args.error as Distribution).part === "logistic" && mayBePositive
      ? plateau("for a positive lambda, what is left of the error then tends to an exponential", [error.slots[0], -1])
      : [];
  const conditions = {
    ...boundedBy(needs),
    thinTail: [],
    plateaus: plateaus.map((each) => ({ ...each, whilePositive: lambda.intercept })),
  };
  return withEventFree(conditions, [...termsOf(error.slots[0], -1), slopeTerm(regression, -1)]);
}

/**
 * (T^lambda - 1) / lambda = x'beta + error. A positive coefficient means later events, in a unit that depends on lambda.
 * @param error `normal()`, `logistic()`, `extremeValue()` or `normalMixture()`. Its location is the intercept.
 * @param terms A formula, such as `"treatment + age"`.
 */
export const boxCoxTime: (error: Distribution, terms: string, options?: Options) => Lifetime = define({
  name: "boxCoxTime",
  arguments: {
    error: { kind: "part", example },
    terms: { kind: "formula", example },
    lambda: real(() => ({ centre: 0, spread: 1, prior: truncated(normal(0, 1), { lower: -2, upper: 2 }) })),
    name: NAME,
  },
  positional: ["error", "terms"],
  lifetime(binder) {
    const regression = binder.regression("terms", {
      effect: binder.args.lambda === 0 ? ratioHeading(binder, TIME_RATIOS) : undefined,
    });
    const error = binder.distribution("error", { reference: { typical: 0, seen: 0, sd: 1.5, latent: false } });
    const { logSurvival: errorSurvival } = error;
    if (!errorSurvival || error.view || error.lower !== -Infinity || error.upper !== Infinity) {
      throw new InputError(
        binder.place,
        "the error must be normal(), logistic(), extremeValue() or normalMixture().",
        `For example: ${example}`,
      );
    }
    const lambda = binder.slot("lambda");
    const [location, width] = error.slots;

    // Everything on the scale of g(T) grows as t^lambda. Coordinates, perSd and atMean are all for time divided by a typical one.
    const [logTypical] = binder.freeze("logTypicalTime", meanLogEventTime);
    const { typical } = lambda;
    if (typical) {
      const logStretch = (values: Values) => mul(typical(values), logTypical);
      for (const block of [regression.slopes, ...(location.blocks ?? [])])
        if (block === regression.slopes || location.intercept) block.logStretch = logStretch;
      if (location.intercept) {
        binder.absorb(location.intercept, regression, (values) => regression.atMean(values));
        binder.absorb(location.intercept, undefined, (values) => neg(boxCox(logTypical, typical(values))));
      }
      if (width.intercept) binder.absorb(width.intercept, undefined, (values) => neg(logStretch(values)));
    }

    const eta = linearPredictor(regression);
    /** The error's log survival at the end of the range of g, which is -1 / lambda. */
    const atEnd = (frame: Frame) => errorSurvival(sub(div(-1, lambda.value(frame)), eta(frame)), frame);
    // For a positive lambda the error is truncated, so that nobody fails before time 0.
    const atZero = (frame: Frame) => select(apply("less", 0, lambda.value(frame)), atEnd(frame), 0);
    if (lambda.fixed === undefined || lambda.fixed > 0)
      binder.caution({
        measure: (frame) => neg(expm1(atZero(frame))),
        warning: (shares) => truncationWarning(shares, lambda.fixed === undefined),
      });
    if (lambda.fixed !== 0)
      binder.headline({
        title: "Effects on a power of time",
        names: [...(lambda.blocks ?? []), regression.slopes].flatMap(memberNames),
        note: "A positive coefficient means later events. Its unit is that of time, to the power lambda, so it cannot be compared across units or powers.",
      });
    const canBeDefective = lambda.fixed === undefined || lambda.fixed < 0;
    return withTimeVarying([...columnsOf(regression), ...error.slots.flatMap(({ columns }) => columns)], {
      at(time, frame) {
        const power = lambda.value(frame);
        const residual = sub(boxCox(log(time), power), eta(frame));
        const logDensity = add(error.logDensity(residual, frame), mul(sub(power, 1), log(time)));
        return fromDensity(sub(logDensity, atZero(frame)), sub(errorSurvival(residual, frame), atZero(frame)));
      },
      limit: canBeDefective
        ? (frame) => select(apply("less", lambda.value(frame), 0), atEnd(frame), -Infinity)
        : undefined,
      intercepts: {},
      allowsEventAtZero: false,
      conditions: boxCoxConditions(error, lambda, regression, binder),
      equations: (tag) => [
        {
          left: "(T ^ lambda - 1) / lambda",
          right: "eta + epsilon",
          note: `where T has survival ${symbol("S", tag)}, and the error is truncated so that T is positive`,
        },
        { left: "eta", right: regression.display },
        ...(error.equations?.("epsilon") ?? []),
        ...lambda.equations,
      ],
    });
  },
});
