// Fits one simulated data set as `fit` would, and saves nothing.
import type { Draws, Sampling } from "../../../samplers/draws.js";
import { mean } from "../../diagnostics/moments.js";
import type { Diagnosis } from "../../diagnostics/types.js";
import { validityWarnings } from "../../inference/checks/fit-warnings.js";
import { diagnoseOwn } from "../../inference/record.js";
import { relabelled } from "../../inference/relabel.js";
import { drawRefined } from "../../inference/sampling/refine.js";
import { selectionOf } from "../../inference/selection.js";
import type { BoundModel } from "../../model/bound-model.js";
import { discreteAmong } from "../../model/objective.js";
import { derivedOf, load } from "../../node/scripts/load.js";
import { withDefaults } from "../../node/store/manifest.js";
import { withDerived } from "../../predict/derived.js";
import { judgeWithHistory } from "../../propriety/borrowing.js";
import type { Prepared } from "../many-fits/members.js";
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

export interface Demands {
  readonly sampling: Sampling;
  readonly seed: number;
  /** If not, the fit is made again with more thinning, at most `retries` times. */
  readonly isEnough: (diagnosis: Diagnosis, model: BoundModel) => boolean;
  readonly retries: number;
}

const MORE_THINNING = 4;
/** For each saved draw of a second try. A posterior that needs more could take as long as all the other replicates. */
const MOST_EVALUATIONS = 1000;
/** Shorter steps cure most divergences. */
const CAREFUL_ACCEPTANCE = 0.95;

async function fitted(
  prepared: Prepared,
  { sampling, seed, isEnough, retries }: Demands,
): Promise<Refitted | Unfitted> {
  const { model, warnings } = load(prepared, "analysis");
  const judged = await judgeWithHistory(model);
  if (judged.propriety.verdict === "improper") return { status: "improper", note: judged.propriety.reason };
  const { sampler, chains, draws: iterations } = withDefaults(sampling);
  let settings = { ...sampling, sampler, chains, draws: iterations, seed, threads: 1, isOneOfMany: true };
  for (let turn = 0; ; turn++) {
    const { transitions, modes, thin, ...raw } = await drawRefined(model, settings);
    const derived = derivedOf(model.description);
    const own = relabelled(model, raw.draws, transitions.logDensity);
    const draws = withDerived(own, derived);
    const run = {
      discrete: discreteAmong(own.names, model),
      selection: selectionOf(model, own),
      modes,
      sampler: { thin },
    };
    const diagnosis = diagnoseOwn(run, draws, transitions, derived);
    const hasConverged = isEnough(diagnosis, model);
    if (!hasConverged && turn < retries && MORE_THINNING * mean(transitions.evaluations) <= MOST_EVALUATIONS) {
      const hasDiverged = transitions.divergent.some((count) => count > 0);
      const targetAcceptance = settings.targetAcceptance ?? (hasDiverged ? CAREFUL_ACCEPTANCE : undefined);
      settings = { ...settings, thin: MORE_THINNING * thin, targetAcceptance };
      continue;
    }
    const notes = [
      ...(hasConverged ? [] : diagnosis.warnings),
      ...validityWarnings(model, own),
      ...judged.warnings,
      ...warnings,
    ];
    return {
      status: hasConverged ? "converged" : "not converged",
      model,
      draws,
      diagnosis,
      ess: Math.min(...diagnosis.parameters.slice(0, own.names.length).map(({ essBulk }) => essBulk ?? Infinity)),
      note: notes.at(0) ?? "",
    };
  }
}

export const unfitted = (error: unknown): Unfitted => ({
  status: "failed",
  note: failureOf(error, undefined).failure.message,
});

export const refit = (prepared: Prepared, demands: Demands): Promise<Refitted | Unfitted> =>
  fitted(prepared, demands).catch(unfitted);
