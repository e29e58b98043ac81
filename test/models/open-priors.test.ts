// A model's `target`, priors that relate members, and latents of any distribution, against closed forms and plain quadrature.
import { describe, expect, test } from "vitest";
import * as rs from "../../index.js";
import { objectiveOf } from "../../src/model/objective.js";
import { expectMean } from "../blocks/support.js";
import { exampleData, expectNear } from "../support.js";
import { bind, densityOf, posterior, scriptOf } from "./harness.js";

const outcome = { time: "time", event: "status" };
const veteran = { data: exampleData("veteran"), outcome };
const data = { time: [2, 3, 5, 7, 8, 11, 12, 15], status: [1, 1, 1, 0, 1, 1, 0, 1], g: [1, 2, 1, 2, 1, 2, 1, 2] };

describe("target", () => {
  // The target turns a gamma(2, 30) prior into a gamma(12, 50). There are 6 events in a time of 63.
  const model = { data, outcome, likelihood: rs.exponential(rs.gamma(2, 30)), target: "10 * log(rate) - 20 * rate" };

  test.each(["nuts", "gibbs", "metropolis"])("%s draws the conjugate posterior", async (sampler) => {
    expectMean((await posterior(model, { sampler, chains: 1, draws: 3000 })).column("rate"), 18 / 113, "rate");
  });

  test("is kept in the prior and the mode, and left out of the likelihood", async () => {
    expectMean((await posterior(model, { priorOnly: true, chains: 1, draws: 3000 })).column("rate"), 12 / 50, "rate");
    expectNear((await rs.optimize(model)).parameters[0].estimate, 17 / 113, 1e-6);
    expectNear((await rs.optimize(model, { mle: true })).parameters[0].estimate, 6 / 63, 1e-6);
  });

  test("counts once beside historical rows, and takes constants", async () => {
    const historical = { data, power: 0.5, share: "all" };
    const borrowing = { ...model, historical, constants: { n: 10 }, target: "n * log(rate) - 20 * rate" };
    expectNear((await rs.optimize(borrowing)).parameters[0].estimate, 20 / 144.5, 1e-6);
  });

  test("is scaled with the prior that it completes", async () => {
    async function sensitivityOf(one) {
      const result = await rs.sample(await rs.compile(one), { seed: 1, chains: 2, draws: 2000 });
      return (await rs.assess(result)).priorSensitivity[0].prior;
    }
    const whole = await sensitivityOf({ data, outcome, likelihood: rs.exponential(rs.gamma(12, 50)) });
    expectNear(await sensitivityOf(model), whole, 0.2 * whole);
  });

  test("leaves the verdict open, whether or not the posterior exists without it", async () => {
    // No subject with x = 1 has the event.
    const separated = { ...data, x: [0, 0, 0, 1, 0, 0, 0, 0] };
    const flat = {
      data: separated,
      outcome,
      likelihood: rs.cox("x"),
      priors: { beta: rs.flat() },
      target: "-beta[x] ^ 2",
    };
    expect((await rs.check({ ...flat, target: undefined })).propriety.verdict).toBe("improper");
    for (const one of [flat, { ...model, target: "1000 * rate" }])
      expect((await rs.check(one)).propriety.verdict).toBe("not-established");
  });

  test("breaks the symmetry of the classes that it tells apart", async () => {
    const symmetries = async (target) =>
      objectiveOf(await bind({ ...veteran, likelihood: rs.mixture(rs.weibull()), target }), "posterior").symmetries;
    expect(await symmetries(undefined)).toHaveLength(1);
    for (const target of ["log(weight[1])", "-class1.shape"]) expect(await symmetries(target)).toEqual([]);
  });

  test("is printed", async () => {
    expect(scriptOf(await bind(model), "x.csv")).toContain(`target: "${model.target}",`);
  });

  test.each([
    ["-beta[karn] ^ 2", /beta\[karno\]/],
    ["karno", /karno is a column/],
    ["-beta ^ 2", /sum\(-beta \^ 2\)/],
    ["3", /reads no parameter/],
    ["foo(beta[trt])", /no function foo/],
  ])("%s is refused", async (target, message) => {
    await expect(rs.check({ ...veteran, likelihood: rs.cox("trt + karno"), target })).rejects.toThrow(message);
  });
});

