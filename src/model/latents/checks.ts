// Refuses latents that the data could say nothing about, and finds the instruments of a confounded treatment.
import { InputError } from "../../base/errors.js";
import type { Model } from "../../dsl/description.js";
import type { BindContext } from "../context.js";
import type { Observed } from "../missing/observed.js";
import { printKey } from "../print.js";
import type { PriorBlock } from "../priors/prior-block.js";
import { outcomeFields } from "../requirements.js";
import { treatmentsOf } from "./treatments.js";

export function checkLatents(
  { where, outcome }: Model,
  read: readonly string[],
  observed: readonly Observed[],
  context: BindContext,
): void {
  const incomplete = observed.find(({ kind, missingRows }) => kind !== "continuous" && missingRows.length > 0);
  if (incomplete && context.parameters.blocks.some(({ role }) => role === "auxiliary")) {
    const fix = "Remove it from observe, which leaves its incomplete rows out.";
    throw new InputError(
      `observe.${incomplete.name}`,
      "levels and counts cannot be imputed under a spatial copula.",
      fix,
    );
  }
  for (const name of context.namedLatents.keys()) {
    const place = { label: `latent.${name}`, quote: `${name}:` };
    const fields = [where, ...(outcome ? outcomeFields(outcome).map(([, text]) => text) : [])];
    if (fields.some((text) => text?.split(/[^\p{L}\p{N}_.]+/u).includes(name)))
      throw new InputError(place, "where and outcome cannot read a latent.", "Rename it, or use it only in formulas.");
    if (observed.some((column) => column.name === name))
      throw new InputError(place, "a latent is never observed.", "Remove it from observe.");
    if (!read.includes(name) && !observed.some(({ reads }) => reads.includes(name)))
      throw new InputError(
        place,
        "nothing in the model uses it.",
        `Add  ${name}  or  offset(${name})  to a formula, or remove it.`,
      );
  }
  for (const { column, shared, instruments } of treatmentsOf(read, observed, context)) {
    const isLearnt = shared.some(
      ({ loadings, distribution, groups }) =>
        groups.by.length === 0 && (loadings.length > 0 || distribution.blocks?.length !== 0),
    );
    if (instruments.length > 0 || !isLearnt) continue;
    throw new InputError(
      { label: `observe.${column.name}`, quote: `${column.name}:` },
      `${column.name} shares ${shared[0].name} with the outcome, but has no instrument, so only the normal shape could tell its effect from confounding.`,
      `Add a column that acts on ${column.name} and is not in the outcome's model. Or fix the confounding, as  offset(0.5 * ${shared[0].name})  in both, and vary it.`,
    );
  }
}

/** Unless one coefficient is kept to one side, a symmetric latent has a mirror image that fits as well. */
export function signWarnings(priors: readonly PriorBlock[], { signlessLatents, namedLatents }: BindContext): string[] {
  return [...signlessLatents].flatMap((name) => {
    const loadings = namedLatents.get(name)?.loadings ?? [];
    const isSided = priors.some(
      ({ bounded, block, positions }) => bounded && positions.some((k) => loadings.includes(block.members[k].name)),
    );
    if (isSided || loadings.length === 0) return [];
    return `The sign of ${name} is not identified, so its coefficients can all change sign together, and their means say nothing. Keep one positive:  ${printKey(loadings[0])}: halfNormal(1)`;
  });
}
