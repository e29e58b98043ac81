// Fits a prior that shrinks or selects to its coefficients, and supplies the update of any switches.
import { InputError, type Place } from "../../base/errors.js";
import type { Shrinkage } from "../../dsl/distribution.js";
import { sequence } from "../../graph/columns.js";
import type { BoundModel } from "../bound-model.js";
import type { BindContext } from "../context.js";
import type { Coordinates } from "../coordinates/transform.js";
import type { Update } from "../missing/imputation.js";
import { parameterFrame } from "../rows.js";
import type { PriorBlock } from "./assign.js";

type Draft = Pick<PriorBlock, "block" | "positions" | "description" | "distribution">;

export const eventsOf = ({ table, outcome, weights }: BindContext["modelFrame"]) =>
  sequence(table.rowCount).reduce((sum, row) => sum + (weights?.[row] ?? 1) * (outcome?.event[row] ?? 1), 0);

/** The scales move slowly, and most of all where there are more coefficients than events. */
export function slowdownOf({ priors, modelFrame }: BoundModel): number | undefined {
  const shrunk = priors.reduce((sum, { shrinkage, positions }) => sum + (shrinkage ? positions.length : 0), 0);
  if (shrunk === 0) return undefined;
  return shrunk > eventsOf(modelFrame) ? 8 : 3;
}

export function shrinkageOf(
  draft: Draft,
  place: Place,
  { regressions, modelFrame }: BindContext,
): Shrinkage | undefined {
  const { block, positions, description, distribution } = draft;
  if (!distribution.shrink) return undefined;
  const { name, sd } = block.members[positions[0]];
  if (sd === undefined) {
    const cause = `this prior is for the coefficients of a formula, and ${name} is not one.`;
    throw new InputError(place, cause, "Use it for beta, or for a slot that has a formula.");
  }
  if (distribution.view)
    throw new InputError(
      place,
      "this prior is per SD already, and takes no wrapper.",
      `Remove ${description.part}(...).`,
    );
  const known = regressions.find(({ slopes }) => slopes === block)?.formula.columns;
  const columns = Array.from(positions, (position) => {
    const label = block.members[position].name.replace(/^[^[]*\[|\]$/g, "");
    return known?.at(position) ?? { name: label, term: label };
  });
  return distribution.shrink({ block, positions, columns, events: eventsOf(modelFrame) });
}

/** A mode would depend on the coordinates chosen for the hidden scales, and would not be the penalised estimate. */
export function refuseShrunkMode({ priors }: BoundModel): void {
  const part = priors.find(({ shrinkage }) => shrinkage)?.description.part;
  if (part === undefined) return;
  throw new InputError(
    { label: "optimize", quote: `${part}(` },
    `under ${part} the posterior has a spike wherever a coefficient is 0, so no one mode describes it.`,
    "Use fit, or --mle for the estimates without any prior.",
  );
}

export function switchUpdates(model: BoundModel, coordinates: Coordinates): Update[] {
  return model.priors.flatMap(({ block, positions, shrinkage }, k) => {
    if (!shrinkage?.switches) return [];
    const { switches, groups } = shrinkage;
    const [entry, all] = [`slab ${k}`, sequence(positions.length)];
    const spec = {
      kind: "switches",
      updates: Array.from(positions, (position) => block.members[position].name),
      integratesOut: [],
      entry,
      coordinates: positions.map((position) => coordinates.indexOf(block, position)),
      indexes: all.map((member) => coordinates.indexOf(switches.block, member)),
      groups: groups.sizes.flatMap((size, j) => (size > 1 ? [all.filter((member) => groups.codes[member] === j)] : [])),
    } as const;
    return {
      spec,
      entries: { [entry]: switches.slab(parameterFrame(model, coordinates.values)) },
      when: "always",
    } as const;
  });
}
