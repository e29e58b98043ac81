// A user's own Gibbs steps, and starting values, against closed forms and quadrature.
import { describe, expect, test } from "vitest";
import * as rs from "../../index.js";
import { expectMean } from "../blocks/support.js";

const data = {
  time: [2, 3, 5, 7, 8, 11, 12, 15, 19, 23, 26, 31],
  status: [1, 1, 1, 0, 1, 1, 0, 1, 1, 0, 1, 0],
  x: [3, 2, 3, 1, 2, 3, 2, 1, 1, 2, 1, 1],
  g: [1, 2, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3],
};
const outcome = { time: "time", event: "status" };
const compiled = (likelihood, priors = {}) => rs.compile({ data, outcome, likelihood, priors });
const total = (term: (row: number) => number) => data.time.reduce((sum, _, row) => sum + term(row), 0);
const EVENTS = total((row) => data.status[row]);
const exposure = (slope: number) => total((row) => data.time[row] * Math.exp(slope * data.x[row]));
const linear = (slope: number) => slope * total((row) => data.status[row] * data.x[row]);

/** The mean of `of(x)` under an unnormalised log density, on a grid over [-6, 6]. */
function expectation(logDensity: (x: number) => number, of = (x: number) => x) {
  const grid = Array.from({ length: 4801 }, (_, k) => k / 400 - 6);
  const weights = grid.map((x) => Math.exp(logDensity(x) - logDensity(0)));
  return grid.reduce((sum, x, k) => sum + weights[k] * of(x), 0) / weights.reduce((sum, weight) => sum + weight);
}

const regression = () =>
  compiled(rs.proportionalHazards(rs.exponential(), "x"), { rate: rs.atZero(rs.gamma(2, 30)), beta: rs.normal(0, 1) });
const SETTINGS = { seed: 1, chains: 1, draws: 3000 };
const SAMPLERS = ["auto", "hmc", "metropolis", "gibbs"];

test.each(SAMPLERS)("a conjugate step for the rate, with %s for the slope, gives the posterior", async (sampler) => {
  const draw = (current, random) => ({ rate: random.gamma(2 + EVENTS, 30 + exposure(current["beta[x]"])) });
  const { draws } = await rs.sample(await regression(), {
    ...SETTINGS,
    sampler,
    steps: [{ parameters: ["rate"], draw }],
  });
  const marginal = (slope) => linear(slope) - slope ** 2 / 2 - (2 + EVENTS) * Math.log(30 + exposure(slope));
  expectMean([...draws["beta[x]"]], expectation(marginal), "slope");
  expectMean(
    [...draws.rate],
    expectation(marginal, (slope) => (2 + EVENTS) / (30 + exposure(slope))),
    "rate",
  );
});

test.each(SAMPLERS)("%s leaves a stepped parameter where its step put it", async (sampler) => {
  const steps = [{ parameters: ["rate"], draw: () => ({ rate: 0.05 }) }];
  const { draws } = await rs.sample(await regression(), { ...SETTINGS, sampler, steps });
  expect(Math.max(...draws.rate.map((rate) => Math.abs(rate - 0.05)))).toBeLessThan(1e-12);
  const conditional = (slope) => linear(slope) - slope ** 2 / 2 - 0.05 * exposure(slope);
  expectMean([...draws["beta[x]"]], expectation(conditional), "slope");
});

test("a step for a slope leaves the rate at covariates of 0 as it was", async () => {
  const seen = [];
  function draw(current, random) {
    seen.push(current.rate);
    return { "beta[x]": random.normal(0.5, 0.1) };
  }
  const after = (current) => (seen.push(current.rate), current);
  const steps = [draw, after].map((own) => ({ parameters: ["beta"], draw: own }));
  const { draws } = await rs.sample(await regression(), { ...SETTINGS, draws: 200, steps });
  for (let k = 0; k < seen.length; k += 2) expect(seen[k + 1] / seen[k]).toBeCloseTo(1, 10);
  expectMean([...draws["beta[x]"]], 0.5, "slope");
});

