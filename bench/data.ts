// Seeded simulated trials, and the models that the benchmarks fit to them.
import * as rs from "../index.js";
import { tableFrom } from "../src/data/table.js";
import { createRandom } from "../src/math/random.js";
import { bindModel } from "../src/model/bound-model.js";
import { type Objective, objectiveOf } from "../src/model/objective.js";

export type Trial = Record<string, number[]>;

export const COVARIATES = Array.from({ length: 10 }, (_, j) => `x${j + 1}`);

/** Weibull times with uniform censoring, and a quarter cured. Besides the covariates there are `arm` and `site`. */
export function simulate(rows: number, seed = 1): Trial {
  const { uniform, normal } = createRandom(seed);
  const column = (draw: (row: number) => number) => Array.from({ length: rows }, (_, row) => draw(row));
  const covariates = COVARIATES.map(() => column(normal));
  const [arm, site] = [2, 5].map((levels) => column(() => Math.floor(levels * uniform())));
  const lifetime = column((i) => {
    const score = covariates.reduce((total, x, j) => total + 0.3 * Math.cos(j) * x[i], -0.4 * arm[i]);
    return uniform() < 0.25 ? Infinity : 2 * (-Math.log1p(-uniform()) / Math.exp(score)) ** (1 / 1.3);
  });
  const time = column((i) => Math.min(lifetime[i], 10 * (1 - uniform())));
  const event = column((i) => Number(time[i] === lifetime[i]));
  return { time, event, arm, site, ...Object.fromEntries(COVARIATES.map((name, j) => [name, covariates[j]])) };
}

export const MODELS = {
  cox: (terms: string) => rs.cox(terms, { ties: "breslow" }),
  piecewise: (terms: string) =>
    rs.proportionalHazards(rs.piecewiseExponential({ cuts: [0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4] }), terms),
  cure: (terms: string) => rs.mixtureCure(rs.proportionalHazards(rs.weibull(), terms), { cure: terms }),
};

export type ModelName = keyof typeof MODELS;
export const MODEL_NAMES = Object.keys(MODELS) as ModelName[];

export function bind(name: ModelName, trial: Trial, terms = COVARIATES.join(" + ")) {
  const model = rs.model({ outcome: { time: "time", event: "event" }, likelihood: MODELS[name](terms) });
  return bindModel(model, tableFrom(trial, { label: "data" }));
}

export const posterior = (...args: Parameters<typeof bind>): Objective => objectiveOf(bind(...args), "posterior");

/** A table with one row for each model. */
export const byModel = <Row>(row: (name: ModelName) => Row): Record<string, Row> =>
  Object.fromEntries(MODEL_NAMES.map((name) => [name, row(name)]));
