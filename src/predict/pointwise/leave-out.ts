// What one person adds to a likelihood that couples its rows: its log with them, less its log without.
import type { Draws } from "../../../samplers/draws.js";
import { count, InputError } from "../../base/errors.js";
import { coxOf } from "../../dsl/outcome.js";
import { broadcast, gather, segmentSum, sequence } from "../../graph/columns.js";
import { topologicalOrder } from "../../graph/node.js";
import { rowOf } from "../../math/linear-algebra.js";
import { sumBy } from "../../math/reductions.js";
import { historicalOf, revised } from "../../model/evidence.js";
import { followUpOf } from "../../model/follow-up.js";
import type { BoundModel } from "../../model/model.js";
import { rowsOf } from "../../model/rows.js";
import { ownersOf, type Subjects, subjectsOf } from "../../model/subjects.js";
import { NUMBERS_IN_BLOCK, outcomeLogLikelihood, overDraws, type Terms } from "../draws/evaluate.js";
import { valuesFromDraw } from "../draws/values.js";
import type { Clusters } from "./clusters.js";
import { PartialLikelihoodTerms } from "./risk-totals.js";
import type { SubjectTerms } from "./subject-terms.js";

/** About half a minute's work each: in rows of risk sets totalled, and in numbers computed by compiled code. */
const ROW_BUDGET = 3e8;
const NUMBER_BUDGET = 3e10;
const FEWEST_DRAWS = 200;
/** Beyond this many budgets, a wait would look like a hang. */
const MOST_BUDGETS = 20;

/** The score of a Cox model, each row's stratum, and its rule for ties. A gamma process has no such rule. */
export function coxLayout(model: BoundModel) {
  const cox = coxOf(model);
  if (!cox) return undefined;
  const { regression, ties } = cox;
  const rows = rowsOf(
    model,
    model.values(({ members }) => broadcast(0, members.length)),
  );
  return { regression, ties, strata: rows.frame(rows.index).strata(regression) };
}

/** For any likelihood, at the cost of a pass over all the rows for each subject and draw. */
export function byEvaluatingAgain(model: BoundModel, draws: Draws, { order, bounds, weights }: Subjects): Terms {
  const whole = outcomeLogLikelihood(model, draws);
  const { modelFrame } = model;
  return (from, to, out) => {
    for (let subject = from; subject < to; subject++) {
      const taken = Math.min(1, weights[subject]);
      const left = modelFrame.weights?.slice() ?? new Float64Array(modelFrame.table.rowCount).fill(1);
      for (const row of order.subarray(bounds[subject], bounds[subject + 1])) left[row] *= 1 - taken / weights[subject];
      const index = sequence(left.length).filter((row) => left[row] > 0);
      const rest = revised(model, { modelFrame: { ...modelFrame, weights: modelFrame.weights && left } });
      const without = index.length > 0 ? outcomeLogLikelihood(rest, draws, index) : undefined;
      out.set(
        whole.map((value, draw) => (value - (without?.[draw] ?? 0)) / taken),
        (subject - from) * whole.length,
      );
    }
  };
}

/** The short cut holds only if the likelihood is the partial likelihood of one score for each row. */
function partialLikelihoodOf(model: BoundModel, draws: Draws) {
  const layout = coxLayout(model);
  if (!layout?.ties) return undefined;
  const rows = rowsOf(model, valuesFromDraw(model, draws));
  const scores = broadcast(rows.frame(rows.index).centred(layout.regression), rows.index.length);
  const totals = new PartialLikelihoodTerms(followUpOf(model), layout.strata, layout.ties === "efron");
  const first = { ...draws, chains: 1, iterations: 1 };
  const [expected] = outcomeLogLikelihood(model, first);
  let found = NaN;
  overDraws(first, [scores], ([eta]) => (found = totals.update(eta).logLikelihood()));
  return Math.abs(found - expected) <= 1e-9 * (1 + Math.abs(expected)) ? { scores, totals } : undefined;
}

