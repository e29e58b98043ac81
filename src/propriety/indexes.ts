// What an index changes in a likelihood's conditions. Given its parameters it is an offset, whose size is at most a multiple
// of |slope| + sd × Σ |step|. So a direction in which the likelihood never falls stays open, and no proof of a fall is kept.
import type { Need } from "../dsl/conditions.js";
import type { BoundModel } from "../model/model.js";
import { indexesOf } from "../model/regression/indexes.js";
import type { LikelihoodFactor } from "./cases.js";
import type { Finding } from "./finding.js";
import type { Priors } from "./priors.js";

export function underIndexes(factor: LikelihoodFactor, model: BoundModel): LikelihoodFactor {
  if (indexesOf(model).length === 0) return factor;
  const widened = (need: Need): Need[] => {
    const terms = indexesOf({ regressions: model.regressions.filter(({ slopes }) => need.blocks?.includes(slopes)) });
    return terms.flatMap(({ slope, sd }): Need[] =>
      need.of === "link"
        ? [
            { ...need, blocks: [slope] },
            { ...need, blocks: [sd], of: "value" },
          ]
        : [{ ...need, blocks: undefined }],
    );
  };
  const { needs } = factor.conditions;
  return {
    ...factor,
    conditions: { ...factor.conditions, needs: [...needs, ...needs.flatMap(widened)], sufficient: [] },
  };
}

export const indexFindings = (model: BoundModel, priors: Priors): Finding[] =>
  indexesOf(model).flatMap(
    ({
      sd: {
        members: [{ name }],
      },
    }) =>
      priors.of(name).improper && !priors.rises(name) && !priors.limits(name)[0] && !priors.entangled.has(name)
        ? { names: [name], behaviour: `levels off as ${name} goes to 0, where the link is a straight line` }
        : [],
  );
