// The `risk-profile` command: fit or open a model of competing risks, calibrate a score, and write the report.
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../base/errors.js";
import { checkByRules, FLAG, HTML, POSITIVE, type Rule, TABLE, TIME, whole } from "../../base/options.js";
import { VERSION } from "../../base/version.js";
import { refuseHorizon, whyNoCensoringWeights } from "../../data/estimators/censoring.js";
import type { Model } from "../../dsl/description.js";
import { transitionsOf } from "../../dsl/outcome.js";
import { sampleLoaded } from "../../inference/fit.js";
import { summarise } from "../../inference/record.js";
import { streamSeed } from "../../inference/sampling/stream.js";
import { LARGEST_SEED } from "../../math/random.js";
import { followUpOf } from "../../model/follow-up.js";
import type { BoundModel } from "../../model/model.js";
import { loadNewRows, readHorizon } from "../../node/commands/horizon.js";
import { writeOutput } from "../../node/files/output.js";
import { withModel } from "../../node/scripts/load.js";
import { modelOfRun, openRun, refusePriorOnly } from "../../node/store/open.js";
import { newRows } from "../../predict/new-rows.js";
import { groupsToRedraw } from "../../predict/pointwise/redrawn-groups.js";
import { predictiveOf, someDraws } from "../../predict/predictive.js";
import { causeNamed } from "../../predict/question.js";
import { formatCount } from "../../report/format.js";
import { histogram, renderSheets } from "../../report/sheet.js";
import { profileSheets, SCORE_LABEL } from "./page.js";
import { profileOf } from "./profile.js";
import type { RiskProfileOptions, RiskProfileResult } from "./types.js";

const RULES: Record<keyof RiskProfileOptions, Rule> = {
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

/** Of the model's posterior. */
const MODEL_DRAWS = 400;

/** Checks all that can be checked before any sampling. */
function horizonFor(model: BoundModel, options: RiskProfileOptions): number {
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

async function fitted(source: Model | string, options: RiskProfileOptions) {
  const { data, seed } = options;
  if (typeof source === "string" && existsSync(source) && statSync(source).isDirectory()) {
    const run = openRun(source);
    refusePriorOnly(run);
    const model = await modelOfRun(run, { data });
    return { ...run, model, horizon: horizonFor(model, options), out: join(source, "risk-profile.html") };
  }
  return withModel(source, { data }, async (loaded) => {
    const [{ model, name }, horizon] = [loaded, horizonFor(loaded.model, options)];
    return { ...(await sampleLoaded(loaded, { seed })), model, horizon, out: `${name}-risk-profile.html` };
  });
}

export async function runProfile(source: Model | string, given?: RiskProfileOptions): Promise<RiskProfileResult> {
  const options = given ?? ({} as RiskProfileOptions);
  checkByRules(options, RULES, "riskProfile(...)");
  const { model, record, draws: posterior, transitions, horizon, out } = await fitted(source, options);
  const { score = "logistic", draws = 1000, seed = record.seed, bandwidth, newData } = options;
  const predictive = predictiveOf(model, someDraws(posterior, MODEL_DRAWS), { seed: streamSeed(record, seed) });
  const cause = options.cause === undefined ? predictive.causes[0] : causeNamed(predictive.causes, options.cause);
  const { converged } = summarise({ record, draws: posterior, transitions });
  const warnings = [
    !converged && "The model's chains have not converged, so do not rely on its curves, or on a score from it.",
    record.propriety.verdict !== "proper" && "It is not established that the model's posterior exists.",
    model.latents.some(({ groups }) => groups.by.length > 0) &&
      !groupsToRedraw(model) &&
      "There are too few separate groups to redraw, so the observed intervals hold for these groups, and not for new ones.",
  ].filter((warning) => warning !== false);
  const file = { file: record.data.source, ...record.data.reading };
  const rows = newData === undefined ? undefined : await loadNewRows(file, newData, model.reads);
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

  const report = options.report === false ? undefined : (options.out ?? out);
  warnings.push(...found.warnings);
  const result = {
    horizon,
    cause: cause.label,
    score,
    ...found,
    draws,
    seed,
    ...(report !== undefined && { report }),
    converged,
    warnings,
  };
  if (report === undefined) return result;
  const page = {
    ...result,
    title: record.name,
    note: `Risk profile, with seed ${seed}`,
    version: VERSION,
    headline: `The chance of each outcome by ${formatCount(horizon)} ${model.description.outcome?.unit ?? ""}`,
    opening: `Patients are ranked by their risk of cause ${cause.label}. This report holds no patient's row.`,
    sheets: profileSheets(result, histogram(scores, counts, SCORE_LABEL)),
  };
  writeOutput(report, "page", renderSheets(page), options);
  return result;
}
