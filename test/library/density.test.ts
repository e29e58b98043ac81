// A compiled model's log density, and the maps to and from its coordinates.
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import * as rs from "../../index.js";
import { createRandom } from "../../src/math/random.js";
import { exampleData, expectNear, fromRoot } from "../support.js";

const data = { time: [2, 3, 5, 7, 8, 11], status: [1, 1, 1, 0, 1, 0], x: [30, 10, 40, 20, 20, 10] };
const outcome = { time: "time", event: "status" };
const logNormal = (x: number, mean: number, sd: number) =>
  -(((x - mean) / sd) ** 2) / 2 - Math.log(sd * Math.sqrt(2 * Math.PI));
const SD = Math.sqrt(data.x.reduce((sum, x) => sum + (x - 130 / 6) ** 2, 0) / 5);

test.each([
  ["on the slope", rs.normal(0, 0.1), (slope) => logNormal(slope, 0, 0.1)],
  ["per SD", rs.perSd(rs.normal(0, 1)), (slope) => logNormal(slope, 0, 1 / SD)],
  ["within limits", rs.uniform(-1, 3), () => -Math.log(4)],
])("with a prior %s, it is the log likelihood plus the log priors and the log Jacobian", async (_, prior, logPrior) => {
  const likelihood = rs.proportionalHazards(rs.exponential(), "x");
  const priors = { rate: rs.atZero(rs.gamma(3, 20)), beta: prior };
  const posterior = await rs.compile({ data, outcome, likelihood, priors });
  const [rate, slope] = [0.04, 0.02];
  const x = posterior.unconstrain({ rate, "beta[x]": slope });
  const [[a, b], [c, d]] = [0, 1].map((i) => {
    const [up, down] = [1e-6, -1e-6].map((step) => Object.values(posterior.constrain(x.with(i, x[i] + step))));
    return up.map((value, k) => (value - down[k]) / 2e-6);
  });
  const hazards = data.x.map((value) => rate * Math.exp(slope * value));
  const logLikelihood = hazards.reduce((sum, h, row) => sum + data.status[row] * Math.log(h) - h * data.time[row], 0);
  const logGamma = Math.log((20 ** 3 / 2) * rate ** 2) - 20 * rate;
  expectNear(
    posterior.logDensity(x),
    logLikelihood + logGamma + logPrior(slope) + Math.log(Math.abs(a * d - b * c)),
    1e-7,
  );
});

const DISCRETE = ["bi-level-selection.ts", "cox-missing-covariates.ts", "piecewise-exponential-cure.ts"];
const MANY = ["extrapolation.ts"];
const EXAMPLES = readdirSync(fromRoot("examples")).filter((name) => name.endsWith(".ts") && !MANY.includes(name));

test.each(EXAMPLES.filter((name) => !DISCRETE.includes(name)))(
  "in %s the gradient is the density's, and unconstrain undoes constrain",
  async (name) => {
    const { dimension, logDensity, constrain, unconstrain } = await rs.compile(fromRoot(`examples/${name}`));
    const random = createRandom(1);
    const [x, direction] = [0.3, 1].map((sd) => Float64Array.from({ length: dimension }, () => sd * random.normal()));
    const values = constrain(x);
    const again = constrain(unconstrain(values));
    for (const key in values) expectNear(again[key], values[key], 1e-9 * Math.abs(values[key]) + 1e-11, key);

    const gradient = new Float64Array(dimension);
    expectNear(logDensity(x, gradient), logDensity([...x]), 1e-9 * Math.abs(logDensity(x)));
    const [up, down] = [1e-6, -1e-6].map((step) => logDensity(x.map((entry, i) => entry + step * direction[i])));
    const slope = gradient.reduce((sum, entry, i) => sum + entry * direction[i], 0);
    expectNear((up - down) / 2e-6, slope, 1e-4 * (1 + Math.abs(slope)), "slope");
  },
);

test.each(["trt", "karno", "trt + karno"])("unconstrain returns every draw of random slopes for %s", async (terms) => {
  const likelihood = rs.cox(`${terms} + (1 + ${terms} | celltype)`);
  const posterior = await rs.compile({ data: exampleData("veteran"), outcome, likelihood });
  const { draws } = await rs.sample(posterior, { seed: 1, chains: 1, draws: 60, init: { "sd[celltype]": 0.5 } });
  for (let k = 0; k < 60; k++) {
    const values = Object.fromEntries(Object.entries(draws).map(([name, column]) => [name, column[k]]));
    const again = posterior.constrain(posterior.unconstrain(values));
    for (const key in again) expectNear(again[key], values[key], 1e-8, key);
  }
});

test.each(DISCRETE)("%s has discrete unknowns, which logDensity names", async (name) => {
  const posterior = await rs.compile(fromRoot(`examples/${name}`));
  expect(() => posterior.logDensity(new Float64Array(posterior.dimension))).toThrow(/discrete unknowns[^]*\[/);
});

test("bad coordinates and values are refused", async () => {
  const posterior = await rs.compile({ data, outcome, likelihood: rs.weibull(), priors: { shape: rs.uniform(1, 2) } });
  expect(() => posterior.logDensity([0])).toThrow(/a list of 2 coordinates/);
  expect(() => posterior.logDensity({ shape: 1.5, scale: 1 })).toThrow(/unconstrain/);
  expect(() => posterior.logDensity([0, 0], new Float64Array(1))).toThrow(/length 2/);
  expect(() => posterior.unconstrain({ shape: 1.5 })).toThrow(/no value for scale/);
  expect(() => posterior.unconstrain({ shape: 1.5, scale: 1, rate: 1 })).toThrow(/no parameter rate/);
  expect(() => posterior.unconstrain({ shape: 1.5, scale: -1 })).toThrow(/scale: found -1/);
  expect(() => posterior.unconstrain({ shape: 2.5, scale: 1 })).toThrow(/shape: found 2.5, which its prior/);
});
