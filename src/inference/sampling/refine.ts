// Samples a model again, with more nodes, until its quadrature is right over the draws.
import { join } from "node:path";
import type { BoundModel } from "../../model/bound-model.js";
import { keepNodes } from "../../model/latents/integration.js";
import { refinedRule } from "../../predict/pointwise/quadrature.js";
import { drawPosterior, type SampleSettings } from "./draw-posterior.js";

/** As `drawPosterior`. The model's resolution keeps the number of nodes, for all that is computed from the draws later. */
export async function drawRefined(given: BoundModel, settings: SampleSettings): ReturnType<typeof drawPosterior> {
  let model = given;
  for (let { checkpoint } = settings; ;) {
    const sampled = await drawPosterior(model, { ...settings, checkpoint });
    const rule = refinedRule(model, sampled.draws);
    if (!rule) return sampled;
    keepNodes(rule, model.bench);
    model = { ...model, integration: model.integration && rule };
    checkpoint = settings.checkpoint && join(settings.checkpoint, `nodes-${rule.nodes}`);
  }
}
