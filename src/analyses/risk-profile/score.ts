// The score along which a risk profile runs: a working logistic one, or the fitted model's own.
import { InputError } from "../../base/errors.js";
import { mean } from "../../diagnostics/moments.js";
import type { Cause } from "../../dsl/lifetime.js";
import { broadcast, sequence } from "../../graph/columns.js";
import { evaluate } from "../../graph/interpreter.js";
import { createFrame, type Source } from "../../model/frame.js";
import type { Predictive } from "../../predict/predictive.js";
import { rowIncidences } from "../../predict/row-risks.js";
import { type ScoreFit, scoresFrom, workingScore } from "./two-stage.js";

export interface RiskScore {
  /** The names of the coefficients. */
  readonly names: readonly string[];
  fit(weights: Float64Array, like?: ScoreFit): ScoreFit;
  /** For other rows: their scores under any fit. */
  ofNew(source: Source): (fitted: Pick<ScoreFit, "coefficients">) => Float64Array;
}

export const logit = (probability: number): number => Math.log(probability / (1 - probability));

/** A logistic score on every column that the cause's own formulas have. `happened` is 1 for its event by the horizon. */
export function logisticScore(predictive: Predictive, { blocks, label }: Cause, happened: Float64Array): RiskScore {
  const formulas = predictive.model.regressions.flatMap(({ slopes, formula }) =>
    blocks.includes(slopes) ? formula : [],
  );
  const all = formulas.flatMap(({ columns }) => columns);
  const isKept = all.map(({ name, latents }, j) => !latents && all.findIndex((other) => other.name === name) === j);
  const names = all.flatMap(({ name }, j) => (isKept[j] ? name : []));
  if (names.length === 0) {
    const fix = "Give that cause a regression, or choose another with --cause.";
    throw new InputError("the model", `the cause ${label} has no covariates to make a score from.`, fix);
  }
  function columnsIn(source: Source): Float64Array[] {
    const frame = createFrame(source, predictive.values, sequence(source.table.rowCount));
    const columns = formulas.flatMap((formula) => frame.design(formula)).filter((_, j) => isKept[j]);
    if (columns.every(({ constant }) => constant))
      return columns.map((column) => evaluate(broadcast(column, frame.rows)));
    const fix = "Leave the incomplete rows out with where, or use  --score model";
    throw new InputError("the model", "a working score cannot be fitted to imputed covariates.", fix);
  }
  return {
    names: ["intercept", ...names],
    fit: workingScore(columnsIn(predictive.fitted.source), happened),
    ofNew(source) {
      const columns = columnsIn(source);
      return ({ coefficients }) => scoresFrom(coefficients, columns);
    },
  };
}

/** The logit of the posterior mean incidence. No weights change it. */
export function modelScore(predictive: Predictive, cause: Cause, horizon: number): RiskScore {
  const k = predictive.causes.indexOf(cause);
  const scoresIn = (source: Source) =>
    Float64Array.from(rowIncidences(predictive, source, sequence(source.table.rowCount), horizon), (own) =>
      logit(Math.max(1e-12, Math.min(1 - 1e-12, mean(own[k])))),
    );
  const scores = scoresIn(predictive.fitted.source);
  return {
    names: [],
    fit: () => ({ scores, coefficients: [] }),
    ofNew(source) {
      const own = scoresIn(source);
      return () => own;
    },
  };
}
