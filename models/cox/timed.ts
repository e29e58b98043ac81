// Risk sets and survival when effects change with time, so that each row's risk differs from one event to the next.
import { count, InputError } from "../../src/base/errors.js";
import type { FollowUp } from "../../src/data/outcome/response.js";
import type { Predictor } from "../../src/dsl/likelihood.js";
import type { Frame, Regression, TimedEffect } from "../../src/dsl/parameters.js";
import { add, exp, mul, neg, select } from "../../src/graph/arithmetic.js";
import { broadcast, cumulativeSum, gather, segmentLogSumExp, segmentSum, sequence } from "../../src/graph/columns.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { data, type Node } from "../../src/graph/node.js";
import { countBelow } from "../../src/math/order.js";
import { maxOf } from "../../src/math/reductions.js";
import { timedPart } from "../regression/timed.js";
import { logTotals, type RiskInterval, type RiskIntervals, type RiskSetSums, sumOverIntervals } from "./late-entry.js";
import type { Jumps } from "./latent-baseline.js";
import type { RiskSets, TieGroup } from "./risk-sets.js";

/** With more terms than this, a fit would take hours and gigabytes. */
const MOST_TERMS = 2e6;

/** Rows that are alike in the covariates of the terms in time, and in any other `keys`. */
function patternsOf(timed: readonly TimedEffect[], frame: Frame, keys?: Int32Array) {
  const columns = timed.map((effect) => evaluate(broadcast(effect.centred(frame), frame.rows)));
  const known = new Map<string, number>();
  const firsts: number[] = [];
  const patternOf = sequence(frame.rows).map((row) => {
    const key = `${keys?.[row] ?? ""} ${columns.map((column) => column[row]).join()}`;
    if (!known.has(key)) known.set(key, firsts.push(row) - 1);
    return known.get(key) ?? 0;
  });
  /** The terms in time, for each of `rows` at its own one of `times`. */
  function termsAt(rows: readonly number[], tieGroups: readonly number[], times: Float64Array): Node {
    const index = Int32Array.from(tieGroups);
    const terms = timed.map((effect, c) =>
      mul(data(rows.map((row) => columns[c][row])), gather(effect.at(times, frame), index)),
    );
    return broadcast(add(...terms), rows.length);
  }
  return { patternOf, firsts, termsAt };
}

/** The terms of each position's row at its own event. A censored time may be one at which they are undefined. */
export function atEvents(timed: readonly TimedEffect[], { order, frame }: RiskSets, { time, event }: FollowUp): Node {
  const anyEvent = time[event.indexOf(1)];
  return timedPart(
    timed,
    frame,
    Float64Array.from(order, (row) => (event[row] === 1 ? time[row] : anyEvent)),
  );
}

/** For each event time, the end of the run of event times over which no effect changes. */
function eraEnds(timed: readonly TimedEffect[], times: Float64Array): Int32Array {
  const pieces = timed.map(({ cuts }) => (cuts ? times.map((time) => countBelow(cuts, time)) : sequence(times.length)));
  const ends = new Int32Array(times.length).fill(times.length);
  for (let k = times.length - 2; k >= 0; k--)
    ends[k] = pieces.every((piece) => piece[k] === piece[k + 1]) ? ends[k + 1] : k + 1;
  return ends;
}

/**
 * A term for every row at every event is avoided in one of two ways. With few patterns of covariates, as for a treatment,
 * each has risk sets of its own. With effects that change at few times, each row has one score between those.
 */