test("steps may draw every parameter, reproducibly, and the result says so", async () => {
  const posterior = await compiled(rs.exponential(), { rate: rs.gamma(2, 30) });
  const steps = [{ parameters: ["rate"], draw: (_, random) => ({ rate: random.gamma(2 + EVENTS, 30 + exposure(0)) }) }];
  const [result, again] = await Promise.all([1, 2].map((threads) => rs.sample(posterior, { seed: 1, steps, threads })));
  expect([result.summary.converged, result.draws]).toEqual([true, again.draws]);
  expectMean([...result.draws.rate], (2 + EVENTS) / (30 + exposure(0)), "rate");
  expect(result.summary.notes.join()).toMatch(/step of the user's own drew rate/);
});

test.each(["sample", "quadrature"])("a step may condition on frailties, with the method %s", async (method) => {
  const posterior = await compiled(
    rs.frailty(rs.exponential(), { distribution: rs.logNormal(0, 0.7), by: "g", method }),
    {
      rate: rs.gamma(2, 30),
    },
  );
  function draw(current, random) {
    const atRisk = total((row) => data.time[row] * current[`frailty[g=${data.g[row]}]`]);
    return { rate: random.gamma(2 + EVENTS, 30 + atRisk) };
  }
  const { draws } = await rs.sample(posterior, { ...SETTINGS, steps: [{ parameters: ["rate"], draw }] });
  const groups = [1, 2, 3].map((g) =>
    [data.status, data.time].map((column) => total((row) => (data.g[row] === g ? column[row] : 0))),
  );
  const integral = (logRate, [events, time]) =>
    expectation(
      (z) => (-z * z) / 2,
      (z) => Math.exp(events * (logRate + 0.7 * z) - time * Math.exp(logRate + 0.7 * z)),
    );
  const cache = new Map();
  const logDensity = (shift) => {
    const logRate = Math.log(0.05) + shift;
    if (!cache.has(shift))
      cache.set(
        shift,
        groups.reduce((sum, group) => sum + Math.log(integral(logRate, group)), 2 * logRate - 30 * Math.exp(logRate)),
      );
    return cache.get(shift);
  };
  expectMean(
    [...draws.rate],
    expectation(logDensity, (shift) => 0.05 * Math.exp(shift)),
    "rate",
  );
});

test("a step for the SD of random effects leaves them as they were, and one for the effects holds them", async () => {
  const posterior = await compiled(rs.cox("x + (1 | g)"));
  const sd = posterior.coordinates.find((name) => name.startsWith("sd"));
  const effects = posterior.coordinates.filter((name) => name.startsWith("effect"));
  const seen = [];
  const record = (current) => (seen.push(current[effects[0]]), current);
  const forSd = [(current, random) => (record(current), { [sd]: random.uniform(0.2, 0.9) }), record];
  await rs.sample(posterior, { ...SETTINGS, draws: 50, steps: forSd.map((draw) => ({ parameters: [sd], draw })) });
  for (let k = 0; k < seen.length; k += 2) expect(seen[k + 1]).toBeCloseTo(seen[k], 10);

  const fixed = Object.fromEntries(effects.map((name, k) => [name, 0.3 * (k - 1)]));
  const { draws } = await rs.sample(posterior, {
    ...SETTINGS,
    draws: 50,
    steps: [{ parameters: effects, draw: () => fixed }],
  });
  for (const value of draws[effects[2]]) expect(value).toBeCloseTo(0.3, 10);
});

test("the generators take the arguments of the priors", async () => {
  const drawn = { uniform: [], normal: [], exponential: [], gamma: [], beta: [], poisson: [], binomial: [] };
  const args = {
    uniform: [2, 4],
    normal: [5, 2],
    exponential: [4],
    gamma: [6, 2],
    beta: [2, 6],
    poisson: [7],
    binomial: [40, 0.2],
  };
  function draw(current, random) {
    for (const name in args) drawn[name].push(random[name](...args[name]));
    return current;
  }
  await rs.sample(await compiled(rs.exponential()), { ...SETTINGS, thin: 1, steps: [{ parameters: ["rate"], draw }] });
  const means = { uniform: 3, normal: 5, exponential: 0.25, gamma: 3, beta: 0.25, poisson: 7, binomial: 8 };
  for (const name in means) expectMean(drawn[name], means[name], name);
  expectMean(
    drawn.normal.map((value) => (value - 5) ** 2),
    4,
    "variance",
  );
});

test.each([
  ["a negative value", ["shape"], () => ({ shape: -1 }), /steps\[0\]\.draw, shape: found -1, .*above 0/],
  ["NaN", ["shape"], (_, random) => ({ shape: random.gamma(-1, 1) }), /steps\[0\]\.draw, shape: found NaN/],
  ["a value beyond the prior", ["scale"], () => ({ scale: 500 }), /scale: found 500, which its prior does not allow/],
  ["a value of no density", ["shape"], () => ({ shape: 1e300 }), /shape = 1e\+300, where the posterior density is 0/],
  ["no value", ["shape", "scale"], () => ({ shape: 1 }), /scale: this is missing/],
  ["another's value", ["shape"], () => ({ shape: 1, scale: 9 }), /a value for scale/],
  ["a bare number", ["shape"], () => 1, /must be an object with a value for shape/],
  ["a promise", ["shape"], async () => ({ shape: 1 }), /without async/],
  ["an unknown name", ["shap"], () => ({}), /steps\[0\]\.parameters: .*shap\.\nDid you mean shape/],
  ["no function", ["shape"], undefined, /steps\[0\]\.draw: this is missing/],
])("a step with %s is refused, with its place", async (_, parameters, draw, message) => {
  const posterior = await compiled(rs.weibull(), { scale: rs.uniform(1, 100) });
  const error = await rs.sample(posterior, { seed: 1, steps: [{ parameters, draw }] }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(rs.InputError);
  expect(error.message).toMatch(message);
});

test("a parameter that cannot be held alone is refused", async () => {
  const posterior = await compiled(rs.cox("x + g"), { beta: rs.horseshoe() });
  const steps = [{ parameters: ["beta[x]"], draw: (current) => current }];
  await expect(rs.sample(posterior, { steps })).rejects.toThrow(/ties beta\[x\] to parameters that have no step/);
});

test("steps are refused for draws from the priors, which they would turn into the posterior", async () => {
  const steps = [{ parameters: ["rate"], draw: (current) => current }];
  await expect(rs.sample(await regression(), { steps, priorOnly: true })).rejects.toThrow(/sets those aside/);
});

describe("init", () => {
  const still = { seed: 1, chains: 2, draws: 1, warmup: 0, thin: 1, sampler: "metropolis" };

  test("is where each chain starts", async () => {
    const init = [3, -3].map((slope) => ({ "beta[x]": slope, rate: 0.01 }));
    const { draws } = await rs.sample(await regression(), { ...still, init });
    expect([draws["beta[x]"][0] > 1.5, draws["beta[x]"][1] < -1.5]).toEqual([true, true]);
  });

  test("is what the first step sees", async () => {
    const seen = [];
    const steps = [{ parameters: ["rate"], draw: (current) => (seen.push(current), current) }];
    await rs.sample(await regression(), { ...still, init: { rate: 0.2, "beta[x]": -1 }, steps });
    expect(seen[0]).toEqual({ rate: expect.closeTo(0.2, 12), "beta[x]": expect.closeTo(-1, 12) });
  });

  test.each([
    [{ rate: 0 }, /init, rate: found 0/],
    [{ beta: 1 }, /no parameter beta\.[^]*beta\[x\]/],
    [[{ rate: 1 }], /1 set of values, and there are 2 chains/],
  ])("%j is refused", async (init, message) => {
    await expect(rs.sample(await regression(), { ...still, init })).rejects.toThrow(message);
  });
});
