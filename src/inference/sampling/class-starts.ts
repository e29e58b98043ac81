// Starts for the search for modes that put one class of a mixture on a bunch of events, where no slope would lead it.
import { maximizeOver } from "../../../samplers/optimize/find-mode.js";
import type { Density } from "../../../samplers/target.js";
import { lifetimeOf } from "../../dsl/outcome.js";
import { broadcast, pickRows, sequence } from "../../graph/columns.js";
import { derivative } from "../../graph/derivative.js";
import { evaluate, evaluateAll } from "../../graph/interpreter.js";
import { data } from "../../graph/node.js";
import { type Bunch, bunchesAmong } from "../../math/bunches.js";
import { sumOf } from "../../math/reductions.js";
import { classOf } from "../../model/class-names.js";
import type { BoundModel } from "../../model/model.js";
import type { Objective } from "../../model/objective.js";
import { logLikelihoodOf, rowsOf } from "../../model/rows.js";

/** This many of a bunch's events place a class as well as all would. */
const MOST_ROWS = 60;
const MOST_BUNCHES = 3;
/** A log weight that leaves the other classes nothing. */
const WHOLE = 40;

/** Undefined unless the model is a mixture. `target` is the objective, compiled. */
export function classStarts(model: BoundModel, objective: Objective, target: Density): Density["startsNear"] {
  const { classes } = model;
  const { outcome, weights } = model.modelFrame;
  const lifetime = lifetimeOf(model);
  if (!classes || !outcome || !lifetime) return undefined;
  const { values, coordinateNames, stateStart: state } = objective;
  const events = sequence(outcome.time.length).filter((row) => outcome.event[row] === 1 && outcome.time[row] > 0);
  const counts = Float64Array.from(events, (row) => weights?.[row] ?? 1);
  const times = pickRows(outcome.time, events);
  const subjects = weights ? sumOf(weights) : outcome.time.length;
  const shares = sequence(classes.count).map((m) => objective.indexOf(classes.weights, m));

  /** A narrow class bunches in time if covariates do not act on it, and in its residuals if they act as on the rest. */
  function bunchesAt(position: Float64Array): Bunch[] {
    const frame = rowsOf(model, values, { index: events }).frame(sequence(events.length));
    const logSurvival = broadcast(lifetime?.at(data(times), frame).logSurvival ?? 0, events.length);
    const residuals = evaluate(logSurvival, { position, state }).map(Math.exp);
    const lines = model.regressions.length > 0 ? [residuals, times.map(Math.log)] : [residuals];
    return bunchesAmong(lines, counts, MOST_BUNCHES);
  }

  function likelihoodOf({ members }: Bunch): Density {
    const size = Math.min(MOST_ROWS, members.length);
    const index = sequence(size).map((k) => events[members[Math.floor(((k + 0.5) * members.length) / size)]]);
    const logLikelihood = logLikelihoodOf(model, rowsOf(model, values, { index }));
    const roots = [logLikelihood, derivative(logLikelihood, objective.position)];
    return {
      ...target,
      gradient(position, gradient) {
        const [[value], slopes] = evaluateAll(roots, { position, state });
        gradient.set(slopes);
        return value;
      },
    };
  }

  /** Class m is fitted to the bunch alone, and then the other classes to what it leaves. */
  function startWith(m: number, best: Float64Array, bunch: Bunch, ofBunch: Density): Float64Array {
    const isOwn = coordinateNames.map((name) => classOf(name) === m);
    const alone = best.map((entry, i) => (isOwn[i] ? objective.start[i] : entry));
    shares.forEach((i, k) => (alone[i] = k === m ? WHOLE : 0));
    const start = maximizeOver(ofBunch, alone, isOwn);
    const share = bunch.excess / subjects;
    shares.forEach((i, k) => (start[i] = Math.log(k === m ? share : (1 - share) / (shares.length - 1))));
    return maximizeOver(
      target,
      start,
      isOwn.map((own) => !own),
    );
  }

  return (best) =>
    bunchesAt(best).flatMap((bunch) => {
      const ofBunch = likelihoodOf(bunch);
      return Array.from(shares, (_, m) => startWith(m, best, bunch, ofBunch));
    });
}
