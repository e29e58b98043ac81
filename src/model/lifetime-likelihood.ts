// Turns any lifetime into a likelihood. This is the one place where censoring, truncation and weights are applied.
import { mapRows, needsOfHazard } from "../../models/conditions.js";
import { logProbabilityBetween, logSurvivalAt } from "../../models/lifetime.js";
import { InputError } from "../base/errors.js";
import { type FollowUp, windowsOf } from "../data/outcome/response.js";
import type { Conditions } from "../dsl/conditions.js";
import type { Equation } from "../dsl/display.js";
import type { BoundLifetime, Cause } from "../dsl/lifetime.js";
import type { BoundLikelihood } from "../dsl/likelihood.js";
import { mapLifetime, type OutcomeModel } from "../dsl/outcome.js";
import type { FittedRows, Frame } from "../dsl/parameters.js";
import { add, mul, neg } from "../graph/arithmetic.js";
import { assemble, broadcast, gather, sequence, sum } from "../graph/columns.js";
import { data, type Node, toNode } from "../graph/node.js";
import { orderByTime } from "../math/order.js";

function checkRows(lifetime: BoundLifetime, { followUp, place }: FittedRows): void {
  const { entry } = followUp;
  const { lower, upper } = windowsOf(followUp);
  function refuse(row: number, cause: string, fix: string): void {
    if (row >= 0) throw new InputError(place(row), cause, fix);
  }
  if (lifetime.discrete) {
    const fraction = (row: number) =>
      [lower[row], upper[row], entry?.[row] ?? 0].find((time) => time < Infinity && !Number.isInteger(time));
    const row = lower.findIndex((_, i) => fraction(i) !== undefined);
    refuse(
      row,
      `the time ${fraction(row) ?? ""} is not a whole number, and discrete(...) counts whole periods.`,
      'Round it up, as in  time: "ceiling(time)",  or remove discrete.',
    );
    refuse(
      upper.indexOf(0),
      "there is an event at time 0, and in discrete time the first period is 1.",
      'If periods are counted from 0, write  time: "time + 1"',
    );
  } else if (!lifetime.allowsEventAtZero) {
    refuse(
      upper.indexOf(0),
      "there is an event at time 0, where this lifetime's hazard is 0 or infinite.",
      'If the column is called days, give such events a small time with  time: "pmax(days, 0.5)"  or leave them out with  where: "days > 0".  Or use cox or piecewiseExponential.',
    );
  }
  if (!lifetime.limit) {
    refuse(
      lower.indexOf(Infinity),
      "a time of Inf means known to be cured, but under this lifetime nobody is.",
      "Wrap it in mixtureCure(...), or give the time of last follow-up.",
    );
  }
}

type Kind = [(row: number) => boolean, (frame: Frame, at: (times: Float64Array) => Node) => Node];

/** Rows of one kind are taken together and in order of time, so that their loops have no branches and look-ups run on. */
function terms(lifetime: BoundLifetime, fitted: FittedRows, transitions?: readonly Cause[]) {
  checkRows(lifetime, fitted);
  const { time, weights, entry, causes } = fitted.followUp;
  const { lower, upper } = windowsOf(fitted.followUp, lifetime.discrete);
  const order = orderByTime(sequence(time.length), time);
  // Censoring at the moment of entry says nothing.
  const isFollowed = (i: number) => upper[i] < Infinity || lower[i] > (entry?.[i] ?? 0);
  const isInterval = (i: number) => lower[i] < upper[i] && upper[i] < Infinity;
  const isExact = (i: number) => lower[i] === upper[i] && upper[i] < Infinity;
  const exact = transitions?.map((cause): Kind => [
    (i) => isExact(i) && causes?.labels[causes.codes[i]] === cause.label,
    (frame, at) => cause.logDensity(at(lower), frame),
  ]) ?? [[isExact, (frame, at) => lifetime.at(at(lower), frame).logDensity]];
  const kinds: Kind[] = [
    ...exact,
    [
      (i) => upper[i] === Infinity && lower[i] < Infinity && isFollowed(i),
      (frame, at) => lifetime.at(at(lower), frame).logSurvival,
    ],
    [
      (i) => isInterval(i) && lower[i] === 0,
      (frame, at) => logProbabilityBetween(lifetime, toNode(0), at(upper), frame),
    ],
    [(i) => isInterval(i) && lower[i] > 0, (frame, at) => logProbabilityBetween(lifetime, at(lower), at(upper), frame)],
    [(i) => lower[i] === Infinity, (frame) => lifetime.limit?.(frame) ?? toNode(-Infinity)],
    [
      (i) => entry !== undefined && entry[i] > 0 && isFollowed(i),
      (frame, at) => neg(lifetime.at(at(entry ?? time), frame).logSurvival),
    ],
  ];
  return kinds.flatMap(([isOfKind, term]) => {
    const positions = order.filter(isOfKind);
    if (positions.length === 0) return [];
    const value = term(fitted.frame(positions), (times) => gather(data(times), positions));
    return {
      positions,
      value: broadcast(weights ? mul(gather(data(weights), positions), value) : value, positions.length),
    };
  });
}

