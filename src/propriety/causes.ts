// Under competing risks the likelihood is a product over the causes, each with the others as censoring.
import { ofCause } from "../data/outcome/causes.js";
import { singleLifetime, transitionsOf } from "../dsl/outcome.js";
import { revised } from "../model/evidence.js";
import { followUpOf } from "../model/follow-up.js";
import { withLikelihood } from "../model/lifetime-likelihood.js";
import type { BoundModel } from "../model/model.js";
import type { LikelihoodFactor } from "./cases.js";
import type { Finding } from "./finding.js";

/** Causes that share a parameter or a latent stay one factor. */
export function byCause(factor: LikelihoodFactor, model: BoundModel): LikelihoodFactor[] {
  const { modelFrame } = model;
  const causes = transitionsOf(model);
  if (
    !causes ||
    factor.response ||
    model.parameters.shared.size + model.namedLatents.size + model.parameters.inExpressions.length > 0
  )
    return [factor];
  return causes.map(({ label, lifetime, blocks }) => {
    const outcome = ofCause(followUpOf(model), label);
    const own = withLikelihood(singleLifetime(lifetime), outcome);
    return {
      ...factor,
      conditions: own.likelihood.conditions,
      blocks: factor.blocks.filter((block) => blocks.includes(block)),
      cause: { label, model: revised(model, { ...own, modelFrame: { ...modelFrame, outcome } }) },
    };
  });
}

export const namingCause = (finding: Finding, { cause }: LikelihoodFactor): Finding =>
  cause ? { ...finding, behaviour: `${finding.behaviour}, counting only the cause ${cause.label}` } : finding;
