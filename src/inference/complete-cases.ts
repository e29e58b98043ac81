// The same model without imputation, to show what leaving out the incomplete rows would have given.
import { InputError } from "../base/errors.js";
import { diagnose } from "../diagnostics/diagnose.js";
import type { Model } from "../dsl/description.js";
import { bindModel, type BoundModel } from "../model/bound-model.js";
import { discreteAmong } from "../model/objective.js";
import { ResourceError } from "../node/files/folder.js";
import { dataSummary } from "../node/scripts/load.js";
import { judgeWithHistory } from "../propriety/borrowing.js";
import type { CompleteCases } from "./results.js";
import type { SampleSettings } from "./sampling/draw-posterior.js";
import { drawRefined } from "./sampling/refine.js";

export function withoutObserve({ description, observed }: BoundModel): Model {
  const isOfColumn = (key: string) =>
    observed.some(
      ({ name, parameters }) => key.startsWith(`${name}.`) || parameters.some((block) => block.key === key),
    );
  const priors = Object.fromEntries(Object.entries(description.priors ?? {}).filter(([key]) => !isOfColumn(key)));
  return { ...description, observe: undefined, derived: undefined, priors };
}

/** There is nothing to compare unless the likelihood reads an imputed column. */
export async function fitCompleteCases(
  model: BoundModel,
  settings: SampleSettings,
): Promise<CompleteCases | undefined> {
  if (!model.observed.some(({ name, gaps }) => gaps.length > 0 && model.reads.includes(name))) return undefined;
  try {
    const complete = bindModel(withoutObserve(model), model.modelFrame.table, undefined, model.historical?.table);
    const { propriety } = await judgeWithHistory(complete);
    if (propriety.verdict === "improper") return { failure: propriety.reason };
    const { draws, transitions, thin, modes } = await drawRefined(complete, { ...settings, onProgress: undefined });
    const { rowsUsed, events } = dataSummary(complete);
    const { parameters, converged } = diagnose(draws, {
      transitions,
      thin,
      modes,
      discrete: discreteAmong(draws.names, complete),
    });
    return { rowsUsed, events, parameters, converged };
  } catch (error) {
    if (error instanceof InputError && !(error instanceof ResourceError)) return { failure: error.message };
    throw error;
  }
}
