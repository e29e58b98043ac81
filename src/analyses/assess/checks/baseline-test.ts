// Whether a lifetime has the right shape: observed against expected events in periods of follow-up (Akritas 1988; Hjort 1990).
//
// A period's score is that of a factor on the hazard within it. Fitting absorbs some contrasts of the scores, and those are
// the ones that vary between posterior draws. The others have the variance of a sum over independent subjects or clusters.
// They are tested all together and along the smoothest alone, and the smaller p is doubled.
import { logSurvivalAt } from "../../../../models/lifetime.js";
import { quantilesOf } from "../../../data/moments.js";
import { ofCause } from "../../../data/outcome/causes.js";
import { type FollowUp, windowsOf } from "../../../data/outcome/response.js";
import { mean } from "../../../diagnostics/moments.js";
import type { BoundLifetime } from "../../../dsl/lifetime.js";
import { lifetimeOf, spatialFieldOf, transitionsOf } from "../../../dsl/outcome.js";
import { broadcast } from "../../../graph/columns.js";
import { data } from "../../../graph/node.js";
import { addScaled, dot, rowOf, symmetricEigen } from "../../../math/linear-algebra.js";
import { clamp } from "../../../math/numbers.js";
import { countBelow } from "../../../math/order.js";
import { addSquare, matrixTimesVector, squaredLength, whitener } from "../../../math/quadratic-forms.js";
import { maxOf, sumBy } from "../../../math/reductions.js";
import type { BoundModel } from "../../../model/model.js";
import { rowsOf } from "../../../model/rows.js";
import { type Subjects, subjectsOf, unitsOf } from "../../../model/subjects.js";
import { overDraws } from "../../../predict/draws/evaluate.js";
import { valuesFromDraw } from "../../../predict/draws/values.js";
import { someDraws } from "../../../predict/predictive.js";
import type { BaselineTest } from "../types.js";
import { type CheckContext, NotApplicable } from "./context.js";
import { chiSquare } from "./score-tests.js";

const LEAST_PERIODS = 4;
const MOST_PERIODS = 8;
const EVENTS_IN_PERIOD = 15;
const LEAST_DRAWS = 100;
const MOST_DRAWS = 1000;
const WORK = 2e7;
/** A contrast is tested if fitting takes up less than this share of its variance. */
const MOST_ABSORBED = 0.3;

/** Cuts at event times, with about as many events in each period. The first are shorter: hazards change fastest early. */
function cutsFor(upper: Float64Array, weights: Float64Array | undefined): number[] {
  const seen = upper.map((time) => (time < Infinity ? time : NaN));
  const events = sumBy(seen, (time, row) => (time >= 0 ? (weights?.[row] ?? 1) : 0));
  if (events < 2 * EVENTS_IN_PERIOD) return [];
  const count = clamp(events / EVENTS_IN_PERIOD, LEAST_PERIODS, MOST_PERIODS);
  const shares = Array.from({ length: count - 1 }, (_, k) => (k + 1) / count);
  while (events * shares[0] >= EVENTS_IN_PERIOD && shares.length < count + 2) shares.unshift(shares[0] / 2);
  const sorted = seen.filter((time) => time >= 0).sort();
  const cuts = quantilesOf(seen, weights, shares).map(
    (cut) => sorted[Math.min(sorted.length - 1, countBelow(sorted, cut))],
  );
  return [...new Set(cuts)].filter((cut) => cut > 0 && cut < sorted[sorted.length - 1]);
}

/** Each row's follow-up in stretches that lie within one period, and either before its event's interval or within it. */
function stretchesOf({ entry }: FollowUp, { lower, upper }: ReturnType<typeof windowsOf>, cuts: readonly number[]) {
  const rows: number[] = [];
  const points: number[] = [];
  const bounds = [0];
  lower.forEach((last, row) => {
    const start = entry?.[row] ?? 0;
    const end = upper[row] < Infinity ? upper[row] : last;
    const own = new Set([start, ...cuts.filter((cut) => start < cut && cut < end), Math.max(start, last), end]);
    for (const time of [...own].sort((a, b) => a - b)) points[rows.push(row) - 1] = time;
    bounds.push(rows.length);
  });
  return { rows: Int32Array.from(rows), ends: Float64Array.from(points), bounds };
}

/** Sets of rows that are independent of each other. */
function independentUnits(model: BoundModel, given: BoundModel): Subjects {
  const shared = given.latents.filter(({ groups }) => groups.by.length > 0).map(({ groups }) => groups);
  const widest = shared.find((one) => shared.every(({ by }) => one.by.every((name) => by.includes(name))));
  if (spatialFieldOf(given) || (shared.length > 0 && !widest))
    throw new NotApplicable("It needs subjects, or groups of them, that are independent.");
  if (given.latents.length > 0 && model.modelFrame.outcome?.entry)
    throw new NotApplicable("With shared effects, it needs each subject to have one row from time 0.");
  const clusters = model.modelFrame.outcome?.clusters;
  if (widest) return unitsOf({ codes: widest.codes, copies: new Float64Array(widest.labels.length).fill(1) });
  return clusters ? unitsOf(clusters) : subjectsOf(model.modelFrame);
}

