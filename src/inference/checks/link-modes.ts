// A quick normal approximation to a model's posterior, for checks that come before sampling.
import { maximize, NoStartingPointError } from "../../../samplers/optimize/optimizer.js";
import { InputError } from "../../base/errors.js";
import { startTarget } from "../../compile/target.js";
import { memberNames } from "../../dsl/parameters.js";
import { concatenate } from "../../graph/columns.js";
import { sumOf } from "../../math/reductions.js";
import { LINKS } from "../../model/links.js";
import type { BoundModel } from "../../model/model.js";
import { objectiveOf } from "../../model/objective.js";
import { compileTarget } from "../sampling/compile-target.js";

/** The density that is sampled has a Jacobian, and the one that `optimize` maximises has none. */
export type ModeGoal = "posterior" | "mode";

/**
 * By parameter: its link value at the mode, and the SD of that, which is NaN if the mode is not a strict one. It is empty
 * if the model cannot be fitted, as when its complete cases are too few.
 */
export function linkModes(bind: () => BoundModel, goal: ModeGoal): Map<string, { value: number; error: number }> {
  try {
    const model = bind();
    const objective = objectiveOf(model, goal);
    const blocks = model.parameters.blocks.filter(({ role, members }) => !role && members.length > 0);
    const names = blocks.flatMap(memberNames);
    const reported = concatenate(blocks.map((block) => LINKS[block.domain].apply(objective.values.of(block))));
    const target = startTarget(compileTarget({ ...objective, updates: [], reported, names }));
    const { position, covariance } = maximize(target);
    const values = target.report(position).slice();
    const step = 1e-6;
    const slopes = Array.from(position, (at, j) =>
      target.report(position.with(j, at + step)).map((value, k) => (value - values[k]) / step),
    );
    function standardError(k: number): number {
      const moving = [...slopes.keys()].filter((j) => slopes[j][k] !== 0);
      const terms = moving.flatMap((i) =>
        moving.map((j) => slopes[i][k] * slopes[j][k] * (covariance?.[i * position.length + j] ?? NaN)),
      );
      return Math.sqrt(sumOf(terms));
    }
    return new Map(names.map((name, k) => [name, { value: values[k], error: standardError(k) }]));
  } catch (error) {
    if (error instanceof InputError || error instanceof NoStartingPointError) return new Map();
    throw error;
  }
}