/** Where the baseline is shared, historical rows are at risk too. They come after the subjects' own. */
function withAllAtRisk(model: BoundModel): BoundModel {
  const historical = historicalOf(model);
  return (historical?.includesOwnRows ? historical.pooled : undefined) ?? model;
}

/** The numbers computed for one draw, if the likelihood is evaluated again without each subject. */
function costOfOneDraw(model: BoundModel, draws: Draws, { weights }: Subjects): number {
  const total = model.likelihood?.logLikelihood(rowsOf(model, valuesFromDraw(model, draws))) ?? [];
  return weights.length * sumBy(topologicalOrder([total].flat()), ({ constant, length }) => (constant ? 0 : length));
}

/** How many draws can be afforded. Each block of subjects needs every risk set, so the cost grows as the square of the rows. */
export function affordableDraws(own: BoundModel, draws: Draws, subjects: Subjects): number {
  const model = withAllAtRisk(own);
  const most = partialLikelihoodOf(model, draws)
    ? Math.sqrt((ROW_BUDGET * NUMBERS_IN_BLOCK) / (subjects.weights.length * model.modelFrame.table.rowCount))
    : NUMBER_BUDGET / costOfOneDraw(model, draws, subjects);
  return Math.max(FEWEST_DRAWS, 100 * Math.floor(most / 100));
}

export function coupledTerms(own: BoundModel, draws: Draws, subjects: Subjects): Terms {
  const model = withAllAtRisk(own);
  const { order, bounds, weights } = subjects;
  const total = draws.chains * draws.iterations;
  const slowly = byEvaluatingAgain(model, draws, subjects);
  const partial = partialLikelihoodOf(model, draws);
  if (!partial) {
    if (total * costOfOneDraw(model, draws, subjects) <= MOST_BUDGETS * NUMBER_BUDGET) return slowly;
    throw new InputError(
      "the model",
      `its likelihood must be computed again without each of ${count(weights.length, "subject")}, for each of ${count(total, "draw")}, which would take too long.`,
      'Fit it as proportionalHazards(piecewiseExponential(), "…").',
    );
  }
  const { scores, totals } = partial;
  return (from, to, out) => {
    overDraws(draws, [scores], ([eta], draw) => {
      totals.update(eta);
      for (let subject = from; subject < to; subject++) {
        const taken = Math.min(1, weights[subject]);
        let term = 0;
        for (let k = bounds[subject]; k < bounds[subject + 1]; k++)
          term += totals.contribution(order[k], taken / weights[subject]);
        out[(subject - from) * total + draw] = term / taken;
      }
    });
    for (let subject = from; subject < to; subject++) {
      const own = out.subarray((subject - from) * total, (subject - from + 1) * total);
      if (!own.every(Number.isFinite)) slowly(subject, subject + 1, own);
    }
  };
}

/**
 * For a partial likelihood with a sandwich variance. A cluster's term is the log likelihood's derivative in the log of its
 * weight, whose gradient is that cluster's score.
 */
export function* coupledClusters(own: BoundModel, draws: Draws, { codes, weights }: Clusters): Generator<SubjectTerms> {
  const model = withAllAtRisk(own);
  const subjects = subjectsOf(own.modelFrame);
  const slopes = model.likelihood?.weightSlopes?.(rowsOf(model, valuesFromDraw(model, draws)));
  if (!slopes) throw new Error("this likelihood has no term for each cluster");
  const owners = ownersOf(subjects).map((subject) => codes[subject]);
  const terms = segmentSum(gather(slopes, subjects.order), owners, weights.length);
  const total = draws.chains * draws.iterations;
  const size = Math.max(1, Math.min(weights.length, Math.floor(NUMBERS_IN_BLOCK / total)));
  const block = new Float64Array(size * total);
  for (let from = 0; from < weights.length; from += size) {
    const length = Math.min(size, weights.length - from);
    overDraws(draws, [terms], ([column], draw) => {
      for (let k = 0; k < length; k++) block[k * total + draw] = column[from + k];
    });
    for (let k = 0; k < length; k++) yield { subject: from + k, weight: 1, logLikelihood: rowOf(block, k, total) };
  }
}
