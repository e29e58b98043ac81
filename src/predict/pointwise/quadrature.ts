// Refines the quadrature over a latent until one with twice the nodes agrees with it.
import type { Draws } from "../../../samplers/draws.js";
import { InputError } from "../../base/errors.js";
import { MOST_NODES } from "../../dsl/define.js";
import type { Values } from "../../dsl/parameters.js";
import { sub } from "../../graph/arithmetic.js";
import { broadcast } from "../../graph/columns.js";
import { revised } from "../../model/evidence.js";
import { conditionedLatent, integrated, integrationFor, placeOf } from "../../model/latents/integration.js";
import { integratedLikelihood, totalLogEntryProbability } from "../../model/latents/objective.js";
import type { Integration } from "../../model/latents/types.js";
import type { BoundModel } from "../../model/model.js";
import { overDraws } from "../draws/evaluate.js";
import { valuesFromDraw } from "../draws/values.js";
import { someDraws } from "../predictive.js";

const CHECKED_DRAWS = 50;
/** An error in the whole log likelihood that changes no posterior probability by more than 2% of itself. */
const TOLERABLE = 0.02;
/** The error that quadrature may leave in a maximum log likelihood. */
const AT_MAXIMUM = 1e-5;

/** Sampled latents that the draws do not hold are taken at a link value of 0, which is as hard to integrate beside. */
function valuesWithPlaceholders(model: BoundModel, draws: Draws): Values {
  const values = valuesFromDraw(model, draws);
  const unsaved = model.latents.flatMap(({ block, isSaved }) => (isSaved ? [] : block));
  return {
    ...values,
    of: (block) =>
      unsaved.includes(block) ? broadcast(Number(block.domain !== "real"), block.members.length) : values.of(block),
  };
}

/** The largest error in the log likelihood, over some of the draws. */
function quadratureError(model: BoundModel, rule: Integration, draws: Draws): number {
  if (rule.isExact) return 0;
  const values = valuesWithPlaceholders(model, draws);
  const [coarse, fine] = [rule, { ...rule, nodes: 2 * rule.nodes - 1 }].map((integration) =>
    model.integration
      ? integratedLikelihood(model, values, integration).logLikelihood
      : totalLogEntryProbability(model, values, integration),
  );
  let largest = 0;
  overDraws(
    someDraws(draws, CHECKED_DRAWS),
    [sub(coarse, fine)],
    ([[error]]) => (largest = Math.max(largest, Math.abs(error) || 0)),
  );
  return largest;
}

/** The first of the ever finer rules that errs by no more than `aim`, or else the finest. */
function refined(
  model: BoundModel,
  rule: Integration,
  draws: Draws,
  aim: number,
): { rule: Integration; error: number } {
  const error = quadratureError(model, rule, draws);
  if (error <= aim || rule.nodes >= MOST_NODES) return { rule, error };
  return refined(model, { ...rule, nodes: Math.min(MOST_NODES, 2 * rule.nodes - 1) }, draws, aim);
}

function tooCoarse({ latent, nodes }: Integration, error: number, fix: string): InputError {
  const cause = `quadrature cannot integrate it out: with ${nodes} nodes the log likelihood still errs by ${error.toPrecision(2)}.`;
  return new InputError(placeOf(latent), cause, fix);
}

/** The rule that these draws turn out to need, unless the model's own is fine enough. */
export function refinedRule(model: BoundModel, draws: Draws): Integration | undefined {
  // A latent that is sampled is still integrated out of the probability that its group enters.
  const conditioned = conditionedLatent(model);
  const present = model.integration ?? (conditioned && integrationFor(conditioned, model));
  if (!present) return undefined;
  const { rule, error } = refined(model, present, draws, TOLERABLE);
  if (rule !== present) return rule;
  if (error <= TOLERABLE) return undefined;
  throw tooCoarse(rule, error, model.integration ? 'Write  method: "sample"' : 'Write  truncation: "member"');
}

/** As `refinedRule`, for the one point at which an optimiser stopped. */
export function refinedAtOptimum(model: BoundModel, point: Draws, isMaximum: boolean): Integration | undefined {
  if (!model.integration) return undefined;
  const { rule, error } = refined(model, model.integration, point, isMaximum ? AT_MAXIMUM : TOLERABLE);
  if (rule !== model.integration) return rule;
  if (error <= TOLERABLE || !isMaximum) return undefined;
  throw tooCoarse(rule, error, "The maximum may lie at the edge of a parameter's range. Use fit.");
}

/** The model with its latent integrated out finely enough for these draws, or why it cannot be. */
export function accuratelyIntegrated(model: BoundModel, draws: Draws): BoundModel | string {
  const found = integrated(model);
  if (typeof found === "string" || !found.integration) return found;
  return revised(found, { integration: refined(found, found.integration, draws, TOLERABLE).rule });
}