export function timedRiskSets(
  { frame }: RiskSets,
  withEvents: readonly TieGroup[],
  { survived, events }: RiskIntervals,
  timed: readonly TimedEffect[],
): RiskSetSums {
  const size = withEvents.length;
  const times = Float64Array.from(withEvents, ({ time }) => time);
  const { patternOf, firsts, termsAt } = patternsOf(timed, frame);
  const ends = eraEnds(timed, times);
  const eras = Int32Array.from(new Set(ends));
  const byEra = survived.reduce(
    (total, { from, to }) => total + countBelow(eras, to) - countBelow(eras, from + 1) + 1,
    0,
  );
  // The tree reads a few nodes for each of its leaves.
  const byPattern = 4 * firsts.length * size;
  if (Math.min(byEra, byPattern) > MOST_TERMS) {
    throw new InputError(
      { label: "cox(...)", quote: "cox(" },
      `its effects that change with time need ${count(Math.min(byEra, byPattern), "term")} for each evaluation, which is too many.`,
      "Write varying(x), which changes at few times, or round the times or the covariate to fewer values.",
    );
  }

  function survivors(logRisk: Node): Node {
    if (byPattern < byEra) {
      const shifted = survived.map(({ entry, from, to }) => ({
        entry,
        from: patternOf[entry] * size + from,
        to: patternOf[entry] * size + to,
      }));
      const { leaves, total } = sumOverIntervals(shifted, firsts.length * size);
      const tieGroups = leaves.map((leaf) => leaf % size);
      const terms = termsAt(
        leaves.map((leaf) => firsts[Math.floor(leaf / size)]),
        tieGroups,
        times,
      );
      return segmentLogSumExp(add(total(logRisk), terms), Int32Array.from(tieGroups), size);
    }
    const rows: number[] = [];
    const pieces: RiskInterval[] = [];
    for (const { entry, from, to } of survived)
      for (let k = from; k < to; k = ends[k])
        pieces.push({ entry: rows.push(entry) - 1, from: k, to: Math.min(to, ends[k]) });
    const { leaves, total } = sumOverIntervals(pieces, size);
    const scores = add(
      gather(logRisk, Int32Array.from(rows)),
      termsAt(
        rows,
        pieces.map(({ from }) => from),
        times,
      ),
    );
    return segmentLogSumExp(total(scores), Int32Array.from(leaves), size);
  }

  return (logRisk) => {
    const { positions, tieGroups } = events;
    const own = add(gather(logRisk, Int32Array.from(positions)), termsAt(positions, tieGroups, times));
    return {
      events: logTotals(own, [...positions.keys()], tieGroups, size),
      survivors: survived.length > 0 ? survivors(logRisk) : undefined,
    };
  };
}

/** The cumulative hazard adds up each jump of the baseline, times the hazard ratio at the time of that jump. */
export function timedSurvival(
  regression: Regression,
  { tieGroups, order }: RiskSets,
  jumps: Jumps,
): Predictor["logSurvival"] {
  const steps = tieGroups.filter(({ firstEvent, end }) => firstEvent < end).reverse();
  const times = Float64Array.from(steps, ({ time }) => time);
  const stepAt = new Int32Array(order.length);
  steps.forEach(({ start, end }, k) => stepAt.fill(k, start, end));
  const sizes = segmentSum(
    mul(jumps.size, exp(neg(jumps.logRate))),
    jumps.positions.map((position) => stepAt[position]),
    steps.length,
  );

  return (wanted, frame) => {
    const strata = frame.strata(regression);
    const { patternOf, firsts, termsAt } = patternsOf(regression.timed ?? [], frame, strata);
    const last = maxOf(wanted, 0);
    const rows: number[] = [];
    const cells: number[] = [];
    const bounds = [0];
    for (const row of firsts) {
      for (let k = 0; k < steps.length; k++) {
        if (steps[k].stratum !== strata[row] || times[k] > last) continue;
        rows.push(row);
        cells.push(k);
      }
      bounds.push(cells.length);
    }
    if (cells.length === 0) return broadcast(0, frame.rows);
    const totals = cumulativeSum(
      mul(gather(sizes, Int32Array.from(cells)), exp(termsAt(rows, cells, times))),
      Int32Array.from(bounds),
    );
    const cellTimes = Float64Array.from(cells, (k) => times[k]);
    const passed = patternOf.map((pattern, row) => {
      const own = cellTimes.subarray(bounds[pattern], bounds[pattern + 1]);
      const before = countBelow(own, wanted[row]);
      return before + Number(own[before] === wanted[row]);
    });
    const reached = gather(
      totals,
      passed.map((number, row) => (number > 0 ? bounds[patternOf[row]] + number - 1 : 0)),
    );
    return select(data(Float64Array.from(passed)), neg(mul(reached, exp(frame.centred(regression)))), 0);
  };
}
