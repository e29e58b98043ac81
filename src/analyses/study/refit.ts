// Fits one simulated data set as `fit` would, and saves nothing.
import type { Draws, Sampling } from "../../../samplers/draws.js";
import { isMemoryRefused } from "../../base/address-limit.js";
import { ResourceError } from "../../base/errors.js";
import { messagesOf } from "../../base/warning.js";
import { mean } from "../../diagnostics/moments.js";
import type { Diagnosis } from "../../diagnostics/types.js";
import { load, type Prepared } from "../../inference/load.js";
import { withDefaults } from "../../inference/options.js";
import { diagnoseRun } from "../../inference/record.js";
import { sampleModel } from "../../inference/sampling/sample-model.js";
import type { BoundModel } from "../../model/model.js";
import { derivedOf } from "../../predict/derived.js";
import { judgeWithHistory } from "../../propriety/borrowing.js";
import { failureOf } from "../many-fits/outcomes.js";

export interface Refitted {
  readonly status: "converged" | "not converged";
  readonly model: BoundModel;
  /** With the derived quantities. */
  readonly draws: Draws;
  readonly diagnosis: Diagnosis;
  /** The smallest bulk ESS of any parameter. */
  readonly ess: number;
  /** The first warning, if there was any. */
  readonly note: string;
}

export interface Unfitted {
  readonly status: "failed" | "improper";
  readonly note: string;
}

export interface RefitOptions {
  readonly sampling: Sampling;
  readonly seed: number;
  /** Whether the chains mixed well enough. If not, the fit is made again with more thinning, at most `retries` times. */
  readonly isEnough: (diagnosis: Diagnosis, model: BoundModel) => boolean;
  readonly retries: number;
}

const MORE_THINNING = 4;
/** The most gradient evaluations for each saved draw of a retry. A posterior that needs more could take as long as all the other replicates. */
const MOST_EVALUATIONS = 1000;
/** Shorter steps cure most divergences. */
const CAREFUL_ACCEPTANCE = 0.95;

async function fitWithRetries(
  prepared: Prepared,
  { sampling, seed, isEnough, retries }: RefitOptions,
): Promise<Refitted | Unfitted> {
  const { model, warnings } = load(prepared, "analysis");
  const judged = await judgeWithHistory(model);
  if (judged.propriety.verdict === "improper") return { status: "improper", note: judged.propriety.reason };
  let settings = { ...withDefaults(sampling), seed, isOneOfMany: true };
  for (let turn = 0; ; turn++) {
    const run = await sampleModel(model, settings, [...judged.warnings, ...warnings]);
    const { draws, transitions, record } = run;
    const derived = derivedOf(model.description);
    const diagnosis = diagnoseRun(run, derived);
    const hasConverged = isEnough(diagnosis, model);
    if (!hasConverged && turn < retries && MORE_THINNING * mean(transitions.evaluations) <= MOST_EVALUATIONS) {
      const hasDiverged = transitions.divergent.some((count) => count > 0);
      const targetAcceptance = settings.targetAcceptance ?? (hasDiverged ? CAREFUL_ACCEPTANCE : undefined);
      settings = { ...settings, thin: MORE_THINNING * record.sampler.thin, targetAcceptance };
      continue;
    }
    const notes = [...(hasConverged ? [] : diagnosis.warnings), ...messagesOf(record.warnings)];
    const own = diagnosis.parameters.slice(0, draws.names.length - derived.length);
    return {
      status: hasConverged ? "converged" : "not converged",
      model,
      draws,
      diagnosis,
      ess: Math.min(...own.map(({ essBulk }) => essBulk ?? Infinity)),
      note: notes.at(0) ?? "",
    };
  }
}

/** A want of memory says nothing of the design, so it ends the study where it would otherwise be saved as a result. */
export function failedFit(error: unknown): Unfitted {
  if (error instanceof ResourceError || isMemoryRefused(error)) throw error;
  return { status: "failed", note: failureOf(error).failure.message };
}

export const refit = (prepared: Prepared, options: RefitOptions): Promise<Refitted | Unfitted> =>
  fitWithRetries(prepared, options).catch(failedFit);
