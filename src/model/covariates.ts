// The covariates of a bound model's outcome, and the label of its time axis.
import type { FrozenColumn, FrozenFormula } from "../data/formula/frozen.js";
import type { Frame } from "../dsl/parameters.js";
import type { Node } from "../graph/node.js";
import type { BoundModel } from "./model.js";

export const timeLabel = ({ description }: BoundModel) =>
  description.outcome?.unit === undefined ? "Time" : `Time (${description.outcome.unit})`;

/** The formulas of the outcome's model, as against those of observed columns. */
export const outcomeFormulas = ({ observed, formulas }: BoundModel): FrozenFormula[] =>
  [...formulas].flatMap(([key, formula]) =>
    observed.some(({ name }) => key.startsWith(`${name}.`))
      ? []
      : [formula, ...(formula.timed ?? []).map(({ covariates }) => covariates)],
  );

/** Their columns over a frame's rows, each once. */
export function covariatesOf(model: BoundModel, frame: Frame): (FrozenColumn & { readonly values: Node })[] {
  const all = outcomeFormulas(model).flatMap((formula) =>
    frame.design(formula).map((values, j) => ({ ...formula.columns[j], values })),
  );
  return all.filter(({ name }, j) => all.findIndex((other) => other.name === name) === j);
}

/** The standard normal steps of each `varying(x)` and `index(...)`, which mean nothing by themselves. */
export const stepBlocks = ({ regressions }: BoundModel) =>
  regressions.flatMap(({ timed = [], indexes = [] }) => [...timed, ...indexes].flatMap(({ steps }) => steps ?? []));