function likelihoodEquation({ window, entry, causes }: FollowUp, isDiscrete: boolean): Equation {
  const given = entry ? " - log(S(e_i))" : "";
  const entered = entry ? ", and e is the time of entry" : "";
  return window || isDiscrete
    ? {
        left: "log(L)",
        right: `sum(log(S(l_i) - S(u_i))${given}, "i")`,
        note: `for an event in (l, u]${entered}. With no u the term is S(l)${isDiscrete ? "" : ", and at an exact time it is the density"}`,
      }
    : {
        left: "log(L)",
        right: `sum(d_i * log(${causes ? "h_k" : "h"}(t_i)) + log(S(t_i))${given}, "i")`,
        note: `where d is 1 for an event${causes ? ", whose cause is k," : ""} and 0 for censoring${entered}`,
      };
}

function conditionsUnder({ conditions, discrete }: BoundLifetime, { window, entry }: FollowUp): Conditions {
  let own = conditions;
  // An interval's probability is at most 1, so the exact rates of a Poisson likelihood no longer hold.
  if (window !== undefined || discrete) {
    const sufficient = own.sufficient.filter(({ coupled }) => !coupled);
    own = mapRows({ ...own, sufficient }, (rows) => ({ ...rows, poisson: false }));
  }
  // Only a predictor of the hazard acts on a late entrant's own time at risk alone.
  return entry ? { ...own, needs: needsOfHazard(own), sufficient: own.hazard ? own.sufficient : [] } : own;
}

function ofLifetime(lifetime: BoundLifetime, followUp: FollowUp, transitions?: readonly Cause[]): BoundLikelihood {
  return {
    logLikelihood: (fitted) => add(...terms(lifetime, fitted, transitions).map(({ value }) => sum(value))),
    pointwise: (fitted) => assemble(terms(lifetime, fitted, transitions), fitted.followUp.time.length),
    predictor: () => ({ logSurvival: (time, frame) => logSurvivalAt(lifetime, data(time), frame) }),
    conditions: conditionsUnder(lifetime, followUp),
    sampleSize: "subjects",
    equations: [likelihoodEquation(followUp, lifetime.discrete), ...lifetime.equations("")],
  };
}

function likelihoodOf(outcome: OutcomeModel, followUp: FollowUp): BoundLikelihood {
  switch (outcome.kind) {
    case "single":
      return outcome.hazard.kind === "cox" ? outcome.hazard.likelihood : ofLifetime(outcome.hazard.lifetime, followUp);
    case "transitions":
      return ofLifetime(outcome.firstEvent, followUp, outcome.transitions);
    case "spatialCopula": {
      const { margin, field } = outcome;
      const logLikelihood = (fitted: FittedRows) =>
        add(...terms(margin, fitted).map(({ value }) => sum(value)), field.logDensity(fitted));
      return { ...ofLifetime(margin, followUp), logLikelihood, pointwise: undefined };
    }
  }
}

/** The two members of a bound model that an outcome gives, under this follow-up. */
export function withLikelihood(given: OutcomeModel, followUp: FollowUp) {
  // The exact draws of step hazards need each event's own time, and exposure from time 0.
  const outcome = mapLifetime(given, (lifetime) =>
    followUp.window || followUp.entry || lifetime.discrete ? { ...lifetime, stepHazards: undefined } : lifetime,
  );
  const likelihood = likelihoodOf(outcome, followUp);
  return { outcome, likelihood };
}
