// Lets any lifetime be the model of a column of exact times, such as those of visits.
import { boundedBy } from "../../models/conditions.js";
import { LIGHT_TAILS } from "../../models/statement.js";
import { InputError } from "../base/errors.js";
import type { PartDescription } from "../dsl/description.js";
import type { BoundDistribution } from "../dsl/distribution.js";
import { lifetimeOf } from "../dsl/outcome.js";
import { bindOutcomePart } from "./bind-part.js";
import type { BindContext, Site } from "./context.js";

/** Times that a protocol fixes have no density. */
const MOST_TIED = 0.25;

export function timesOf(
  description: PartDescription,
  values: Float64Array,
  site: Site,
  context: BindContext,
): BoundDistribution {
  const name = site.fullName("").slice(0, -1);
  const isSeen = (_: number, row: number) => !Number.isNaN(values[row]);
  const time = values.filter(isSeen);
  const followUp = {
    time,
    event: new Uint8Array(time.length).fill(1),
    weights: context.modelFrame.weights?.filter(isSeen),
  };
  const effects = context.ratios.tables.length;
  const outcome = bindOutcomePart(description, { ...site, followUp }, context);
  const lifetime = lifetimeOf({ outcome });
  if (!lifetime || outcome.kind !== "single" || lifetime.discrete || lifetime.background)
    throw new InputError(
      site.place,
      "a column's times need a density of their own.",
      "Remove discrete, gaussianCopula or excessHazard.",
    );
  context.ratios.tables.push(
    ...context.ratios.tables.splice(effects).map((group) => ({ ...group, title: `${group.title} for ${name}` })),
  );

  const counts = new Map<number, number>();
  for (const at of time) counts.set(at, (counts.get(at) ?? 0) + 1);
  const [commonest, times] = [...counts].reduce((a, b) => (b[1] > a[1] ? b : a));
  if (times > Math.max(2, MOST_TIED * time.length)) {
    context.display.warnings.push(
      `${name} is exactly ${commonest} in ${times} of ${time.length} rows. Times that a protocol fixes have no density, so its model may mislead the rest.`,
    );
  }
  const { needs, plateaus } = lifetime.conditions;
  return {
    logDensity: (x, frame) => lifetime.at(x, frame).logDensity,
    lifetime,
    lower: 0,
    upper: Infinity,
    slots: [],
    known: false,
    tails: LIGHT_TAILS,
    conditions: { ...boundedBy(needs), plateaus },
    equations: () => lifetime.equations(name.replace(/\W/g, "")),
  };
}
