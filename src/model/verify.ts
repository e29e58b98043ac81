// Runs the checks that parts can make only once their parameters have values.
import { InputError } from "../base/errors.js";
import type { Values } from "../dsl/parameters.js";
import { broadcast, sequence } from "../graph/columns.js";
import { evaluate, type Inputs } from "../graph/interpreter.js";
import { createCoordinates } from "./coordinates/transform.js";
import { spread } from "./frame.js";
import { atZero } from "./latents/effects.js";
import type { BoundModel } from "./model.js";
import { latentBlocks } from "./priors/latent-blocks.js";
import { parameterFrame, rowsOf } from "./rows.js";

/** The covariates of this many rows, spread through the table, are tried. */
const ROWS_TRIED = 5;

/** The first check that fails under any of the inputs. */
export function firstFailure(model: BoundModel, values: Values, inputs: readonly Inputs[]): InputError | undefined {
  const { verifiers } = model.checks;
  if (verifiers.length === 0) return undefined;
  const fitted = rowsOf(model, values, { effects: () => atZero(model) });
  const rows = sequence(ROWS_TRIED).map((k) => Math.floor((k * (fitted.index.length - 1)) / (ROWS_TRIED - 1)));
  for (const { verifier, place, fix } of verifiers) {
    for (const given of inputs) {
      for (const row of new Set(rows)) {
        const problem = verifier((length, build) =>
          evaluate(broadcast(build(spread(fitted.frame(Int32Array.of(row)), new Int32Array(length))), length), given),
        );
        if (problem) return new InputError(place, `${problem}.`, fix);
      }
    }
  }
  return undefined;
}

export function verifyAtStart(model: BoundModel): void {
  if (model.checks.verifiers.length === 0) return;
  const { values, start, stateStart } = createCoordinates([...model.priors, ...latentBlocks(model)], (linkOf) =>
    parameterFrame(model, model.values(linkOf)),
  );
  const failure = firstFailure(model, values, [{ position: start, state: stateStart }]);
  if (failure) throw failure;
}
