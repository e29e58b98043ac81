// Fits a prior that shrinks or selects to its coefficients, and supplies the update of any switches.
import { InputError } from "../../base/errors.js";
import { sequence } from "../../graph/columns.js";
import { sumBy } from "../../math/reductions.js";
import type { Coordinates } from "../coordinates/transform.js";
import { eventsOf } from "../follow-up.js";
import type { Update } from "../missing/imputation.js";
import type { BoundModel } from "../model.js";
import { parameterFrame } from "../rows.js";

/** The scales move slowly, and most of all where there are more coefficients than events. */
export function slowdownOf({ priors, modelFrame }: BoundModel): number | undefined {
  const shrunk = sumBy(priors, ({ shrinkage, positions }) => (shrinkage ? positions.length : 0));
  if (shrunk === 0) return undefined;
  return shrunk > eventsOf(modelFrame) ? 8 : 3;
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
    const entry = `slab ${k}`;
    const all = sequence(positions.length);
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
