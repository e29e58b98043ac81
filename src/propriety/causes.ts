// Under competing risks the likelihood is a product over the causes, each with the others as censoring.
import { ofCause } from "../data/outcome/causes.js";
import { followUpOf } from "../model/bind-part.js";
import type { BoundModel } from "../model/bound-model.js";
import { likelihoodOf } from "../model/lifetime-likelihood.js";
import type { Factor } from "./cases.js";
import type { Finding } from "./finding.js";

/** Causes that share a parameter or a latent stay one factor. */
export function byCause(factor: Factor, model: BoundModel): Factor[] {
  const { likelihood, bench, modelFrame } = model;
  const causes = likelihood?.lifetime?.causes;
  if (!causes || factor.response || bench.shared.size + bench.named.size + bench.expressionNames.length > 0)
    return [factor];
  return causes.map(({ label, lifetime, blocks }) => {
    const outcome = ofCause(followUpOf(model), label);
    const own = likelihoodOf(lifetime, outcome);
    return {
      ...factor,
      conditions: own.conditions,
      blocks: factor.blocks.filter((block) => blocks.includes(block)),
      cause: { label, model: { ...model, likelihood: own, modelFrame: { ...modelFrame, outcome } } },
    };
  });
}

export const namingCause = (finding: Finding, { cause }: Factor): Finding =>
  cause ? { ...finding, behaviour: `${finding.behaviour}, counting only the cause ${cause.label}` } : finding;
