// The four ways to state a lifetime: by its cumulative hazard, survival, hazard or density.
import { InputError } from "../../src/base/errors.js";
import type { BoundLifetime, Curve } from "../../src/dsl/lifetime.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { Binder, Verifier } from "../../src/dsl/part.js";
import { exp, isNonNegative, log, neg, select } from "../../src/graph/arithmetic.js";
import { broadcast } from "../../src/graph/columns.js";
import { toGraph } from "../../src/graph/functions.js";
import { logOfFormula } from "../../src/graph/log-space.js";
import { apply, data, type Node, toNode, topologicalOrder } from "../../src/graph/node.js";
import { tangent, variable } from "../../src/graph/tangent.js";
import { fromDensity, fromHazard, logSurvivalAt } from "../lifetime.js";
import { neverFalls, shown } from "../rising.js";
import type { BoundFormula } from "./formula.js";
import {
  cumulativeHazardAt,
  cumulativeHazardsNear,
  integralsOfDensity,
  type Integrand,
  MASS_TOLERANCE,
} from "./integrals.js";
import { withJumps } from "./jumps.js";
import { farTimes, limitOf } from "./limit.js";
import { COARSE, FARTHEST_LOG, FINE, halved, panelEdges } from "./panels.js";

interface Statement {
  readonly at: (time: Node, frame: Frame) => Curve;
  readonly limit: (frame: Frame) => Node;
}

/** A probability of cure below e to minus this underflows. */
const MOST_TOTAL = 700;
/** The like bound for a stated survival, whose terms may cancel to leave only rounding error. */
const MOST_FROM_SURVIVAL = 34;
/** With more distinct sets of parameters than this, each has fewer panels. */
const MOST_FINE_SETS = 64;
/** Of the cumulative hazard, or of 1 if that is more. */
const QUADRATURE_TOLERANCE = 1e-6;
const NO_DERIVATIVE = ["digamma", "logGammaSurvivalSlope"];
const VALID_FOR_ALL = "for all values that the priors allow.";

const lastTime = (binder: Binder) =>
  binder.followUp().time.reduce((last, at) => (at < Infinity && at > last ? at : last), 0);
/** Marks a time as never negative, so that its powers stay in log space. */
const asPositive = (time: Node) => (isNonNegative(time) ? time : apply("abs", time));

function valueOf({ tree, place }: BoundFormula, parameters: ReadonlyMap<string, Node>, t: Node, H?: Node): Node {
  const named = (name: string) => parameters.get(name) ?? (name === "t" ? t : H);
  return toGraph(tree, { place, resolve: (part) => (part.kind === "name" ? named(part.name) : undefined) });
}

/** The hazard is the slope of the cumulative hazard, which `inner` supplies a part of as `H`. */
export function byClosedForm(
  binder: Binder,
  formula: BoundFormula,
  isSurvival: boolean,
  inner?: BoundLifetime,
): Statement {
  const last = lastTime(binder);
  function totalOf(frame: Frame, t: Node, H?: Node): Node {
    const value = valueOf(formula, formula.parametersAt(frame), t, H);
    return isSurvival ? neg(logOfFormula(value)) : value;
  }
  const cumulative = (time: Node, frame: Frame) =>
    totalOf(frame, time, inner && neg(logSurvivalAt(inner, time, frame)));
  binder.verify(
    neverFalls(cumulative, last, isSurvival),
    `Write one that starts at ${isSurvival ? "1 and only falls" : "0 and only rises"}, ${VALID_FOR_ALL}`,
  );
  return {
    at(time, frame) {
      const t = variable(isSurvival ? asPositive(time) : time);
      const curve = inner?.at(time, frame);
      const H = curve && variable(broadcast(neg(curve.logSurvival), Math.max(time.length, curve.logSurvival.length)));
      const total = totalOf(frame, t, H);
      const hazard = tangent(total, new Map([[t, toNode(1)], ...(H ? [[H, exp(curve.logHazard)] as const] : [])]));
      if (topologicalOrder([hazard]).some(({ op, constant }) => !constant && NO_DERIVATIVE.includes(op))) {
        const cause = "t stands inside lgamma, or in the shape of pgamma, so the hazard would have no gradient.";
        throw new InputError(formula.place, cause, "State the hazard or the density instead.");
      }
      // A negative total would reward the sampler with a survival above 1. A survival's terms may pass 1 by rounding.
      const checked = isSurvival
        ? select(apply("less", total, -1e-12), NaN, apply("max", total, 0))
        : select(apply("less", total, 0), NaN, total);
      return fromHazard((isSurvival ? logOfFormula : log)(hazard), neg(isNonNegative(total) ? total : checked));
    },
    limit(frame) {
      const values = farTimes(last).map((time) => cumulative(variable(toNode(time)), frame));
      const H = inner && variable(neg(inner.limit?.(frame) ?? -Infinity));
      const atInfinity = totalOf(frame, variable(toNode(Infinity)), H);
      return neg(limitOf(values, isSurvival ? MOST_FROM_SURVIVAL : MOST_TOTAL, atInfinity));
    },
  };
}

