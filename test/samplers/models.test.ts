// Every sampler reproduces quadrature on compiled models, with and without discrete unknowns.
import { describe, expect, test } from "vitest";
import * as riskset from "../../index.js";
import { dynamicMarginal, partial, piecesOf, plain, promotionTime, stepHazard } from "../blocks/reference.js";
import * as support from "../blocks/support.js";

const { bernoulli, cox, dynamicGamma, gamma, normal, piecewiseExponential, poisson, proportionalHazards } = riskset;
const { expectations, expectMeanAndSd, expit, meanAndSd, midpoints, outcome, sample, total } = support;

const data = {
  time: [0.1, 0.2, 0.2, 0.4, 0.5, 0.7, 0.9, 1.2, 1.6, 2.1, 3, 3, 4, 4],
  event: [1, 1, 1, 1, 0, 1, 1, 1, 0, 1, 0, 0, 0, 0],
  x: [1, 1, 0, 1, 1, 0, 1, 1, 0, 0, 1, 0, 0, 0],
};
const withGaps = { ...data, x: data.x.map((value, i) => (i === 1 || i === 11 ? null : value)) };
const SLOPES = midpoints(-4, 5, 24);
const LOG_HAZARDS = midpoints(-8, 2, 30);
const steps = piecewiseExponential({ cuts: [0.6] });
const priors = { beta: normal(0, 1), hazard: gamma(2, 2) };
const logGammaPrior = (...logs: number[]) => total(logs.map((log) => 2 * log - 2 * Math.exp(log)));
const overRows = (logs: number[], term: (event: number, step, row: number) => number) =>
  total(data.time.map((time, i) => term(data.event[i], stepHazard([0.6], logs.map(Math.exp), time), i)));
const piecewise = (x: number[], beta: number, logs: number[]) =>
  overRows(logs, (event, step, i) => plain(event, step, beta * x[i])) + logGammaPrior(...logs) - beta ** 2 / 2;
const WEIGHTS = data.time.map((_, i) => 1 + (i % 2));
const CANDIDATES = [0.3, 1, 2];

/** Each axis of the grid stands for the quantity of the same place, on the scale that `scaleOf` gives. */
const CASES = [
  {
    name: "a Cox model",
    model: { data, likelihood: cox("x"), priors: { beta: normal(0, 1) } },
    axes: { "beta[x]": SLOPES },
    logDensity: ([beta]) =>
      partial("efron")(
        data,
        data.x.map((x) => beta * x),
      ) -
      beta ** 2 / 2,
  },
  {
    name: "a piecewise model",
    model: { data, likelihood: proportionalHazards(steps, "x"), priors },
    axes: { "beta[x]": SLOPES, "hazard[1]": LOG_HAZARDS, "hazard[2]": LOG_HAZARDS },
    logDensity: ([beta, ...logs]) => piecewise(data.x, beta, logs),
  },
  {
    name: "a cure model",
    model: {
      data,
      likelihood: riskset.promotionTimeCure(steps, { theta: "1" }),
      priors: { hazard: priors.hazard, "theta[intercept]": normal(0, 1) },
    },
    axes: { "theta[intercept]": midpoints(-2, 4, 24), "hazard[1]": LOG_HAZARDS, "hazard[2]": LOG_HAZARDS },
    logDensity: ([level, ...logs]) =>
      overRows(logs, (event, step) => promotionTime(event, step, Math.exp(level))) +
      logGammaPrior(...logs) -
      level ** 2 / 2,
  },
  {
    name: "a mixture cure model with weights",
    model: {
      data: { ...data, weight: WEIGHTS },
      outcome: { ...outcome, weights: "weight" },
      likelihood: riskset.mixtureCure(steps, { cure: "1" }),
      priors: { hazard: priors.hazard, "cure[intercept]": normal(0, 1) },
    },
    axes: { "cure[intercept]": midpoints(-5, 2, 24), "hazard[1]": LOG_HAZARDS, "hazard[2]": LOG_HAZARDS },
    logDensity: ([level, ...logs]) =>
      overRows(
        logs,
        (event, step, i) =>
          WEIGHTS[i] * Math.log(expit(level) * (1 - event) + expit(-level) * Math.exp(plain(event, step))),
      ) +
      logGammaPrior(...logs) -
      level ** 2 / 2,
  },
  {
    // Gibbs draws these missing values, and the other samplers sum them out.
    name: "a piecewise model with missing binary values",
    model: { data: withGaps, likelihood: proportionalHazards(steps, "x"), observe: { x: bernoulli(0.3) }, priors },
    axes: { "x[2]": [0, 1], "x[12]": [0, 1], "beta[x]": SLOPES, "hazard[1]": LOG_HAZARDS, "hazard[2]": LOG_HAZARDS },
    logDensity: ([first, second, beta, ...logs]) =>
      piecewise(data.x.with(1, first).with(11, second), beta, logs) + (first + second) * Math.log(0.3 / 0.7),
  },
  {
    name: "a random grid with a free discount, a covariate and a missing count",
    model: {
      data: { ...data, x: data.x.with(1, NaN) },
      likelihood: proportionalHazards(piecewiseExponential({ cuts: CANDIDATES, keep: bernoulli(0.4) }), "x"),
      observe: { x: poisson(0.6) },
      priors: { beta: normal(0, 1), hazard: dynamicGamma(2, 2, riskset.beta(2, 2)) },
    },
    axes: {
      "x[2]": support.range(7),
      "beta[x]": SLOPES,
      "hazard.discount": midpoints(-7, 7, 14),
      ...Object.fromEntries([1, 2, 3].map((j) => [`keep[${j}]`, [0, 1]])),
    },
    logDensity([count, beta, logOdds, ...keep]) {
      const eta = data.x.with(1, count).map((x) => beta * x);
      const pieces = piecesOf(data, CANDIDATES, keep, eta.map(Math.exp));
      const phi = expit(logOdds);
      return total([
        dynamicMarginal(pieces, 2, 2, phi) + total(eta.filter((_, i) => data.event[i] === 1)),
        2 * Math.log(phi * (1 - phi)) - beta ** 2 / 2 + total(keep) * Math.log(0.4 / 0.6),
        total(support.range(count).map((k) => Math.log(0.6 / (k + 1)))),
      ]);
    },
  },
];

const scaleOf = (name: string) =>
  name.startsWith("hazard[") ? Math.log : name === "hazard.discount" ? (p: number) => Math.log(p / (1 - p)) : Number;

describe.each(CASES)("on $name", ({ model, axes, logDensity }) => {
  const expectation = expectations(Object.values(axes), logDensity);
  const expected = Object.keys(axes).map((_, j) => meanAndSd(expectation, (point) => point[j]));

  test.each(support.SAMPLERS)("%s matches quadrature", async (sampler) => {
    const draws = await sample({ outcome, ...model }, { sampler });
    Object.keys(axes).forEach((name, j) => expectMeanAndSd(draws(name).map(scaleOf(name)), expected[j], name));
  });
});

test.each([
  ["summed out", CASES[4], "x[2]"],
  ["drawn", CASES[5], "keep[1]"],
])("one thread and two give the same draws where discrete unknowns are %s", async (_, { model }, discrete) => {
  const settings = { chains: 3, draws: 50, warmup: 50 };
  const [one, two] = await Promise.all(
    [1, 2].map((threads) => sample({ outcome, ...model }, { ...settings, threads })),
  );
  expect(new Set(one(discrete)).size).toBe(2);
  for (const name of [discrete, "x[2]", "beta[x]", "hazard[2]"]) expect(two(name)).toEqual(one(name));
});
