// One replicate of a calibration: data from a draw of the prior, and that draw's rank among draws of their posterior.
import { type Draws, drawsByName } from "../../../samplers/draws.js";
import type { Diagnosis } from "../../diagnostics/types.js";
import type { Random } from "../../math/random.js";
import { sumBy } from "../../math/reductions.js";
import { revised } from "../../model/evidence.js";
import { atZero } from "../../model/latents/effects.js";
import { integratedLikelihood } from "../../model/latents/objective.js";
import type { BoundModel } from "../../model/model.js";
import { discreteAmong } from "../../model/objective.js";
import { logLikelihoodOf, rowsOf } from "../../model/rows.js";
import { relabellingsOf } from "../../model/symmetries.js";
import { overDraws } from "../../predict/draws/evaluate.js";
import { valuesFromDraw } from "../../predict/draws/values.js";
import { someDraws } from "../../predict/predictive.js";
import type { ParametersByName } from "../../simulation/known-values.js";
import { type EventHistories, observedBy } from "../../simulation/observation.js";
import { timesWritten } from "../../simulation/placeholder.js";
import { createSimulator } from "../../simulation/simulator.js";
import type { CalibrationPlan } from "./plan.js";
import { parametersAt } from "./prior-draws.js";
import { failedFit, refit } from "./refit.js";
import { replicateLine } from "./replicates.js";
import { seedFrom, streamOf } from "./trial.js";

export const RANKED_DRAWS = 99;
export const LOG_LIKELIHOOD = "log likelihood";

/** The ranked draws are then nearly independent, as the test needs (Talts et al. 2018). */
const LEAST_ESS = 1.5 * RANKED_DRAWS;
const MOST_RHAT = 1.05;

const AT_CUT = "An exact time lies so close below a cut that a number cannot hold its distance from it.";

/** Where survival ends at a cut, a low hazard puts events nearer to it than any rounding, and that distance is all that they tell. */
function hasEventAtCut(histories: EventHistories, cuts: readonly number[]): boolean {
  const { lower, upper } = observedBy(histories, Infinity);
  return upper.some((time, k) => time === lower[k] && cuts.some((cut) => time < cut && time > cut * (1 - 1e-6)));
}

/** The truth, followed by the draws to rank it among. A parameter that the truth lacks is held at its posterior median, in every draw alike. */
function truthAndDraws(draws: Draws, truth: ParametersByName): Draws {
  const some = someDraws(draws, RANKED_DRAWS);
  const columns = draws.names.map((name, k) => {
    const value = truth.get(name);
    if (value !== undefined) return Float64Array.of(value, ...some.columns[k]);
    return new Float64Array(RANKED_DRAWS + 1).fill(draws.columns[k].toSorted()[draws.columns[k].length >> 1]);
  });
  return { chains: 1, iterations: RANKED_DRAWS + 1, names: draws.names, columns };
}

/** Latents that the draws do not hold are integrated out if the fit did so, and are otherwise 0. */
function logLikelihoods(model: BoundModel, draws: Draws): Float64Array {
  const { integration } = model;
  const values = valuesFromDraw(model, draws);
  const isHeld = model.latents.every((latent) => latent.isSaved || latent === integration?.latent);
  const given = isHeld ? model : revised(model, { effects: atZero(model) });
  const total =
    integration && isHeld
      ? integratedLikelihood(model, values, integration).logLikelihood
      : logLikelihoodOf(given, rowsOf(given, values));
  const found = new Float64Array(draws.iterations);
  overDraws(draws, [total], ([value], draw) => (found[draw] = value[0]));
  return found;
}

/** Under label switching, each draw and the truth take the labelling that maximises one arbitrary sum. */
function relabelledColumns(model: BoundModel, draws: Draws, names: readonly string[]): Float64Array[] {
  const byName = drawsByName(draws);
  const versions = relabellingsOf(model).map((relabel) =>
    names.map((name) => {
      const [from, sign] = relabel(name);
      return (byName.get(from) ?? new Float64Array(draws.iterations).fill(NaN)).map((value) => sign * value);
    }),
  );
  const chosen = Array.from({ length: draws.iterations }, (_, draw) => {
    const sums = versions.map((columns) => sumBy(columns, (own, k) => Math.sin(k + 1) * Math.atan(own[draw])));
    return Math.max(0, sums.indexOf(Math.max(...sums)));
  });
  return names.map((_, k) => Float64Array.from(chosen, (version, draw) => versions[version][k][draw]));
}

/** Ties are broken at random, which keeps the ranks of a discrete quantity uniform. */
function rankOf([truth, ...draws]: Float64Array, random: Random): number {
  if (Number.isNaN(truth) || draws.includes(NaN)) return NaN;
  const ties = draws.filter((value) => value === truth).length;
  return draws.filter((value) => value < truth).length + Math.floor(random.uniform() * (ties + 1));
}

export function rankReplicator({ seed, sampling, spec, analysis, truths, quantities }: CalibrationPlan) {
  const simulator = createSimulator(spec);
  const cuts = spec.description.likelihood ? timesWritten(spec.description.likelihood) : [];
  const parameters = quantities.filter((name) => name !== LOG_LIKELIHOOD);
  function isEnough(diagnosis: Diagnosis, model: BoundModel): boolean {
    const discrete = discreteAmong(parameters, model);
    return diagnosis.parameters
      .filter(({ name }) => parameters.includes(name) && !discrete.includes(name))
      .every(({ rhat, essBulk }) => (rhat ?? 1) <= MOST_RHAT && (essBulk ?? Infinity) >= LEAST_ESS);
  }

  async function ranked(replicate: number) {
    const random = streamOf(seed, replicate);
    const truth = parametersAt(truths, replicate - 1);
    const simulated = simulator.draw(truth, random);
    if (simulated.histories && hasEventAtCut(simulated.histories, cuts))
      return { status: "failed", note: AT_CUT } as const;
    const demands = { sampling, seed: seedFrom(random), isEnough, retries: 2 };
    const fit = await refit({ ...analysis, table: simulator.record(simulated) }, demands);
    if (!("draws" in fit)) return fit;
    const draws = truthAndDraws(fit.draws, new Map([...truth, ...simulated.effects()]));
    const columns = [...relabelledColumns(fit.model, draws, parameters), logLikelihoods(fit.model, draws)];
    const ranks = columns.map((column) => rankOf(column, random));
    const unranked = quantities.find((_, k) => Number.isNaN(ranks[k]));
    return unranked === undefined
      ? { ...fit, ranks }
      : ({ status: "failed", note: `${unranked} is not a number.` } as const);
  }

  return async (replicate: number): Promise<string> => {
    const fit = await ranked(replicate).catch(failedFit);
    const [ess, ranks] = "ranks" in fit ? [Math.round(fit.ess), fit.ranks] : [NaN, quantities.map(() => NaN)];
    return replicateLine([replicate, fit.status, ess, ...ranks], fit.note);
  };
}
