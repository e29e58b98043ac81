// The Brier score and the calibration of predicted risks at a horizon, with Bayesian bootstrap intervals.
import {
  bayesianBootstrapWeights,
  type CensoredAtHorizon,
  censoringWeights,
} from "../../../data/estimators/censoring.js";
import { quantilesOf } from "../../../data/moments.js";
import { quantiles } from "../../../diagnostics/quantile.js";
import { fitLogit } from "../../../math/logit-fit.js";
import { clamp } from "../../../math/numbers.js";
import type { Random } from "../../../math/random.js";
import { sumBy, sumOf } from "../../../math/reductions.js";
import type { IntervalEstimate, PredictiveAccuracy } from "../types.js";

const LEAST_DRAWS = 100;
const MOST_DRAWS = 500;
const WORK = 1e6;
const MOST_GROUPS = 10;
/** A risk group has at least this many subjects, if there are that many. */
const LEAST_IN_GROUP = 30;
const SMALLEST_RISK = 1e-12;

/** Each group's rows, in order of time. Equal risks stay together. */
function groupsByRisk({ order, counts }: CensoredAtHorizon, risks: Float64Array): Int32Array[] {
  const wanted = clamp(sumOf(counts) / LEAST_IN_GROUP, 1, MOST_GROUPS);
  const cuts = quantilesOf(
    risks,
    counts,
    Array.from({ length: wanted - 1 }, (_, k) => (k + 1) / wanted),
  );
  const codes = risks.map((risk) => cuts.filter((cut) => risk > cut).length);
  return Array.from({ length: wanted }, (_, g) => order.filter((row) => codes[row] === g)).filter(
    ({ length }) => length > 0,
  );
}

function meanOver(rows: Int32Array, weights: Float64Array, counts: Float64Array, values: Float64Array): number {
  let sum = 0;
  let subjects = 0;
  for (const row of rows) {
    sum += weights[row] * values[row];
    subjects += counts[row];
  }
  return sum / subjects;
}

/** Where all the known outcomes agree the bootstrap has no spread, so the exact binomial limit is used. */
function widenIfDegenerate(figure: IntervalEstimate, known: number): IntervalEstimate {
  if (figure.upper - figure.lower > 1e-9) return figure;
  const limit = 0.025 ** (1 / known);
  return figure.estimate < 0.5 ? { ...figure, upper: 1 - limit } : { ...figure, lower: limit };
}

/** `happened` is 1 for the event by the horizon. The risks are held fixed, so the intervals are those of these rows alone. */
export function calibrationOf(
  censored: CensoredAtHorizon,
  happened: Float64Array,
  risks: Float64Array,
  random: Random,
): Pick<PredictiveAccuracy, "brier" | "calibration"> {
  const { order, counts } = censored;
  const groups = groupsByRisk(censored, risks);
  const errors = risks.map((risk, row) => (happened[row] - risk) ** 2);
  const design = new Float64Array(2 * risks.length).fill(1);
  risks.forEach(
    (risk, row) => (design[2 * row + 1] = Math.log(Math.max(risk, SMALLEST_RISK) / Math.max(1 - risk, SMALLEST_RISK))),
  );

  function figuresUnder(sizes: Float64Array) {
    const weights = censoringWeights({ ...censored, counts: sizes });
    const [score, observed] = [errors, happened].map((values) => meanOver(order, weights, sizes, values));
    const { converged, coefficients } = fitLogit(
      { design, columns: 2, shares: happened, outcomes: 1, weights },
      [0, 0],
      Float64Array.of(0, 1),
    );
    return {
      score,
      observed,
      scaled: 1 - score / (observed * (1 - observed)),
      ratio: observed / meanOver(order, sizes, sizes, risks),
      slope: converged ? coefficients[1] : NaN,
      // With a group's own censoring weights, this is its Kaplan-Meier or Aalen-Johansen estimate.
      groups: groups.map((rows) =>
        meanOver(rows, censoringWeights({ ...censored, counts: sizes, order: rows }), sizes, happened),
      ),
    };
  }
  const own = figuresUnder(counts);
  const draws = Array.from({ length: clamp(WORK / risks.length, LEAST_DRAWS, MOST_DRAWS) }, () =>
    figuresUnder(bayesianBootstrapWeights(counts, random, censored.clusters)),
  );
  function figure(read: (figures: typeof own) => number): IntervalEstimate {
    const [lower, upper] = quantiles(Float64Array.from(draws, read).filter(Number.isFinite), [0.025, 0.975]);
    return { estimate: read(own), lower, upper };
  }
  const known = censoringWeights(censored);
  const knownIn = (rows: Int32Array) => sumBy(rows, (row) => (known[row] > 0 ? counts[row] : 0));
  return {
    brier: {
      ...figure(({ score }) => score),
      reference: own.observed * (1 - own.observed),
      scaled: figure(({ scaled }) => scaled),
    },
    calibration: {
      observed: figure(({ observed }) => observed),
      expected: meanOver(order, counts, counts, risks),
      ratio: figure(({ ratio }) => ratio),
      slope: Number.isNaN(own.slope) ? null : figure(({ slope }) => slope),
      groups: groups.map((rows, g) => ({
        subjects: sumBy(rows, (row) => counts[row]),
        expected: meanOver(rows, counts, counts, risks),
        observed: widenIfDegenerate(
          figure((figures) => figures.groups[g]),
          knownIn(rows),
        ),
      })),
    },
  };
}
