// Nearly independent draws from a model's priors, by the samplers that draw from its posterior.
import type { Draws } from "../../../samplers/draws.js";
import { InputError } from "../../base/errors.js";
import { chainsOf } from "../../diagnostics/chains.js";
import { essBulk } from "../../diagnostics/ess.js";
import { priorPropriety } from "../../inference/prior-only.js";
import { drawPosterior } from "../../inference/sampling/draw-posterior.js";
import type { BoundModel } from "../../model/model.js";
import { discreteAmong } from "../../model/objective.js";
import { priorsAlone } from "../../model/prior-only.js";
import { someDraws } from "../../predict/predictive.js";
import type { ParametersByName } from "../../simulation/known-values.js";

const CHAINS = 4;
/** With fewer in each chain, their independence could not be judged. */
const FEWEST_DRAWS = 250;
const THINNINGS = [5, 20, 80];
/** As a fraction of the number of draws. The ESS of independent draws is seldom lower. */
const LEAST_ESS = 0.6;

export const parametersAt = ({ names, columns }: Draws, draw: number): ParametersByName =>
  new Map(names.map((name, k) => [name, columns[k][draw]]));

export const priorThatCountsEvents = (model: BoundModel) =>
  model.priors.find(({ distribution }) => distribution.steps?.discount);

export async function priorDraws(model: BoundModel, count: number, seed: number) {
  const { verdict, reason } = priorPropriety(model);
  if (verdict === "improper") throw new InputError({ label: "priors", quote: "priors:" }, reason);
  const warnings = verdict === "proper" ? [] : [reason];
  const counting = priorThatCountsEvents(model);
  if (counting)
    warnings.push(
      `${counting.description.part}(...) tightens with the events in each piece. These draws are from its widest form, with no events.`,
    );
  if (model.priors.length === 0) return { draws: { chains: 1, iterations: count, names: [], columns: [] }, warnings };
  const prior = priorsAlone(model);
  const settings = {
    sampler: "nuts",
    chains: CHAINS,
    draws: Math.max(FEWEST_DRAWS, Math.ceil(count / CHAINS)),
    seed,
  } as const;
  for (let turn = 0; ; turn++) {
    const { draws } = await drawPosterior(prior, { ...settings, thin: THINNINGS[turn], targetAcceptance: 0.9 });
    const discrete = discreteAmong(draws.names, model);
    const slow = draws.names.find(
      (name, k) =>
        !discrete.includes(name) &&
        (essBulk(chainsOf(draws, draws.columns[k])) ?? Infinity) < LEAST_ESS * CHAINS * settings.draws,
    );
    if (slow !== undefined && turn + 1 < THINNINGS.length) continue;
    if (slow !== undefined)
      warnings.push(
        `The draws from the prior of ${slow} are not independent, and may not follow it closely. Try a less extreme prior.`,
      );
    return { draws: someDraws(draws, count), warnings };
  }
}
