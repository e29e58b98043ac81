// A lifetime whose distribution function is linear between cuts, and 1 from the last cut on.
import { InputError, list } from "../../src/base/errors.js";
import type { FollowUp } from "../../src/data/outcome/response.js";
import { define, NAME, type Named, option } from "../../src/dsl/define.js";
import type { Distribution, Lifetime } from "../../src/dsl/description.js";
import type { Frame } from "../../src/dsl/parameters.js";
import { add, div, log, log1p, mul, neg, select, sub } from "../../src/graph/arithmetic.js";
import { cumulativeSum, reverseCumulativeSum } from "../../src/graph/columns.js";
import { apply, data, type Node } from "../../src/graph/node.js";
import { boundedBy } from "../conditions.js";
import { dirichlet } from "../distributions/dirichlet.js";
import { fromDensity } from "../lifetime.js";
import { positive } from "../slots.js";
import { symbol } from "../statement.js";
import { byPiece, eventsByPiece, isRisingTimes } from "./cuts.js";

interface Options extends Named {
  /** The right end of each piece, in increasing order. Every event happens by the last. */
  readonly cuts: readonly number[];
  /** The prior of the probabilities of the pieces. The default is `dirichlet(1)`. */
  readonly mass?: Distribution;
}

const lastEvent = ({ time, event, window }: FollowUp) =>
  (window?.upper ?? time).reduce((last, at, i) => (event[i] === 1 ? Math.max(last, at) : last), 0);

/**
 * The event time is uniform within piece j, which has probability `mass[j]`. Inside a cure model, whoever is free of the event
 * past the last cut is cured: this is the zero-tail constraint.
 * @example mixtureCure(piecewiseUniform({ cuts: [8, 16, 24, 44] }))
 */
export const piecewiseUniform: (options: Options) => Lifetime = define({
  name: "piecewiseUniform",
  arguments: {
    cuts: option(
      "two or more positive times in increasing order, such as [1, 2, 5]",
      (value) => isRisingTimes(value) && value.length > 1,
    ),
    mass: { ...positive(() => ({ centre: 0, spread: 1, prior: dirichlet(1) })), vector: true },
    name: NAME,
  },
  positional: [],
  conflict({ cuts, mass }) {
    if (!cuts) return ["it has no cuts.", "For example: piecewiseUniform({ cuts: [1, 2, 5] })"];
    return typeof mass === "number" || Array.isArray(mass)
      ? ["mass takes a prior, not numbers.", "For example: mass: dirichlet(1)"]
      : undefined;
  },
  lifetime(binder) {
    const { cuts } = binder.args as unknown as Options;
    const inner = cuts.slice(0, -1);
    const end = cuts[cuts.length - 1];
    const followUp = binder.followUp();
    const tooLate = (followUp.window?.lower ?? followUp.time).some(
      (at, i) => followUp.event[i] === 1 && (at > end || (at === end && at < (followUp.window?.upper[i] ?? at))),
    );
    if (tooLate)
      throw new InputError(
        { ...binder.place, quote: "cuts" },
        `every event must happen by the last cut, ${end}, but one is later.`,
        `End the cuts at ${lastEvent(followUp)} or beyond.`,
      );
    binder.note(
      `The distribution function is linear between ${list(["0", ...cuts.map(String)], { most: 30 })}, and is 1 from then on.`,
    );
    const guess = { centre: -Math.log(cuts.length), spread: 1, prior: dirichlet(1) };
    const mass = binder.vectorSlot(
      "mass",
      Array.from(eventsByPiece(inner, followUp).events, (events) => ({ guess, events })),
    );
    if (mass.block) mass.block.simplex = true;
    const starts = data([0, ...inner]);
    const widths = data(cuts.map((cut, j) => cut - (j === 0 ? 0 : cuts[j - 1])));

    /** The probabilities before and after a time are each summed from their own end, to avoid cancellation. */
    function shares(time: Node, frame: Frame) {
      const masses = mass.value(frame);
      const here = byPiece(inner, time);
      const passed = apply("min", div(sub(time, here(starts)), here(widths)), 1);
      const later = apply("max", sub(reverseCumulativeSum(masses), masses), 0);
      return {
        density: select(apply("less", end, time), 0, here(div(masses, widths))),
        before: add(here(sub(cumulativeSum(masses), masses)), mul(here(masses), passed)),
        after: add(here(later), mul(here(masses), sub(1, passed))),
      };
    }
    return {
      at(time, frame) {
        const { density, before, after } = shares(time, frame);
        const logSurvival = select(apply("less", before, 0.5), log1p(neg(before)), log(after));
        return fromDensity(log(density), select(apply("less", time, end), logSurvival, -Infinity));
      },
      intercepts: {},
      pieces: "steps",
      allowsEventAtZero: true,
      conditions: boundedBy([]),
      equations: (tag) => [
        {
          left: `1 - ${symbol("S", tag)}`,
          right: 'sum(mass[j] * U_j(t), "j")',
          note: "where U is the fraction of piece j that has passed",
        },
      ],
    };
  },
});
