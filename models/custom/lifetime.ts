// A lifetime that the user states by its cumulative hazard.
import { InputError } from "../../src/base/errors.js";
import { define, NAME, type Named, option } from "../../src/dsl/define.js";
import type { Lifetime, Slot } from "../../src/dsl/description.js";
import type { StatedLifetime } from "../../src/dsl/lifetime.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import { exp, isNonNegative, log, neg, select } from "../../src/graph/arithmetic.js";
import { broadcast } from "../../src/graph/columns.js";
import { apply, type Node, toNode } from "../../src/graph/node.js";
import { tangent, variable } from "../../src/graph/tangent.js";
import { boundedBy, NO_BOUND } from "../conditions.js";
import { fromHazard, logSurvivalAt } from "../lifetime.js";
import { neverFalls } from "../rising.js";
import { symbol } from "../statement.js";
import { bindFormula } from "./formula.js";

interface Options extends Named {
  /** Its own parameters, each a slot: a prior, whose range it takes, a number, a formula, `param` or `expr`. */
  readonly parameters?: Readonly<Record<string, Slot>>;
  /** An expression in `t` and the parameters. It must be 0 at time 0, and never fall. */
  readonly cumulativeHazard: string;
  /** Another lifetime, whose cumulative hazard the expression may use as `H`. */
  readonly from?: Lifetime;
}

const EXAMPLE = 'lifetime({ parameters: { a: gamma(2, 1), b: gamma(2, 1) }, cumulativeHazard: "(t / b) ^ a" })';
/** The multiple of the last time that stands for infinity, where a formula is undefined. */
const NEARLY_INFINITE = 1e100;

function bindLifetime(binder: Binder): StatedLifetime {
  const { cumulativeHazard: text, from } = binder.args as unknown as Options;
  const inner = from && binder.lifetime("from");
  if (inner?.discrete)
    throw new InputError(binder.place, "a discrete lifetime has no hazard to build on.", "Put discrete(...) outside.");
  const formula = bindFormula(binder, text, inner ? ["t", "H"] : ["t"]);
  const { time: times, window } = binder.followUp();
  const last = times.reduce((latest, at) => Math.max(latest, at), 0);
  const cumulative = (time: Node, frame: Frame) =>
    formula.at({ t: time, ...(inner && { H: neg(logSurvivalAt(inner, time, frame)) }) }, frame);
  binder.verify(
    neverFalls(cumulative, last),
    "Write one that starts at 0 and only rises, for all values that the priors allow.",
  );

  return {
    at(time, frame) {
      const t = variable(time);
      const curve = inner?.at(time, frame);
      const H = curve && variable(broadcast(neg(curve.logSurvival), Math.max(time.length, curve.logSurvival.length)));
      const total = formula.at({ t, ...(H && { H }) }, frame);
      const hazard = tangent(total, new Map([[t, toNode(1)], ...(H ? [[H, exp(curve.logHazard)] as const] : [])]));
      // A negative total would reward the sampler with a survival above 1.
      return fromHazard(log(hazard), neg(isNonNegative(total) ? total : select(apply("less", total, 0), NaN, total)));
    },
    limit: window?.lower.includes(Infinity)
      ? (frame) => neg(cumulative(toNode(NEARLY_INFINITE * last), frame))
      : undefined,
    levels: {},
    pieces: inner?.pieces,
    allowsEventAtZero: false,
    conditions: boundedBy([NO_BOUND]),
    equations: (tag) => [
      {
        left: `-log(${symbol("S", tag)})`,
        right: text,
        ...(inner && { note: "where H is the cumulative hazard of the lifetime below" }),
      },
      ...formula.equations,
      ...(inner?.equations(`f${tag}`) ?? []),
    ],
  };
}

/**
 * Your own lifetime. Its hazard, its gradients and every kind of censoring follow from the cumulative hazard.
 * @example lifetime({ parameters: { a: gamma(2, 1), b: gamma(2, 1) }, cumulativeHazard: "(t / b) ^ a" })
 */
export const lifetime: (options: Options) => Lifetime = define({
  name: "lifetime",
  arguments: {
    parameters: { kind: "slots" },
    cumulativeHazard: option("an expression in quotes", (value) => typeof value === "string"),
    from: { kind: "part", example: 'lifetime({ from: weibull(), cumulativeHazard: "log(1 + H)" })', optional: true },
    name: NAME,
  },
  positional: [],
  conflict: ({ cumulativeHazard }) =>
    cumulativeHazard === undefined ? ["it has no cumulativeHazard.", `For example: ${EXAMPLE}`] : undefined,
  lifetime: bindLifetime,
});
