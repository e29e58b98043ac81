// What is reported beside a model with dependent subjects: the fit under independence, and the strength of any instruments.
import { maximize } from "../../samplers/optimize/optimizer.js";
import { InputError, list } from "../base/errors.js";
import { startTarget } from "../compile/target.js";
import { memberNames } from "../dsl/parameters.js";
import { dot } from "../math/linear-algebra.js";
import { whitener } from "../math/quadratic-forms.js";
import { bindModel } from "../model/bound-model.js";
import { independentModel, withoutLatents } from "../model/latents/independent.js";
import { treatmentsOf } from "../model/latents/treatments.js";
import { type BoundModel, isDependent } from "../model/model.js";
import { objectiveOf } from "../model/objective.js";
import { columnsRead } from "../model/requirements.js";
import { asLoaded } from "./load.js";
import { optimizeLoaded } from "./optimize.js";
import type { Independent, RunSummary } from "./results.js";
import { compileTarget } from "./sampling/compile-target.js";

export function independentFit(model: BoundModel): Independent | undefined {
  if (!isDependent(model)) return undefined;
  try {
    const alone = independentModel(model);
    const { parameters, converged } = optimizeLoaded(asLoaded(alone), false);
    return converged ? { parameters } : { failure: "Its posterior has no mode that could be found." };
  } catch (error) {
    if (error instanceof InputError) return { failure: error.message.split("\n")[0] };
    throw error;
  }
}

export function groupsOf(model: BoundModel): NonNullable<RunSummary["groups"]> {
  return model.parameters.blocks.flatMap((block) => {
    const latent = model.latents.find((one) => one.block === block);
    if ((!latent && block.role !== "auxiliary") || block.members.length === 0) return [];
    return { by: latent?.groups.name ?? "censored subject", effects: memberNames(block) };
  });
}

/** Instruments are weak below this, by the usual rule of thumb (Staiger and Stock 1997). */
const WEAK = 10;

/** The Wald chi-square per instrument, from the first stage fitted alone, so that the latent cannot widen the errors. */
function strengthOf(model: BoundModel, column: string, parameters: readonly string[]): number {
  const { observe = {}, latent = {} } = model.description;
  const stage = withoutLatents(observe[column], Object.keys(latent));
  try {
    const objective = objectiveOf(
      bindModel({ observe: { [column]: stage as never } }, model.modelFrame.table),
      "likelihood",
    );
    const { position, covariance } = maximize(startTarget(compileTarget(objective)));
    if (!covariance) return NaN;
    const places = parameters.map((name) => objective.coordinateNames.indexOf(name));
    const ownCovariance = Float64Array.from(
      places.flatMap((i) => places.map((j) => covariance[i * position.length + j])),
    );
    const estimates = Float64Array.from(places, (i) => position[i]);
    return dot(estimates, whitener(ownCovariance, places.length).solve(estimates)) / places.length;
  } catch (error) {
    if (error instanceof InputError) return NaN;
    throw error;
  }
}

export function instrumentRemarks(model: BoundModel): { notes: string[]; warnings: string[] } {
  const { description, modelFrame, observed } = model;
  const read =
    description.likelihood && model.namedLatents.size > 0 ? columnsRead(description.likelihood, modelFrame.table) : [];
  const notes: string[] = [];
  const warnings: string[] = [];
  for (const { column, shared, instruments } of treatmentsOf(read, observed, model)) {
    if (instruments.length === 0) continue;
    const names = list(instruments.map(({ name }) => name));
    const latent = shared[0].name;
    const strength = strengthOf(
      model,
      column.name,
      instruments.map(({ parameter }) => parameter),
    );
    const measured = Number.isNaN(strength)
      ? "could not be measured"
      : `is ${strength.toPrecision(3)} for each instrument`;
    notes.push(
      `Instruments for ${column.name}: ${names}. The first stage's Wald chi-square ${measured}.`,
      `The data cannot test that ${names} act${instruments.length > 1 ? "" : "s"} on the outcome only through ${column.name}, nor independence from ${latent}. The effect of ${column.name} is conditional on ${latent}.`,
    );
    if (!(strength >= WEAK)) {
      warnings.push(
        `The instruments for ${column.name} may be weak: the first stage's Wald chi-square ${measured}, and should be at least ${WEAK}. The effect of ${column.name} then rests on the normal shape of ${latent}, even though the chains may converge.`,
      );
    }
  }
  return { notes, warnings };
}
