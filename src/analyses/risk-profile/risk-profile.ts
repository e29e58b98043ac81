// The risk profile of a fit of competing risks, with the warnings that its convergence and propriety call for.
import { InputError } from "../../base/errors.js";
import { FLAG, HTML, POSITIVE, type Rule, TABLE, TIME, whole } from "../../base/options.js";
import type { Table } from "../../data/columns.js";
import { refuseHorizon, whyNoCensoringWeights } from "../../data/estimators/censoring.js";
import { matchColumnNames } from "../../data/table.js";
import { transitionsOf } from "../../dsl/outcome.js";
import { type Fit, summarise } from "../../inference/record.js";
import { streamSeed } from "../../inference/sampling/stream.js";
import { LARGEST_SEED } from "../../math/random.js";
import { followUpOf } from "../../model/follow-up.js";
import type { BoundModel } from "../../model/model.js";
import { newRows } from "../../predict/new-rows.js";
import { groupsToRedraw } from "../../predict/pointwise/redrawn-groups.js";
import { predictiveOf, someDraws } from "../../predict/predictive.js";
import { causeNamed } from "../../predict/question.js";
import { readHorizon, refusePriorOnly } from "../inputs.js";
import { profileOf } from "./profile.js";
import type { RiskProfileOptions, RiskProfileResult } from "./types.js";

export const RISK_PROFILE_RULES: Record<keyof RiskProfileOptions, Rule> = {
  horizon: TIME,
  cause: ["a value of the outcome's cause", TIME[1]],
  score: ["logistic or model", (value) => value === "logistic" || value === "model"],
  bandwidth: POSITIVE,
  draws: whole(100, 100_000),
  newData: TABLE,
  data: TABLE,
  seed: whole(0, LARGEST_SEED),
  out: HTML,
  overwrite: FLAG,
  report: FLAG,
};

/** The posterior draws behind the model's own curves. */
const MODEL_DRAWS = 400;

/** Returns the horizon, after every check that needs no draws. */
export function profileHorizon(model: BoundModel, options: RiskProfileOptions): number {
  const causes = transitionsOf(model);
  if (!causes) {
    const fix = "Fit competingRisks(...). For one kind of event, assess checks the calibration.";
    throw new InputError("the model", "it has no competing risks.", fix);
  }
  if (options.cause !== undefined) causeNamed(causes, options.cause);
  const obstacle = whyNoCensoringWeights(followUpOf(model));
  if (obstacle) throw new InputError("the model", obstacle, "Use  riskset predict --quantity incidence");
  const horizon = readHorizon(options.horizon, model.description.outcome?.unit);
  refuseHorizon(followUpOf(model), horizon);
  return horizon;
}

/** `newPatients` are the rows of the option `newData`. The scores and counts are for the report's histogram. */
export function profileFit(fit: Fit, options: RiskProfileOptions, newPatients: Table | undefined) {
  refusePriorOnly(fit);
  const { model, record, draws: posterior } = fit;
  const horizon = profileHorizon(model, options);
  const { score = "logistic", draws = 1000, seed = record.seed, bandwidth } = options;
  const predictive = predictiveOf(model, someDraws(posterior, MODEL_DRAWS), { seed: streamSeed(record, seed) });
  const cause = options.cause === undefined ? predictive.causes[0] : causeNamed(predictive.causes, options.cause);
  const { converged } = summarise(fit);
  const warnings = [
    !converged && "The model's chains have not converged, so do not rely on its curves, or on a score from it.",
    record.propriety.verdict !== "proper" && "It is not established that the model's posterior exists.",
    model.latents.some(({ groups }) => groups.by.length > 0) &&
      !groupsToRedraw(model) &&
      "There are too few separate groups to redraw, so the observed intervals hold for these groups, and not for new ones.",
  ].filter((warning) => warning !== false);
  const rows = newPatients && matchColumnNames(newPatients, model.reads);
  const patients = rows && newRows(predictive, rows, undefined, (text) => warnings.push(text));
  const { scores, counts, ...found } = profileOf(predictive, {
    horizon,
    cause,
    score,
    draws,
    seed,
    bandwidth,
    patients,
  });
  warnings.push(...found.warnings);
  const result: RiskProfileResult = { horizon, cause: cause.label, score, ...found, draws, seed, converged, warnings };
  return { result, scores, counts };
}
