// Runs the checks that parts can make only once their parameters have values.
import { InputError } from "../base/errors.js";
import type { BoundLifetime } from "../dsl/lifetime.js";
import type { Frame, Values } from "../dsl/parameters.js";
import { spread } from "../dsl/spread.js";
import { broadcast, sequence } from "../graph/columns.js";
import { evaluate, type Inputs } from "../graph/interpreter.js";
import { evenlySpaced } from "../math/numbers.js";
import { createCoordinates } from "./coordinates/transform.js";
import { atZero } from "./latents/effects.js";
import type { BoundModel } from "./model.js";
import { latentBlocks } from "./priors/latent-blocks.js";
import { parameterFrame, rowsOf } from "./rows.js";

/** The covariates of this many rows, spread through the table, are tried. */
const ROWS_TRIED = 5;
/** A failure that is known to exist is looked for among this many. */
const MOST_SEARCHED = 50;

/** Some rows of a frame. */
interface Subjects {
  readonly frame: Frame;
  readonly rows: Int32Array;
}

function someFitted(model: BoundModel, values: Values): Frame[] {
  const fitted = rowsOf(model, values, { effects: () => atZero(model) });
  const rows = sequence(ROWS_TRIED).map((k) => Math.floor((k * (fitted.index.length - 1)) / (ROWS_TRIED - 1)));
  return [...new Set(rows)].map((row) => fitted.frame(Int32Array.of(row)));
}

function firstProblem(model: BoundModel, frames: readonly Frame[], inputs: readonly Inputs[], atAnyTime = false) {
  for (const { verifier, place, fix } of model.checks.verifiers) {
    for (const given of inputs) {
      for (const frame of frames) {
        const problem = verifier(
          (length, build) => evaluate(broadcast(build(spread(frame, new Int32Array(length))), length), given),
          atAnyTime,
        );
        if (problem) return { place, problem, fix };
      }
    }
  }
  return undefined;
}

/** The first check that fails under any of the inputs. */
export function firstFailure(model: BoundModel, values: Values, inputs: readonly Inputs[]): InputError | undefined {
  const found = model.checks.verifiers.length > 0 && firstProblem(model, someFitted(model, values), inputs);
  return found ? new InputError(found.place, `${found.problem}.`, found.fix) : undefined;
}

/** The error for a `task` whose result depends on times at which the subjects' lifetime is not valid. */
export function failureAtAnyTime(
  model: BoundModel,
  values: Values,
  inputs: Inputs,
  { frame, rows }: Subjects,
  task: "prediction" | "simulation",
): InputError {
  // A frame whose latents are averaged over has no values for them.
  const frames =
    task === "prediction" && model.latents.length > 0
      ? someFitted(model, values)
      : Array.from(evenlySpaced(rows.length, Math.min(rows.length, MOST_SEARCHED)), (k) =>
          spread(frame, rows.subarray(k, k + 1)),
        );
  const { place, problem, fix } = firstProblem(model, frames, [inputs], true) ?? {
    place: "lifetime(...)",
    problem: "for some subjects it stops being valid, or cannot be integrated accurately, after some time",
    fix: "State a cumulativeHazard that never falls.",
  };
  const earlier = task === "prediction" ? "Or ask only about earlier times." : "Or end follow-up earlier.";
  return new InputError(place, `${problem}, and the ${task} needs later times.`, `${fix} ${earlier}`);
}

/** One of the two lifetimes that bound a user's own, past the time at which it stops being valid. */
export function withPastValid(lifetime: BoundLifetime, pastValid: Frame["pastValid"]): BoundLifetime {
  const { limit, between, background } = lifetime;
  return {
    ...lifetime,
    at: (time, frame) => lifetime.at(time, { ...frame, pastValid }),
    limit: limit && ((frame) => limit({ ...frame, pastValid })),
    between: between && ((lower, upper, frame) => between(lower, upper, { ...frame, pastValid })),
    background: background && { ...background, excess: withPastValid(background.excess, pastValid) },
  };
}

export function verifyAtStart(model: BoundModel): void {
  if (model.checks.verifiers.length === 0) return;
  const { values, start, stateStart } = createCoordinates([...model.priors, ...latentBlocks(model)], (linkOf) =>
    parameterFrame(model, model.values(linkOf)),
  );
  const failure = firstFailure(model, values, [{ position: start, state: stateStart }]);
  if (failure) throw failure;
}
