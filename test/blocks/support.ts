// Sampling, placing and comparing, for the tests of the updates that models supply.
import { model } from "../../index.js";
import { startTarget } from "../../src/compile/target.js";
import { compileTarget } from "../../src/inference/sampling/compile-target.js";
import { drawPosterior } from "../../src/inference/sampling/draw-posterior.js";
import { objectiveOf } from "../../src/model/objective.js";
import { nodeRunner } from "../../src/node/threads/chains.js";
import { bind } from "../models/harness.js";
import { batchMeans } from "../samplers/monte-carlo.js";
import { expectNear } from "../support.js";

export const SAMPLERS = ["nuts", "hmc", "metropolis", "gibbs"] as const;
export const outcome = { time: "time", event: "event" };
/** With some 500 comparisons in all, a miss of this many Monte Carlo errors would be about a 1 in 100 chance. */
export const ERRORS = 4.75;

export const total = (values: readonly number[]) => values.reduce((sum, value) => sum + value, 0);
export const range = (length: number) => Array.from({ length }, (_, k) => k);
export const expit = (x: number) => 1 / (1 + Math.exp(-x));
/** Every way to pick one entry from each list. */
export const product = <T>(lists: readonly (readonly T[])[]) =>
  lists.reduce<T[][]>((ways, list) => ways.flatMap((way) => list.map((entry) => [...way, entry])), [[]]);
export const midpoints = (lower: number, upper: number, nodes: number) =>
  range(nodes).map((k) => lower + ((k + 0.5) * (upper - lower)) / nodes);

/** Expectations over a grid of points, under an unnormalised log density. */
export function expectations(axes: readonly (readonly number[])[], logDensity: (point: number[]) => number) {
  const points = product(axes);
  const logs = points.map(logDensity);
  const peak = logs.reduce((most, value) => Math.max(most, value));
  const weights = logs.map((value) => Math.exp(value - peak));
  return (of: (point: number[]) => number) => total(points.map((point, k) => weights[k] * of(point))) / total(weights);
}

/** One chain's draws of a quantity, by name. */
export async function sample(description, settings = {}) {
  const bound = await bind(model(description));
  const { draws } = await drawPosterior(bound, {
    sampler: "nuts",
    chains: 1,
    draws: 1000,
    seed: 1,
    runner: nodeRunner(settings.threads),
    ...settings,
  });
  return (name: string) => {
    if (!draws.names.includes(name)) throw new Error(`${name} is not among ${draws.names.join(", ")}`);
    return Array.from(draws.columns[draws.names.indexOf(name)]);
  };
}

/** `slack` is the error of the expected value itself. */
export function expectMean(draws: readonly number[], expected: number, label: string, slack = 0) {
  const { mean, error } = batchMeans(draws);
  expectNear(mean, expected, ERRORS * error + slack, label);
}

export function expectMeanAndSd(draws: readonly number[], [mean, sd]: readonly number[], label: string, slack = 0) {
  expectMean(draws, mean, `the mean of ${label}`, slack);
  const squares = draws.map((value) => (value - mean) ** 2);
  expectMean(squares, sd ** 2, `the variance of ${label}`, 2 * sd * slack + slack ** 2);
}

/** The mean and SD of one function of a grid's points. */
export function meanAndSd(expectation: ReturnType<typeof expectations>, of: (point: number[]) => number) {
  const mean = expectation(of);
  return [mean, Math.sqrt(expectation((point) => (of(point) - mean) ** 2))];
}

/** A compiled model, and the position at which it reports given values. */
export async function compiled(description) {
  const bound = await bind(model(description));
  const objective = objectiveOf(bound, "posterior");
  const target = startTarget(compileTarget(objective));
  const { names, coordinateNames } = objective;
  /** Each quantity rises with its own coordinate, and only levels depend on others, so two rounds of bisection do. */
  function positionOf(values: Record<string, number>) {
    const position = Float64Array.from(target.start);
    for (const name of [...coordinateNames, ...coordinateNames].filter((name) => name in values)) {
      const [i, column] = [coordinateNames.indexOf(name), names.indexOf(name)];
      for (let step = 32, k = 0; k < 56; k++, step /= 2)
        position[i] += target.report(position)[column] < values[name] ? step : -step;
    }
    return position;
  }
  return { bound, objective, target, names, positionOf };
}
