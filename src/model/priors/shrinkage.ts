// Binds a shrinkage or selection prior to the slopes that it covers.
import { InputError, type Place } from "../../base/errors.js";
import type { Shrinkage } from "../../dsl/distribution.js";
import type { BindContext } from "../context.js";
import { eventsOf } from "../follow-up.js";
import type { PriorBlock } from "./prior-block.js";

export function shrinkageOf(
  draft: Pick<PriorBlock, "block" | "positions" | "description" | "distribution">,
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
