// The flat-prior Cox fit of a model's covariates. Classical tests have their null distributions there, and not under a prior.
import type { Ties } from "../../../../models/cox/partial-likelihood.js";
import { riskSets } from "../../../../models/cox/risk-sets.js";
import { cox, normal, perSd } from "../../../../models/index.js";
import { count, InputError } from "../../../base/errors.js";
import type { FrozenColumn } from "../../../data/formula/frozen.js";
import { coxOf } from "../../../dsl/outcome.js";
import { broadcast, sequence } from "../../../graph/columns.js";
import { evaluateAll } from "../../../graph/interpreter.js";
import { addScaled } from "../../../math/linear-algebra.js";
import { matrixTimesVector, type Whitener, whitener } from "../../../math/quadratic-forms.js";
import { sumBy } from "../../../math/reductions.js";
import { bindModel } from "../../../model/bound-model.js";
import { outcomeFormulas } from "../../../model/covariates.js";
import { historicalOf } from "../../../model/evidence.js";
import type { BoundModel } from "../../../model/model.js";
import { rowsOf } from "../../../model/rows.js";
import { type CheckContext, NotApplicable } from "./context.js";
import { hasProportionalHazards } from "./hazard-ratios.js";
import { type LikelihoodMaximum, maximumOf } from "./maximum.js";
import { type RiskSetData, type RiskSetSweep, sweep } from "./sweep.js";

export interface CoxRefit extends RiskSetSweep {
  readonly scores: Float64Array;
  readonly maximum: LikelihoodMaximum;
  readonly ranked: RiskSetData;
  readonly columns: readonly FrozenColumn[];
  readonly beta: Float64Array;
  /** The inverse of the information matrix. */
  readonly inverse: Whitener;
  /** The total weight of the deaths. */
  readonly deaths: number;
  /** The refit uses the model's complete rows. These are their indices. */
  readonly rows: Int32Array;
}

/** The covariances of all the risk sets are kept, in at most this many numbers. */
const MOST_NUMBERS = 4e7;

export function requireOrderedEvents({ model }: CheckContext): void {
  if (!model.likelihood) throw new NotApplicable("The model has no time to event.");
  if (outcomeFormulas(model).every(({ columns }) => columns.length === 0))
    throw new NotApplicable("The model has no covariates, so it has no hazard ratios to check.");
  const { window, event } = model.modelFrame.outcome ?? {};
  if (window?.lower.some((lower, i) => event?.[i] === 1 && lower < window.upper[i]))
    throw new NotApplicable(
      "This needs the order of the events, which interval censoring hides. Read the log cumulative hazard plots instead.",
    );
}

function coxModelOf(model: BoundModel): BoundModel {
  const { outcome, likelihood } = model.description;
  if (model.regressions.some(({ indexes }) => indexes))
    throw new NotApplicable(
      "This needs a Cox fit with a maximum, and an index has none. Read the posterior predictive check instead.",
    );
  const formulas = outcomeFormulas(model);
  if (formulas.some(({ offset }) => offset) && !coxOf(model) && likelihood?.part !== "proportionalHazards")
    throw new NotApplicable("The model's offset is not one of the log hazard, so no Cox model stands for it.");
  // The last term restores an intercept that a slot's formula removed.
  const terms = `${formulas.map(({ text }) => `(${text})`).join(" + ")} + 1`;
  try {
    // The rows were accepted once, and keep the meaning that their weights had then.
    const saved = { formulas: {}, numbers: {}, defaultPriors: {}, weighting: model.modelFrame.weighting };
    // With no maximum the fit is at the posterior mode, and a run that recorded no weighting had this default prior.
    const priors = saved.weighting === "case" ? { beta: perSd(normal(0, 2.5)) } : undefined;
    return bindModel(
      { outcome, likelihood: cox(terms, { ties: tiesOf(model) }), priors },
      model.modelFrame.table,
      saved,
    );
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new NotApplicable(
      `This needs a Cox fit of the same covariates, which fails: ${error.message.split("\n")[0]}`,
    );
  }
}

const tiesOf = (model: BoundModel): Ties => coxOf(model)?.ties ?? "efron";

/** Away from the likelihood's maximum the residuals do not add up to 0, so each gives up its share of their total. */
function centreResiduals({ events, size }: RiskSetSweep, inverse: Whitener): void {
  const total = new Float64Array(size);
  for (const { residual } of events) addScaled(total, 1, residual);
  const step = inverse.solve(total);
  for (const { residual, variance, deaths, weight } of events) {
    const share = matrixTimesVector(variance, step);
    addScaled(residual, -1, share);
    for (const death of deaths) addScaled(death.residual, -1 / weight, share);
  }
}

function refit(model: BoundModel): CoxRefit {
  const own = coxModelOf(model);
  const maximum = maximumOf(own);
  const [regression] = own.regressions;
  const { columns } = regression.formula;
  const fitted = rowsOf(own, maximum.objective.values);
  const frame = fitted.frame(sequence(fitted.index.length));
  const sets = riskSets(fitted, regression);
  if (sets.tieGroups.filter(({ firstEvent, end }) => firstEvent < end).length * columns.length ** 2 > MOST_NUMBERS)
    throw new NotApplicable(`With ${count(columns.length, "column")}, these data have too many distinct event times.`);
  const [beta, eta, ...design] = evaluateAll(
    [
      frame.of(regression.slopes),
      broadcast(frame.centred(regression), frame.rows),
      ...frame.design(regression.formula),
    ],
    { position: maximum.position },
  );
  const centred = design.map((values, j) => values.map((value) => value - columns[j].mean));
  const ranked = { sets, followUp: fitted.followUp, ties: tiesOf(model), columns: centred, eta };
  const swept = sweep(ranked);
  const inverse = whitener(swept.information, swept.size);
  if (inverse.rank < swept.size)
    throw new NotApplicable("Among those at risk some covariates are collinear, so a Cox fit cannot tell them apart.");
  if (!maximum.isLikelihood) centreResiduals(swept, inverse);
  const places = new Map(Array.from(model.modelFrame.table.lines, (line, row) => [line, row]));
  const rows = own.modelFrame.table.lines.map((line) => places.get(line) ?? -1);
  const deaths = sumBy(swept.events, ({ weight }) => weight);
  return { ...swept, scores: swept.scoresAlong(), maximum, ranked, columns, beta, inverse, deaths, rows };
}

const refits = new WeakMap<BoundModel, CoxRefit>();

export function coxRefitOf(context: CheckContext): CoxRefit {
  const { model, draws, note } = context;
  requireOrderedEvents(context);
  if (!refits.has(model) && !hasProportionalHazards(model, draws))
    throw new NotApplicable(
      "This model's hazards are not proportional, so a test of that would not be a test of the model. The posterior predictive check asks the same of the model's own hazards.",
    );
  const found = refits.get(model) ?? refit(model);
  refits.set(model, found);
  if (historicalOf(model)) note("This uses the current rows, and no historical ones.");
  if (!coxOf(model)?.ties)
    note("This is of a Cox partial likelihood in the same covariates, so it assumes nothing of the baseline.");
  if (found.rows.length < model.modelFrame.table.rowCount)
    note(`This uses the ${count(found.rows.length, "complete row")}.`);
  if (!found.maximum.isLikelihood)
    note(
      "The partial likelihood has no maximum, so this is at its mode under the default priors, with the Schoenfeld residuals corrected to add up to 0.",
    );
  return found;
}
