// Where the knots of a spline in time go.
import { count, InputError } from "../../src/base/errors.js";
import { quantilesOf } from "../../src/data/moments.js";
import type { FollowUp } from "../../src/data/outcome/response.js";
import { type Named, option } from "../../src/dsl/define.js";
import type { Binder } from "../../src/dsl/part.js";
import { formatRounded, isRisingTimes, listTimes } from "./cuts.js";

export interface BoundaryOption extends Named {
  /** The first and last knots, as times. */
  readonly boundary?: readonly [number, number];
}

export interface KnotOptions extends BoundaryOption {
  /** The inner knots, as times; or how many to put at even quantiles of the event times. */
  readonly knots?: number | readonly number[];
}

const MOST_KNOTS = 50;

export const KNOTS = option(
  `a whole number from 0 to ${MOST_KNOTS}, or a list of positive times in increasing order, such as [1, 2, 5]`,
  (value) =>
    isRisingTimes(value)
      ? value.length <= MOST_KNOTS
      : Number.isInteger(value) && Number(value) >= 0 && Number(value) <= MOST_KNOTS,
);

export const boundaryOption = (mayBeZero: boolean) =>
  option(
    `two ${mayBeZero ? "" : "positive "}times in increasing order, such as [${mayBeZero ? 0 : 0.1}, 10]`,
    (value) =>
      Array.isArray(value) && value.length === 2 && isRisingTimes(mayBeZero && value[0] === 0 ? value.slice(1) : value),
  );

/** Quantiles of the event times, interpolated on the log scale as flexsurv's are. */
export function eventQuantiles({ time, event, weights }: FollowUp, probabilities: readonly number[]): number[] {
  const logs = time.map((at, i) => (event[i] === 1 && at > 0 ? Math.log(at) : NaN));
  return quantilesOf(logs, weights, probabilities).map(Math.exp);
}

/** Knots closer than this, in ratio, differ only by rounding. */
const APART = 1 + 1e-9;

interface Defaults {
  knots(followUp: FollowUp): number;
  boundary(followUp: FollowUp): readonly number[];
}

/** Chooses the knots, boundary knots included, and lists them in a note. */
export function bindKnots(binder: Binder, defaults: Defaults): readonly number[] {
  const { knots: given, boundary } = binder.args as KnotOptions;
  const knots = binder.freeze("knots", (followUp) => {
    const [first, last] = boundary ?? defaults.boundary(followUp);
    if (!(last > first * APART))
      throw new InputError(
        binder.place,
        "a spline needs at least two distinct event times above 0.",
        "Use a parametric baseline, or give its boundary.",
      );
    const isInside = (knot: number) => knot > first * APART && knot * APART < last;
    if (typeof given === "object") {
      const outside = given.find((knot) => !isInside(knot));
      if (outside === undefined) return [first, ...given, last];
      throw new InputError(
        { ...binder.place, quote: "knots" },
        `the knot at ${outside} is not between the boundary knots, ${formatRounded(first)} and ${formatRounded(last)}.`,
        "Knots are times in the unit of outcome.time, not their logs. Move it, or give another boundary.",
      );
    }
    const wanted = given ?? defaults.knots(followUp);
    const inner = eventQuantiles(
      followUp,
      Array.from({ length: wanted }, (_, k) => (k + 1) / (wanted + 1)),
    );
    return [first, ...inner.filter((knot, k) => isInside(knot) && !(knot <= inner[k - 1] * APART)), last];
  });
  const inner = knots.slice(1, -1);
  if (typeof given === "number" && given > inner.length)
    binder.warn(`${count(given, "inner knot")} were asked for, but the event times allow only ${inner.length}.`);
  binder.note(
    `The baseline's boundary knots are at ${listTimes([knots[0], knots[knots.length - 1]])}${inner.length > 0 ? `, and its inner ${inner.length > 1 ? "ones" : "one"} at ${listTimes(inner)}` : ""}.`,
  );
  return knots;
}