/** The integrand, with the checks that a hazard and a density share. */
function integrandOf(
  binder: Binder,
  formula: BoundFormula,
  noun: "hazard" | "density",
  logSurvivalOf: (integrand: Integrand, time: Node, frame: Frame) => Node,
): Integrand {
  const [fine, coarse] = [FINE, COARSE].map((spacing) => withJumps(panelEdges(binder.followUp(), spacing), formula));
  const logAt: Integrand["logAt"] = (time, parameters) => logOfFormula(valueOf(formula, parameters, asPositive(time)));
  const last = lastTime(binder);
  // A density's survival is the integral of all its tail, so it must be valid past follow-up too.
  const reach = noun === "density" ? 1e6 * last : last;
  const within = (end: number) => [
    ...halved(fine)
      .map(Math.exp)
      .filter((time) => time > 1e-12 * last && time < end),
    end,
  ];

  const isNeverNegative: Verifier = (evaluate) => {
    const times = within(reach);
    const at = (build: (parameters: ReadonlyMap<string, Node>) => Node) =>
      evaluate(times.length, (frame) => build(formula.parametersAt(frame)));
    const k = at((parameters) => logAt(data(times), parameters)).findIndex(Number.isNaN);
    if (k < 0) return undefined;
    const value = at((parameters) => valueOf(formula, parameters, data(times)))[k];
    return `the ${noun} is ${value < 0 ? `negative, ${shown(value)},` : "not a number"} at time ${shown(times[k])}`;
  };
  binder.verify(isNeverNegative, `Write one that is never negative, ${VALID_FOR_ALL}`);

  const isFiniteAtZero: Verifier = (evaluate) => {
    const [log] = evaluate(1, (frame) => logAt(variable(toNode(Math.exp(-FARTHEST_LOG))), formula.parametersAt(frame)));
    const isTooSteep = log - FARTHEST_LOG > Math.log(QUADRATURE_TOLERANCE / 100);
    return isTooSteep
      ? `the ${noun} grows like 1 / t towards time 0, or nearly so, and cannot be integrated`
      : undefined;
  };
  binder.verify(isFiniteAtZero, `Write one that grows more slowly, ${VALID_FOR_ALL}`);

  const used = [...formula.slots.values()].some(({ columns }) => columns.length > 0) ? coarse : fine;
  const isAccurate: Verifier = (evaluate) => {
    const times = within(last);
    const [ours, finer] = [used, halved(used)].map((edges) =>
      evaluate(times.length, (frame) => logSurvivalOf({ logAt, edgesFor: () => edges }, data(times), frame)),
    );
    // Where survival is below e^-100, no fit would stay.
    const k = finer.findIndex((log, k) => log > -100 && Math.abs(ours[k] - log) > QUADRATURE_TOLERANCE * (1 - log));
    return k < 0
      ? undefined
      : `the ${noun} changes too sharply before time ${shown(times[k])} to be integrated accurately`;
  };
  binder.verify(isAccurate, "State the integral yourself, as cumulativeHazard or survival.");
  return { logAt, edgesFor: (sets) => (sets > MOST_FINE_SETS ? coarse : fine) };
}

export function byHazard(binder: Binder, formula: BoundFormula): Statement {
  const logSurvivalOf = (integrand: Integrand, time: Node, frame: Frame) =>
    neg(cumulativeHazardAt(integrand, time, formula.parametersAt(frame)));
  const hazard = integrandOf(binder, formula, "hazard", logSurvivalOf);
  const farLogs = [0.2, 0.45, 1].map((share) => share * FARTHEST_LOG);
  return {
    at: (time, frame) =>
      fromHazard(hazard.logAt(variable(time), formula.parametersAt(frame)), logSurvivalOf(hazard, time, frame)),
    limit: (frame) => neg(limitOf(cumulativeHazardsNear(hazard, farLogs, formula.parametersAt(frame)), MOST_TOTAL)),
  };
}

export function byDensity(binder: Binder, formula: BoundFormula): Statement {
  const integrals = (integrand: Integrand, frame: Frame) => integralsOfDensity(integrand, formula.parametersAt(frame));
  const logSurvivalOf = (integrand: Integrand, time: Node, frame: Frame) =>
    integrals(integrand, frame).logSurvivalAt(time);
  const density = integrandOf(binder, formula, "density", logSurvivalOf);
  binder.verify((evaluate) => {
    const [mass] = evaluate(1, (frame) => integrals(density, frame).mass);
    return mass > 1 + MASS_TOLERANCE ? `the density integrates to ${shown(mass, 7)}, which is more than 1` : undefined;
  }, `Include its normalising constant, ${VALID_FOR_ALL}`);
  binder.note("If the density integrates to less than 1, the rest is the probability of cure.");
  return {
    at: (time, frame) =>
      fromDensity(density.logAt(variable(time), formula.parametersAt(frame)), logSurvivalOf(density, time, frame)),
    limit: (frame) => integrals(density, frame).logCure,
  };
}
