// The posterior predictive check of how effects change with time. It keeps the risk sets, and redraws who has each event.
import { riskSets } from "../../../../models/cox/risk-sets.js";
import { count } from "../../../base/errors.js";
import { exp, mul, sub } from "../../../graph/arithmetic.js";
import { broadcast, gather, segmentLogSumExp, segmentSum, sequence, sum } from "../../../graph/columns.js";
import { data } from "../../../graph/node.js";
import { clamp } from "../../../math/numbers.js";
import { addSquare, blockOf, squaredLength, whitener } from "../../../math/quadratic-forms.js";
import { sumBy } from "../../../math/reductions.js";
import { covariatesOf } from "../../../model/covariates.js";
import { rowsOf } from "../../../model/rows.js";
import { overDraws } from "../../../predict/draws/evaluate.js";
import { valuesFromDraw } from "../../../predict/draws/values.js";
import { someDraws } from "../../../predict/predictive.js";
import type { PredictiveCheck } from "../types.js";
import { type CheckContext, NotApplicable, termsOf } from "./context.js";
import { requireOrderedEvents } from "./cox-refit.js";
import { logHazards } from "./hazard-ratios.js";
import { copiesOf, riskPairs } from "./risk-pairs.js";
import { lessMean, transformed } from "./transforms.js";

const MOST_DRAWS = 2000;
const LEAST_DRAWS = 400;
const WORK = 3e7;

/** For each draw, the trend of each column's Schoenfeld residuals: in the data, and in a replicate of them. */
function trends({ model, draws, transform, random, note }: CheckContext) {
  const fitted = rowsOf(model, valuesFromDraw(model, draws));
  const { followUp, index } = fitted;
  const regression = model.regressions.at(0);
  if (!regression) throw new NotApplicable("The model has no regression on hazards, times or odds.");
  const { rows, counts, comparisons, controls } = riskPairs(riskSets(fitted, regression), followUp, random);
  if (controls)
    note(`Each event is compared with ${controls} of those at risk, drawn at random, which costs some power.`);
  const owner = new Int32Array(rows.length);
  comparisons.forEach(({ start, end }, k) => owner.fill(k, start, end));
  const times = comparisons.map(({ time }) => time);
  const totalOver = (read: (weight: number) => number) =>
    comparisons.map(({ deaths }) => sumBy(deaths, ({ weight }) => read(weight)));
  const trend = lessMean(transformed(transform, followUp, times), totalOver(Number));

  const logs = logHazards(
    model,
    fitted,
    rows,
    Float64Array.from(owner, (k) => times[k]),
  );
  const weighted = sub(logs, data(counts.map((weight) => -Math.log(weight))));
  const probabilities = exp(sub(weighted, gather(segmentLogSumExp(weighted, owner, times.length), owner)));
  const columns = covariatesOf(model, fitted.frame(sequence(index.length)));
  // A row of weight w is redrawn as several subjects, scaled so that their variance is that of w.
  const scaleOf = (weight: number) => Math.sqrt(weight / copiesOf(weight));
  const expected = [totalOver(Number), totalOver((weight) => copiesOf(weight) * scaleOf(weight))].flatMap((totals) => {
    const byRow = segmentSum(
      mul(gather(data(trend.map((value, k) => value * totals[k])), owner), probabilities),
      rows,
      index.length,
    );
    return columns.map(({ values, mean }) => sum(mul(sub(values, mean), byRow)));
  });
  const design = columns.map(({ values, mean }) => broadcast(sub(values, mean), index.length));

  const size = columns.length;
  const found: Float64Array[][] = [];
  const some = someDraws(draws, clamp(WORK / rows.length, LEAST_DRAWS, MOST_DRAWS));
  overDraws(some, [probabilities, ...design, ...expected], ([probability, ...rest]) => {
    const [observed, replicated] = [1, 2].map((k) => Float64Array.from(columns, (_, j) => -rest[k * size + j][0]));
    comparisons.forEach(({ start, end, deaths }, k) => {
      for (const { row, weight } of deaths) {
        for (let j = 0; j < size; j++) observed[j] += trend[k] * weight * rest[j][row];
        for (let copy = copiesOf(weight); copy > 0; copy--) {
          let place = start;
          for (let left = random.uniform() - probability[place]; left >= 0 && place < end - 1;)
            left -= probability[++place];
          for (let j = 0; j < size; j++) replicated[j] += trend[k] * scaleOf(weight) * rest[j][rows[place]];
        }
      }
    });
    found.push([observed, replicated]);
  });
  return { columns, found };
}

export function predictiveChecks(context: CheckContext): PredictiveCheck[] {
  requireOrderedEvents(context);
  if (context.model.modelFrame.outcome?.clusters)
    throw new NotApplicable(
      "Its replicates have independent rows of equal weight, and this model does not assume those.",
    );
  const { columns, found } = trends(context);
  if (found.some((pair) => pair.some((values) => !values.every(Number.isFinite))))
    throw new NotApplicable("Under some draws the hazards are too large or too small to compute with.");
  context.note(`It uses ${count(found.length, "draw")}, and the transform ${context.transform}.`);
  const size = columns.length;
  const covariance = new Float64Array(size * size);
  for (const [, replicated] of found) addSquare(covariance, 1 / found.length, replicated);
  return termsOf(columns).map(([term, positions]) => {
    const standard = whitener(blockOf(covariance, size, positions), positions.length);
    if (standard.rank === 0) return { term, p: null, mcse: null };
    const distance = (values: Float64Array) =>
      squaredLength(standard.apply(Float64Array.from(positions, (j) => values[j])));
    const beyond = found.filter(([observed, replicated]) => distance(replicated) >= distance(observed)).length;
    const p = (beyond + 1) / (found.length + 1);
    return { term, p, mcse: Math.sqrt((p * (1 - p)) / found.length) };
  });
}
