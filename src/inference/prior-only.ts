// `fit --prior-only`: what it samples, when it cannot, and what it records.
import type { Draws } from "../../samplers/draws.js";
import { InputError, list } from "../base/errors.js";
import { warning } from "../base/warning.js";
import { lifetimeOf } from "../dsl/outcome.js";
import { historicalOf } from "../model/evidence.js";
import type { BoundModel } from "../model/model.js";
import { lacksBaselinePrior, withoutOutcomes, withPriorBaseline } from "../model/prior-only.js";
import { priorSurvival } from "../predict/fitted/prior-curves.js";
import { notEstablished, type Propriety } from "../propriety/propriety.js";
import { underTarget } from "../propriety/target.js";
import type { Examined } from "./check.js";
import type { Loaded } from "./load.js";
import type { FitRecord } from "./record.js";

const PRIOR_ONLY = "These are draws from the priors, with the outcomes set aside. They are not estimates.";

function proprietyWithoutTarget(model: BoundModel): Propriety {
  const { priors } = model;
  const namesWhere = (holds: (priorBlock: BoundModel["priors"][number]) => boolean | undefined) =>
    priors.filter(holds).flatMap(({ block, positions }) => Array.from(positions, (k) => block.members[k].name));
  const flat = namesWhere(({ improper }) => improper);
  const unchecked = namesWhere(({ distribution }) => distribution.unchecked);
  if (flat.length > 0 && !historicalOf(model)?.pooled) {
    const reason = `There is no prior distribution to draw from: a flat prior, as on ${list(flat)}, has no finite integral. It puts nearly all its weight on survival of 0 or 1, however harmless it may be in a fit.\nTo see what a wide prior implies, write one in its place, such as  normal(0, 10)`;
    return { verdict: "improper", culprits: flat, reason };
  }
  const culprits = [...flat, ...unchecked];
  if (culprits.length === 0) return { verdict: "proper", culprits, reason: "Every prior is proper." };
  return {
    verdict: "not-established",
    culprits,
    reason: `It is not established that the prior on ${list(culprits)} is proper, so its draws may describe no distribution.`,
  };
}

export const priorPropriety = (model: BoundModel): Propriety =>
  underTarget(model, { propriety: proprietyWithoutTarget(model), warnings: [] }, "prior").propriety;

function notesOn(model: BoundModel): string[] {
  return [
    lacksBaselinePrior(model) &&
      "A partial likelihood has no prior for its baseline. So the curves take the survival of all the rows together, whatever their covariates, for a subject with the mean covariates. They show what the priors say of differences between subjects.",
    lifetimeOf(model) &&
      model.priors.some(({ source }) => source === "default") &&
      "Default priors and cuts take their scale of time from the data.",
    historicalOf(model)?.pooled && "The power prior is part of the prior, so the historical outcomes are used.",
    model.observed.length > 0 &&
      `The models for ${list(model.observed.map(({ name }) => name))} are still fitted to those columns.`,
  ].filter((note) => typeof note === "string");
}

/** `checked` is what `check` says of the posterior, of which the rows and the list of priors still hold. */
export function priorOnly({ model, warnings }: Loaded, checked: Examined) {
  if (!model.likelihood)
    throw new InputError(
      "the option priorOnly",
      "it sets the outcomes aside, and this model has none.",
      "Leave it out.",
    );
  const propriety = priorPropriety(model);
  const { verdict, culprits, reason } = propriety;
  const unproved = verdict === "not-established" ? notEstablished(culprits, reason).warnings : [];
  return {
    model: withoutOutcomes(model),
    checked: {
      ...checked,
      priorOnly: true,
      propriety,
      notes: [...checked.notes, ...notesOn(model)],
      warnings: [warning("prior-only", PRIOR_ONLY), ...unproved, ...warnings],
    },
    record: (draws: Draws, seed: number): Pick<FitRecord, "priorOnly" | "priorSurvival"> => ({
      priorOnly: true,
      priorSurvival: priorSurvival(withPriorBaseline(model), draws, seed),
    }),
  };
}
