// The single-index terms of a bound model.
import { InputError } from "../../base/errors.js";
import type { IndexTerm } from "../../dsl/parameters.js";
import type { BoundModel } from "../model.js";

export const indexesOf = ({ regressions }: Pick<BoundModel, "regressions">): IndexTerm[] =>
  regressions.flatMap(({ indexes = [] }) => indexes);

/** The link's roughness is averaged over. At a maximum it would be as rough as its knots allow. */
export function refuseIndexMode(model: Pick<BoundModel, "regressions">): void {
  if (indexesOf(model).length === 0) return;
  const cause = "the link of an index is smoothed by averaging over its prior, and a maximum would overfit.";
  throw new InputError({ label: "optimize", quote: "index(" }, cause, "Use fit.");
}
