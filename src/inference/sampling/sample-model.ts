// Samples a bound model to draws that are ready to be diagnosed. Fits, studies and side fits all come this way.
import type { BoundModel } from "../../model/bound-model.js";
import { keepNodes } from "../../model/latents/integration.js";
import { discreteAmong } from "../../model/objective.js";
import { withDerived } from "../../predict/derived.js";
import { refinedRule } from "../../predict/pointwise/quadrature.js";
import { cautionWarnings } from "../checks/cautions.js";
import { defaultPriorWarnings, originWarnings, validityWarnings } from "../checks/fit-warnings.js";
import { derivedOf } from "../load.js";
import { relabelled } from "../relabel.js";
import { selectionOf } from "../selection.js";
import { drawPosterior, type Sampled, type SampleSettings } from "./draw-posterior.js";

/** Samples again, with more nodes, until the quadrature is right over the draws. The model's resolution keeps their number. */
async function drawRefined(given: BoundModel, settings: SampleSettings): Promise<Sampled> {
  let model = given;
  for (let { runner } = settings; ;) {
    const sampled = await drawPosterior(model, { ...settings, runner });
    const rule = refinedRule(model, sampled.draws);
    if (!rule) return sampled;
    keepNodes(rule, model.bench);
    model = { ...model, integration: model.integration && rule };
    runner = settings.runner?.within(`nodes-${rule.nodes}`);
  }
}

/**
 * @param known The warnings from before sampling, which join those that need the draws.
 * @param withoutOutcomes The model to sample in place of `model`, for draws from its priors.
 */
export async function sampleModel(
  model: BoundModel,
  settings: SampleSettings,
  known: readonly string[],
  withoutOutcomes?: BoundModel,
) {
  const sampled = await (withoutOutcomes ? drawPosterior(withoutOutcomes, settings) : drawRefined(model, settings));
  const { transitions, warmup, thin, modes } = sampled;
  const draws = withoutOutcomes ? sampled.draws : relabelled(model, sampled.draws, transitions.logDensity);
  const warnings = withoutOutcomes
    ? known
    : [
        ...validityWarnings(model, draws),
        ...cautionWarnings(model, draws),
        ...originWarnings(model, draws),
        ...known,
        ...defaultPriorWarnings(model, draws, known),
      ];
  return {
    draws: withDerived(draws, derivedOf(model.description)),
    transitions,
    record: {
      sampler: { name: sampled.sampler, chains: draws.chains, draws: draws.iterations, warmup, thin },
      discrete: discreteAmong(draws.names, model),
      modes,
      selection: selectionOf(model, draws),
      warnings,
    },
  };
}
