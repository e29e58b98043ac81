// The groups that a bootstrap redraws whole, in a model with shared effects.
import type { SandwichClusters } from "../../data/outcome/response.js";
import { maxBy } from "../../math/reductions.js";
import type { BoundModel } from "../../model/model.js";
import { clustersOf } from "./clusters.js";

/** With fewer, a bootstrap of the groups says little of their spread. */
const FEWEST_GROUPS = 10;

/** Subjects who share an effect are redrawn together. */
export function groupsToRedraw(model: BoundModel): SandwichClusters | undefined {
  const codes = clustersOf([model])?.codes;
  const size = codes ? maxBy(codes, (code) => code + 1, 0) : 0;
  if (!codes || size < FEWEST_GROUPS) return undefined;
  return {
    codes,
    labels: Array.from({ length: size }, (_, k) => String(k + 1)),
    copies: new Float64Array(size).fill(1),
  };
}