describe("a prior that relates members", () => {
  const likelihood = rs.cox("trt + karno + age");
  const x = [0.3, -0.04, 0.1];
  async function logPriorOf(fields) {
    const density = await densityOf({ ...veteran, likelihood, ...fields }, "mode");
    const position = Float64Array.from(density.reported(Float64Array.of(1, 1, 1)), (unit, k) => x[k] / unit);
    return density.logDensity(position) - density.logLikelihood(position);
  }

  test.each([
    ["-2 * sum(abs(diff(x)))", -0.96],
    ["-2 * abs(diff(x))", -0.96],
    ["-x[1] ^ 2 - sum(diff(diff(x))) + length(x)", -0.09 - 0.48 + 3],
    ["x[length(x)] - sum(x ^ 2) - sum(abs(diff(x)))", 0.1 - 0.1016 - 0.48],
    ["-abs(x) / length(x)", -0.44 / 3],
  ])("%s", async (logDensity, expected) => {
    expectNear(await logPriorOf({ priors: { beta: rs.prior({ logDensity }) } }), expected, 1e-10);
  });

  test("can be a target too", async () => {
    expectNear(await logPriorOf({ priors: { beta: rs.flat() }, target: "-2 * sum(abs(diff(beta)))" }), -0.96, 1e-10);
  });

  test.each([
    ["sum(x + diff(x))", "trt + karno", /x has 2 members and diff\(x\) has 1/],
    ["-x[3] ^ 2", "trt + karno", /no x\[3\]: this family has 2 members/],
    ["-x[0] ^ 2", "trt + karno", /no x\[0\]/],
    ["-x[1] ^ 2 - abs(diff(x))", "trt + karno", /unclear what to add up/],
    ["-sum(abs(diff(x)))", "trt", /at least 2 members/],
  ])("%s is refused for %s", async (logDensity, terms, message) => {
    const priors = { beta: rs.prior({ logDensity }) };
    await expect(rs.check({ ...veteran, likelihood: rs.cox(terms), priors })).rejects.toThrow(message);
  });
});

describe.each([
  ["studentT", rs.studentT(4, 0, 0.7), (u) => (1 + (u / 0.7) ** 2 / 4) ** -2.5],
  ["cauchy", rs.cauchy(0, 0.5), (u) => 1 / (1 + 4 * u * u)],
  ["laplace", rs.laplace(0.2, 0.5), (u) => Math.exp(-2 * Math.abs(u - 0.2))],
  ["halfNormal", rs.halfNormal(0.8), (u) => (u > 0 ? Math.exp(-((u / 0.8) ** 2) / 2) : 0)],
  ["beta", rs.beta(2, 3), (u) => (u > 0 && u < 1 ? u * (1 - u) ** 2 : 0)],
  ["truncated", rs.truncated(rs.normal(0, 1), { upper: 0 }), (u) => (u < 0 ? Math.exp((-u * u) / 2) : 0)],
])("a latent that is %s", (_, distribution, density) => {
  /** The midpoint rule in the arctangent of u. */
  function expectation(of: (u: number) => number) {
    const points = Array.from({ length: 40_000 }, (_, k) => Math.tan(Math.PI * ((k + 0.5) / 40_000 - 0.5)));
    const total = (term) => points.reduce((sum, u) => sum + density(u) * (1 + u * u) * term(u), 0);
    return total(of) / total(() => 1);
  }
  const model = (options) => ({
    data,
    outcome,
    likelihood: rs.exponential(rs.expr("0.1 * exp(u)")),
    latent: { u: { distribution, by: "g", ...options } },
  });
  const ofGroup = (events: number, time: number) => (u) =>
    Math.exp(events * (u + Math.log(0.1)) - 0.1 * time * Math.exp(u));

  test("is integrated out", async () => {
    const { logLikelihood } = await densityOf(model({ method: "quadrature", nodes: 801 }), "likelihood");
    const exact = Math.log(expectation(ofGroup(3, 27)) * expectation(ofGroup(3, 36)));
    expectNear(logLikelihood(new Float64Array(0)), exact, 2e-4);
  });

  test("is sampled, and averaged over in predictions", async () => {
    const result = await rs.sample(await rs.compile(model({ method: "sample" })), { seed: 1, chains: 1, draws: 2000 });
    const likelihood = ofGroup(3, 27);
    expectMean([...result.draws["u[g=1]"]], expectation((u) => u * likelihood(u)) / expectation(likelihood), "u");
    const [{ mean }] = await rs.predict(result, { times: [10] });
    expectNear(
      mean,
      expectation((u) => Math.exp(-Math.exp(u))),
      1e-3,
    );
  });

  test("is simulated", async () => {
    const subjects = { ...model({ by: undefined }), likelihood: rs.exponential(rs.expr("0.1 * exp(pmin(u, 9))")) };
    const simulated = await rs.simulate(subjects, { n: 4000, seed: 1, followUp: 10 });
    const survivors = Array.from(simulated.data.status, (event) => 1 - event);
    expectMean(
      survivors,
      expectation((u) => Math.exp(-Math.exp(u))),
      "survival",
    );
  });
});

test("a latent's own parameters are named after it, and one with no density of its own is refused", async () => {
  const model = (distribution) => ({
    data,
    outcome,
    likelihood: rs.exponential("offset(u)"),
    latent: { u: { distribution, by: "g" } },
  });
  const { parameters } = await rs.check(model(rs.studentT({ df: 4, scale: rs.halfNormal(1) })));
  expect(parameters.map(({ name }) => name)).toEqual(["u.scale", "rate[intercept]"]);
  await expect(rs.check(model(rs.flat()))).rejects.toThrow(/cannot be the distribution of a latent/);
  await expect(rs.check(model(rs.poisson(1)))).rejects.toThrow(/continuous distribution/);
});