/** The smoothest departure from a lifetime with `degree` free parameters (Neyman 1937), as a factor on each period. */
function powerOfLogTime(cuts: readonly number[], degree: number): Float64Array {
  const ends = [0, ...cuts, 2 * cuts[cuts.length - 1]];
  const logs = Float64Array.from(ends.slice(1), (end, k) => Math.log(ends[k] + end));
  const centre = mean(logs);
  return logs.map((value) => (value - centre) ** degree);
}

function testOf(context: CheckContext, lifetime: BoundLifetime, units: Subjects, cause?: string): BaselineTest[] {
  const { model, draws, skip } = context;
  const fitted = rowsOf(model, valuesFromDraw(model, draws));
  const followUp = cause === undefined ? fitted.followUp : ofCause(fitted.followUp, cause);
  const windows = windowsOf(followUp, lifetime.discrete);
  const { lower, upper } = windows;
  const cuts = cutsFor(upper, followUp.weights);
  const size = cuts.length + 1;
  const leaveOut = (reason: string) => (skip(cause === undefined ? reason : `Cause ${cause}: ${reason}`), []);
  if (size < 2) return leaveOut(`It needs ${2 * EVENTS_IN_PERIOD} events, at several times.`);
  if (lower.includes(Infinity)) return leaveOut("It cannot use a time of Inf.");

  const { rows, ends, bounds } = stretchesOf(followUp, windows, cuts);
  const periodOf = Int32Array.from(ends, (time) => countBelow(cuts, time));
  const some = someDraws(draws, clamp(WORK / rows.length, LEAST_DRAWS, MOST_DRAWS));
  const share = 1 / (some.chains * some.iterations);
  const weightOf = (row: number) => followUp.weights?.[row] ?? 1;
  const scores = new Float64Array(lower.length * size);
  const observed = new Float64Array(size);
  const totals: Float64Array[] = [];
  const logSurvival = broadcast(logSurvivalAt(lifetime, data(ends), fitted.frame(rows)), rows.length);
  overDraws(some, [logSurvival], ([logs]) => {
    const total = new Float64Array(size);
    function credit(row: number, period: number, events: number, score: number): void {
      observed[period] += share * weightOf(row) * events;
      scores[row * size + period] += share * weightOf(row) * score;
      total[period] += weightOf(row) * score;
    }
    for (let row = 0; row < lower.length; row++) {
      const end = bounds[row + 1] - 1;
      let k = bounds[row];
      for (; k < end && ends[k] < lower[row]; k++) credit(row, periodOf[k + 1], 0, logs[k + 1] - logs[k]);
      if (lower[row] === upper[row]) credit(row, periodOf[end], 1, 1);
      const first = logs[k];
      const within = logs[k] - logs[end];
      for (; k < end; k++) {
        const events = (Math.exp(logs[k] - first) - Math.exp(logs[k + 1] - first)) / -Math.expm1(-within);
        credit(row, periodOf[k + 1], events, (logs[k] - logs[k + 1]) / Math.expm1(within));
      }
    }
    totals.push(total);
  });
  if (!scores.every(Number.isFinite))
    return leaveOut("Under some draws the hazards are too large or too small to compute with.");

  const score = new Float64Array(size);
  const variance = new Float64Array(size * size);
  units.weights.forEach((copies, unit) => {
    const own = new Float64Array(size);
    for (const row of units.order.subarray(units.bounds[unit], units.bounds[unit + 1]))
      addScaled(own, 1, rowOf(scores, row, size));
    addScaled(score, 1, own);
    addSquare(variance, 1 / copies, own);
  });
  const standard = whitener(variance, size);
  const absorbed = new Float64Array(standard.rank ** 2);
  for (const total of totals) addSquare(absorbed, share, standard.apply(total.map((value, k) => value - score[k])));
  const { values, vectors } = symmetricEigen(absorbed, standard.rank);
  const axes = [...values].flatMap((value, k) => (value < MOST_ABSORBED ? [rowOf(vectors, k, standard.rank)] : []));
  if (axes.length === 0) return leaveOut("The lifetime is flexible enough to match the events in every period.");
  const unabsorbed = (vector: Float64Array) => Float64Array.from(axes, (axis) => dot(axis, standard.apply(vector)));
  const [contrasts, bend] = [score, matrixTimesVector(variance, powerOfLogTime(cuts, standard.rank - axes.length))].map(
    unabsorbed,
  );
  const last = maxOf(ends);
  const periods = [...cuts, last].map((to, k) => ({ to, observed: observed[k], expected: observed[k] - score[k] }));
  const smooth = chiSquare(dot(bend, contrasts) ** 2 / squaredLength(bend), 1);
  const any = chiSquare(squaredLength(contrasts), contrasts.length);
  const stronger = (smooth.p ?? 1) < (any.p ?? 1) ? smooth : any;
  const p = stronger.p === null ? null : Math.min(1, Math.min(2, contrasts.length) * stronger.p);
  return [{ ...(cause !== undefined && { cause }), ...stronger, p, periods }];
}

/** `given` is the model before any latents were averaged over. */
export function baselineTests(context: CheckContext, given: BoundModel): BaselineTest[] {
  const lifetime = lifetimeOf(context.model);
  if (!lifetime) return [];
  const units = independentUnits(context.model, given);
  const causes = transitionsOf(context.model);
  if (!causes) return testOf(context, lifetime, units);
  if (given.latents.length > 0 || context.model.modelFrame.outcome?.window) return testOf(context, lifetime, units);
  return causes.flatMap((cause) => testOf(context, cause.lifetime, units, cause.label));
}
