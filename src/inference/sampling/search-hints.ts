// Tells the search for modes what a model knows of where to look: at sharply peaked priors, and at bunched events.
import type { Density, PeakedPriors } from "../../../samplers/target.js";
import { compile } from "../../compile/compile.js";
import { instantiate } from "../../compile/program.js";
import { add } from "../../graph/arithmetic.js";
import { broadcast, element } from "../../graph/columns.js";
import { isConcave } from "../../graph/concavity.js";
import { derivative } from "../../graph/derivative.js";
import { evaluateAll } from "../../graph/interpreter.js";
import type { BoundModel } from "../../model/model.js";
import type { Objective } from "../../model/objective.js";
import { classStarts } from "./class-starts.js";

/** The user's own priors, unless they are proved concave. No default has a spike. */
function peakedPriors({ priors }: BoundModel, objective: Objective): PeakedPriors | undefined {
  const { position, stateStart: state, densityOf, indexOf, linkOf } = objective;
  const blocks = priors.filter(
    ({ source, block, chained, shrinkage }) =>
      (source === "priors" || source === "slot") && !chained && !shrinkage && !isConcave(densityOf(block), position),
  );
  if (blocks.length === 0) return undefined;
  const logDensity = add(...[...new Set(blocks.map(({ block }) => block))].map(densityOf));
  const machine = instantiate(compile({ prior: { outputs: [logDensity] } }));
  const input = machine.input("position");
  const { run, outputs } = machine.entry("prior");
  if (input.length === 0) return undefined;
  if (machine.input("state").length > 0) machine.input("state").set(state);
  const slopes = blocks.flatMap(({ block, positions, distribution: { view } }) =>
    Array.from(positions, (member) => {
      // A coordinate is the link value at the mean covariates.
      const quantity = view?.atMean
        ? element(position, indexOf(block, member))
        : element(broadcast(linkOf(block), block.members.length), member);
      return broadcast(derivative(quantity, position), position.length);
    }),
  );
  return {
    logDensity(at) {
      for (let i = 0; i < input.length; i++) input[i] = at[i];
      run();
      return outputs[0][0];
    },
    gradients: (at) => evaluateAll(slopes, { position: at, state }),
  };
}

/** `target` is the objective, compiled. `hasPriors` is false for a likelihood. */
export function withHints<Target extends Density>(
  target: Target,
  model: BoundModel,
  objective: Objective,
  hasPriors = true,
): Target {
  if (target.isConcave) return target;
  return {
    ...target,
    peakedPriors: hasPriors ? peakedPriors(model, objective) : undefined,
    startsNear: classStarts(model, objective, target),
  };
}
