// A user's own Gibbs steps: checks them, and turns each into an update of the whole position.
import { InputError, list, suggest } from "../../base/errors.js";
import { isRecord, refuseUnknownKeys, wrongValue } from "../../base/values.js";
import type { RunningTarget } from "../../compile/target.js";
import { logGammaDraw, type Random } from "../../math/random.js";
import type { BoundModel } from "../../model/model.js";
import type { Objective } from "../../model/objective.js";
import { createInverse, type FreeParameter, freeParameters } from "../unconstrain.js";
import { checkValue, outOfReach, type ParameterValues } from "../values.js";

/** The chain's own random stream, so that a seed gives the same draws. The arguments are those of the priors. */
export interface StepRandom {
  uniform(lower?: number, upper?: number): number;
  normal(mean?: number, sd?: number): number;
  exponential(rate?: number): number;
  gamma(shape: number, rate?: number): number;
  beta(a: number, b: number): number;
  poisson(mean: number): number;
  binomial(trials: number, probability: number): number;
}

/** An update that leaves the posterior of its parameters, given all the others, as it is. */
export interface GibbsStep {
  /** Names such as `"rate"` or `"beta[age]"`. `"beta"` stands for all its members. */
  readonly parameters: readonly string[];
  /** Gives a new value for each, from every parameter's current one. Both are on the reported scale. */
  readonly draw: (current: ParameterValues, random: StepRandom) => ParameterValues;
}

const EXAMPLE = 'steps: [{ parameters: ["rate"], draw: (current, random) => ({ rate: random.gamma(20, 718) }) }]';

/** The full names of each step's parameters. */
export function steppedNames(model: BoundModel, steps: readonly GibbsStep[]): string[][] {
  const all = [...model.parameters.byName];
  return steps.map((step: unknown, k) => {
    const label = `steps[${k}]`;
    if (!isRecord(step)) throw wrongValue(label, step, "an object", `For example: ${EXAMPLE}`);
    refuseUnknownKeys(step, ["parameters", "draw"], label, "field");
    const { parameters, draw } = step;
    if (typeof draw !== "function") throw wrongValue(`${label}.draw`, draw, "a function", `For example: ${EXAMPLE}`);
    if (!Array.isArray(parameters) || parameters.length === 0)
      throw wrongValue(`${label}.parameters`, parameters, "a list of names", `For example: ${EXAMPLE}`);
    const names = parameters.map(String).flatMap((key) => {
      const found = all.flatMap(([name, { block }]) => (name === key || block.key === key ? name : []));
      if (found.length > 0) return found;
      const fix = suggest(key, [...model.parameters.byName.keys()], "parameters");
      throw new InputError(`${label}.parameters`, `the model has no parameter ${key}.`, fix);
    });
    return [...new Set(names)];
  });
}

/** Arguments out of range give NaN, which is then refused as the step's value. */
function stepRandom(random: Random): StepRandom {
  return {
    uniform: (lower = 0, upper = 1) => lower + (upper - lower) * random.uniform(),
    normal: (mean = 0, sd = 1) => (sd >= 0 ? mean + sd * random.normal() : NaN),
    exponential: (rate = 1) => random.gamma(1, rate),
    gamma: (shape, rate = 1) => random.gamma(shape, rate),
    beta: (a, b) => (a > 0 && b > 0 ? 1 / (1 + Math.exp(logGammaDraw(random, b) - logGammaDraw(random, a))) : NaN),
    poisson: (mean) => (mean >= 0 ? random.poisson(mean) : NaN),
    binomial: (trials, probability) =>
      Number.isInteger(trials) && trials >= 0 && probability >= 0 && probability <= 1
        ? random.binomial(trials, probability)
        : NaN,
  };
}

export interface BoundStep {
  readonly parameters: readonly FreeParameter[];
  /** Moves the position so that the step's parameters have their new values, and all the others their old ones. */
  readonly run: (position: Float64Array, random: Random) => void;
}

export function bindSteps(
  model: BoundModel,
  objective: Objective,
  target: RunningTarget,
  steps: readonly GibbsStep[],
): BoundStep[] {
  const blocks = freeParameters(model, objective);
  const free = new Map(blocks.flat().map((parameter) => [parameter.name, parameter]));
  const moveTo = createInverse(target, blocks);
  return steppedNames(model, steps).map((names, k) => {
    const label = `steps[${k}].draw`;
    const parameters = names.map((name) => {
      const found = free.get(name);
      if (found) return found;
      const cause = `${name} is summed out or drawn by an update of riskset's own, so it cannot have a step.`;
      const fix = 'Leave it out. For a frailty or a latent, write  method: "sample"  in the model.';
      throw new InputError(`steps[${k}].parameters`, cause, fix);
    });

    function run(position: Float64Array, random: Random): void {
      // Whatever the density sums out is drawn first, so that a step may condition on it.
      const values = target.report(position, random).slice();
      const current = Object.fromEntries(objective.names.map((name, index) => [name, values[index]]));
      const drawn: unknown = steps[k].draw(current, stepRandom(random));
      if (!isRecord(drawn) || drawn instanceof Promise) {
        const fix = `Write  (current, random) => ({ ${JSON.stringify(names[0])}: … })  with its parentheses, and without async.`;
        throw wrongValue(`${label}, its result`, drawn, `an object with a value for ${list(names)}`, fix);
      }
      const stray = Object.keys(drawn).find((name) => drawn[name] !== current[name] && !names.includes(name));
      if (stray !== undefined)
        throw new InputError(label, `it gave a value for ${stray}.`, `Its parameters are ${list(names)}.`);
      for (const one of parameters) values[one.index] = checkValue(one, drawn[one.name], label);
      const missed = moveTo(position, values);
      if (missed && parameters.includes(missed)) throw outOfReach(missed, values, label);
      if (!missed && Number.isFinite(target.value(position))) return;
      const given = list(parameters.map(({ name, index }) => `${name} = ${values[index]}`));
      const fix = "Draw from the conditional distribution given `current`, which keeps within the model's limits.";
      throw new InputError(label, `it gave ${given}, where the posterior density is 0.`, fix);
    }
    return { parameters, run };
  });
}
