// A quick normal approximation to a model's posterior, for checks that come before sampling.
import type { BoundModel } from "../../models/build/bound-model.js";
import { LINKS } from "../../models/build/links.js";
import { objectiveOf } from "../../models/build/posterior.js";
import { maximize, NoStartingPointError } from "../../samplers/optimizer.js";
import { startTarget } from "../compile/target.js";
import { concatenate } from "../graph/columns.js";
import { InputError } from "../language/errors.js";
import { compileTarget } from "./compile-target.js";

/** The density that is sampled has a Jacobian, and the one that `optimize` climbs has none. */
export type Goal = "posterior" | "mode";

/**
 * By parameter: its link value at the mode, and the SD of that, which is NaN if the mode is not a strict one. It is empty
 * if the model cannot be fitted, as when its complete cases are too few.
 */
export function linkModes(bind: () => BoundModel, goal: Goal): Map<string, { value: number; error: number }> {
  try {
    const model = bind();
    const objective = objectiveOf(model, goal);
    const families = model.bench.families.filter(({ role, members }) => !role && members.length > 0);
    const names = families.flatMap(({ members }) => members.map(({ name }) => name));
    const reported = concatenate(families.map((family) => LINKS[family.domain].apply(objective.values.of(family))));
    const target = startTarget(compileTarget({ ...objective, updates: [], reported, names }));
    const { position, covariance } = maximize(target);
    const values = target.report(position).slice();
    const step = 1e-6;
    const slopes = Array.from(position, (at, j) =>
      target.report(position.with(j, at + step)).map((value, k) => (value - values[k]) / step),
    );
    function errorOf(k: number): number {
      const moving = [...slopes.keys()].filter((j) => slopes[j][k] !== 0);
      const terms = moving.flatMap((i) =>
        moving.map((j) => slopes[i][k] * slopes[j][k] * (covariance?.[i * position.length + j] ?? NaN)),
      );
      return Math.sqrt(terms.reduce((total, term) => total + term, 0));
    }
    return new Map(names.map((name, k) => [name, { value: values[k], error: errorOf(k) }]));
  } catch (error) {
    if (error instanceof InputError || error instanceof NoStartingPointError) return new Map();
    throw error;
  }
}
