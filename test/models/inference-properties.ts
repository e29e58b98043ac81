// What holds for default priors and for samplers, whatever the model.
import { expect } from "vitest";
import { optimize } from "../../index.js";
import { expectNear } from "../support.js";
import { recoded } from "./awkward.js";
import { atValues, bind, posterior } from "./harness.js";

const byName = ({ parameters }) => Object.fromEntries(parameters.map(({ name, estimate }) => [name, estimate]));

/** A parameter is well identified if its standard error is below this: a slope's per SD or per contrast, and a shape's both as it is and relative to its size. */
const WELL_IDENTIFIED = 0.25;

/** Returns how many coefficients it could judge. Where a shape or a cure fraction rests on its prior, so may they. */
export async function expectUnmoved(model): Promise<number> {
  const [flat, mode, { parameters }] = [await optimize(model, { mle: true }), await optimize(model), await bind(model)];
  const own = flat.parameters.flatMap((each) => {
    const { block, position } = parameters.byName.get(each.name) ?? {};
    return block ? { ...each, block, member: block.members[position] } : [];
  });
  const isLoose = ({ block, member, estimate, se }) => {
    const size = block.domain === "real" ? member.unit : Math.min(estimate, 1);
    // Only its prior keeps the index of a Box-Cox cure model below 1.
    if (member.name === "alpha" && estimate > 1) return true;
    return !member.term && block.shifts.length === 0 && !(se / size < WELL_IDENTIFIED);
  };
  if (!flat.converged || own.some(isLoose)) return 0;
  const judged = own.filter(({ member, se }) => {
    if (!member.term) return false;
    const precision = member.term.design.precision([member.term])[0][0];
    // In a product or a power, a coefficient's own error is large only through the others, so its term is judged by the z value.
    return se * Math.sqrt(precision) < WELL_IDENTIFIED || Math.abs(byName(flat)[member.name]) > 4 * se;
  });
  for (const { name, estimate, se } of judged) expectNear(byName(mode)[name], estimate, se / 4, name);
  return judged.length;
}

/** Returns whether the likelihood's own maximum is unchanged, without which nothing is claimed. */
export async function expectSameCurves(model): Promise<boolean> {
  const models = [model, recoded(model)];
  const maxima = await Promise.all(models.map((each) => optimize(each, { mle: true })));
  if (!maxima.every(({ converged }) => converged)) return false;
  if (Math.abs(maxima[0].logLikelihood - maxima[1].logLikelihood) > 1e-5) return false;
  const modes = await Promise.all(models.map((each) => optimize(each)));
  if (!modes.every(({ converged }) => converged)) return false;
  const times = model.data.map(({ time }) => time);
  const [first, second] = (await Promise.all(models.map(bind))).map((bound, k) => {
    const hasCurves = bound.likelihood.pointwise && bound.latents.length === 0;
    const curves = hasCurves ? atValues(bound, byName(modes[k])).logSurvival(times).map(Math.exp) : [];
    return [modes[k].logLikelihood, ...curves];
  });
  // The optimiser stops within about a thousandth of a standard error.
  first.forEach((value, k) => expectNear(second[k], value, k === 0 ? 1e-3 : 1e-4, `curve ${k}`));
  return true;
}

/** A class's number is a convention, which the data may not settle. So each draw's smallest value over the classes is compared. */
function labelFree({ column, parameters }, name: string) {
  const unlabelled = (each: string) => each.replace(/^class\d\./, "class.").replace(/^weight\[\d]$/, "weight");
  const alike = parameters.filter((each) => unlabelled(each.name) === unlabelled(name));
  const columns = alike.map((each) => column(each.name));
  return {
    draws: columns[0].map((_, draw) => Math.min(...columns.map((values) => values[draw]))),
    ess: Math.min(...alike.map(({ essBulk }) => essBulk)),
  };
}

/** Compares the medians' positions in the first posterior, within five Monte Carlo errors. Returns how many samplers converged. */
export async function expectOnePosterior(model, samplers: readonly string[]): Promise<number> {
  const runs = [];
  for (const sampler of samplers) runs.push(await posterior(model, { sampler }));
  const [first, ...others] = runs.map((run) => ({ ...run, ...run.summary() })).filter(({ converged }) => converged);
  for (const other of others) {
    for (const { name } of other.parameters) {
      const [reference, own] = [first, other].map((run) => labelFree(run, name));
      if (!reference.ess || !own.ess || new Set(reference.draws).size < 100) continue;
      const median = own.draws.toSorted((a, b) => a - b)[own.draws.length >> 1];
      const share = reference.draws.filter((value) => value < median).length / reference.draws.length;
      const error = 0.5 * Math.sqrt(1 / own.ess + 1 / reference.ess);
      expect(Math.abs(share - 0.5), `${name} under ${other.sampler.name}`).toBeLessThan(5 * error);
    }
  }
  return others.length + Number(first !== undefined);
}
