// Compiles a model's objective for the samplers and the optimiser.
import { NoStartingPointError } from "../../../samplers/optimize/optimizer.js";
import { InputError } from "../../base/errors.js";
import { compile, densityEntries, guardedEntries } from "../../compile/compile.js";
import type { CompiledTarget } from "../../compile/target.js";
import { isConcave } from "../../graph/concavity.js";
import type { Objective } from "../../model/objective.js";

export function compileTarget({
  logDensity,
  position,
  reported,
  updates,
  names,
  ...layout
}: Objective): CompiledTarget {
  const ofBlocks = updates
    .flatMap(({ entries }) => Object.entries(entries))
    .flatMap(([name, outputs]) => Object.entries(guardedEntries(name, outputs)));
  const program = compile({
    ...densityEntries(logDensity, position),
    reported: { outputs: [reported] },
    ...Object.fromEntries(ofBlocks),
  });
  const { start, stateStart, denseDimension } = layout;
  return {
    program,
    start,
    stateStart,
    denseDimension,
    symmetries: layout.symmetries,
    slowdown: layout.slowdown,
    isConcave: isConcave(logDensity, position),
    width: names.length,
    blocks: updates.map(({ spec, when }) => ({ spec, when })),
  };
}

export function explainNoStart<Result>(search: () => Result): Result {
  try {
    return search();
  } catch (error) {
    if (!(error instanceof NoStartingPointError)) throw error;
    throw new InputError(
      "the model",
      "no parameter values were found under which these data are possible.",
      "Check any expr(...), which must keep its slot within range, any fixed slot, and the limits of the priors.",
    );
  }
}
