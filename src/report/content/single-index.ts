// The link of each index, and what each of its covariates contributes.
import type { Draws } from "../../../samplers/draws.js";
import { momentsOf } from "../../data/moments.js";
import { mean } from "../../diagnostics/moments.js";
import { quantiles } from "../../diagnostics/quantile.js";
import type { Chart } from "../../dsl/display.js";
import type { IndexTerm } from "../../dsl/parameters.js";
import { broadcast, concatenate, sequence } from "../../graph/columns.js";
import { data } from "../../graph/node.js";
import { addScaled, norm } from "../../math/linear-algebra.js";
import type { BoundModel } from "../../model/model.js";
import { indexesOf } from "../../model/regression/indexes.js";
import { rowsOf } from "../../model/rows.js";
import { overDraws } from "../../predict/draws/evaluate.js";
import { valuesFromDraw } from "../../predict/draws/values.js";
import { someDraws } from "../../predict/predictive.js";

const POINTS = 61;
const MOST_DRAWS = 2000;
/** The link is drawn where all but this fraction of the rows lie, at each end. */
const TAIL = 0.01;
const intervalOf = (values: readonly number[]) => quantiles(Float64Array.from(values), [0.025, 0.5, 0.975]);

function indexView(term: IndexTerm, model: BoundModel, draws: Draws): IndexView {
  const values = valuesFromDraw(model, draws);
  const fitted = rowsOf(model, values);
  const size = fitted.index.length;
  const score = broadcast(term.score(fitted.frame(sequence(size)).design(term.formula), values), size);
  const counts = model.modelFrame.subjectWeights ?? model.modelFrame.weights;
  const scores = new Float64Array(size);
  const each: { weights: Float64Array; slope: number }[] = [];
  overDraws(
    draws,
    [score, term.link(score, values).slope, concatenate(term.weights(values))],
    ([own, slopes, weights]) => {
      addScaled(scores, 1 / (draws.chains * draws.iterations), own);
      each.push({ weights: weights.slice(), slope: momentsOf(slopes, counts).mean });
    },
  );

  const [from, to] = quantiles(scores, [TAIL, 1 - TAIL]);
  const times = Array.from({ length: POINTS }, (_, k) => from + (k / (POINTS - 1)) * (to - from));
  const link = term.link(data(times), values);
  const curves: Float64Array[] = [];
  const monotone: number[] = [];
  overDraws(draws, [link.value, link.slope], ([curve, slopes]) => {
    curves.push(curve.slice());
    monotone.push(Number(slopes.every((slope) => slope * slopes[0] > 0)));
  });
  const ends = times.map((_, k) => intervalOf(curves.map((curve) => curve[k])));
  const [lower, median, upper] = [0, 1, 2].map((j) => ends.map((one) => one[j]));
  const deciles = quantiles(
    scores,
    [1, 2, 3, 4, 5, 6, 7, 8, 9].map((k) => k / 10),
  );
  const { columns } = term.formula;
  const sizeOf = (weights: Float64Array) => norm(weights.map((weight, j) => weight * columns[j].sd));
  return {
    key: term.key,
    probabilityMonotone: mean(monotone),
    mayBeFlat: ends.every(([least, , most]) => least <= 0 && most >= 0),
    chart: {
      title: `The link of ${term.key}`,
      xLabel: "Index, in SDs from the average subject",
      yLabel: "Added to the predictor",
      series: [{ band: { times, lower, median, upper, stepped: false } }],
      points: deciles.map((x) => ({ x, y: Math.min(...lower) })),
      reference: { intercept: 0, slope: mean(each.map(({ slope }) => slope)) },
    },
    rows: columns.map(({ name, sd }, j) => ({
      name,
      perSd: intervalOf(each.map(({ weights }) => (weights[j] * sd) / sizeOf(weights))),
      perUnit: intervalOf(each.map(({ weights }) => weights[j] / norm(weights))),
      meanSlope: intervalOf(each.map(({ weights, slope }) => weights[j] * slope)),
    })),
  };
}

export const indexViews = (model: BoundModel, draws: Draws): IndexView[] =>
  indexesOf(model).map((term) => indexView(term, model, someDraws(draws, MOST_DRAWS)));

/** The lower limit, the median and the upper limit. */
type Interval = readonly number[];

export interface IndexView {
  readonly key: string;
  readonly chart: Chart;
  readonly probabilityMonotone: number;
  /** Whether the link may be flat, so that the weights may follow their prior. */
  readonly mayBeFlat: boolean;
  readonly rows: readonly {
    readonly name: string;
    readonly perSd: Interval;
    readonly perUnit: Interval;
    readonly meanSlope: Interval;
  }[];
}
