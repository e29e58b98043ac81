// The worked values and real-data fits of the published methods for dependent lifetimes.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import * as rs from "../../index.js";
import { besselK0, besselK1, normalLogQuantile } from "../../src/math/special.js";
import { expectMeanAndSd, sample } from "../blocks/support.js";
import { atValues, bind, densityOf, rowsOf } from "../models/harness.js";
import { expectPrinted, maximum } from "../papers/support.js";
import { expectNear, fromRoot, noPrivateData, privateData } from "../support.js";
import { EYES, marginalAt, outcome, overNormal, twice } from "./support.js";

const oracle = JSON.parse(readFileSync(fromRoot("test/oracle/dependence.json"), "utf8"));
const { exponential, expr, frailty, gaussianCopula, mixtureCure, proportionalHazards } = rs;
const { exp, log, sqrt } = Math;
const expit = (x: number) => 1 / (1 + exp(-x));

test("the normal quantile and Bessel's K are R's", () => {
  [-1e-20, -0.1, -5, -599, -601, -1e4].forEach((logP, k) =>
    expectNear(normalLogQuantile(logP) / oracle.quantiles[k], 1, 1e-12),
  );
  [besselK0, besselK1].forEach((of, order) =>
    [1e-8, 0.01, 1, 7, 300].forEach((x, k) => expectNear(of(x) / oracle.bessel[order][k], 1, 1e-12)),
  );
});

test.each([
  [2, "-3.40892953", "-0.48439444"],
  [-0.5, "-3.04602159", "-0.09462761"],
])("shifted gamma frailty, with q = %s", async (q, ...printed) => {
  const uncured = frailty(rs.generalizedGamma(2.5, 1, q), { distribution: rs.shiftedGamma(0.5) });
  const data = [1, 0].map((event) => ({ time: 4, event }));
  const terms = atValues(
    await bind({ data, outcome, likelihood: mixtureCure(uncured, 1 - expit(0.3)) }),
    {},
  ).pointwise();
  terms.forEach((term, k) => expectPrinted(term, printed[k]));
});

test.skipIf(noPrivateData()).each([
  [0, 3.63, "-16.912823"],
  [0, 1e-9, "-38.388206"],
  [1, 3.63, "-16.853626"],
  [1, 1e-9, "-29.488751"],
])("clustered current status, with r = %s and an SD of %s", async (r, sd, printed) => {
  const latency = "offset(0.5 * upper_jaw - 2.07 * female + 0.33 * smoker + 1.25 * hba1c_high) + (1 | id)";
  const cure = expr("plogis(-0.59 - 1.92 * upper_jaw + 0.97 * female - 1.12 * smoker + 0.24 * hba1c_high)");
  const likelihood = mixtureCure(rs.transformation(rs.weibull(2, 60), latency, { r }), { cure });
  const model = {
    data: privateData("periodontal_excerpt"),
    outcome: { inspection: "time", event: "event" },
    likelihood,
  };
  expectPrinted(await marginalAt(model, { "sd[id]": sd }, 121), printed);
});

describe("informative visits", () => {
  const hazards = (rate: number) => proportionalHazards(exponential(rate), "offset(0.5 * x + u)");
  const rows = [
    { lower: 0, upper: 0.5, gap: null },
    { lower: 0.5, upper: 1.3, gap: 0.8 },
    { lower: 1.3, upper: null, gap: 0.8 },
  ].map((row) => ({ ...row, x: 0.4, visit: 0.5 }));

  test.each([
    [[0, 1], -1.57229974 - 2.78333264],
    [[1], -2.78333264],
    [[1, 2], -2.78333264 - 2.13529376],
  ])("rows %s have the worked likelihood", async (chosen, expected) => {
    const found = await marginalAt({
      data: chosen.map((k) => rows[k]),
      outcome: { lower: "lower", upper: "upper" },
      likelihood: mixtureCure(hazards(1), 1 - expit(1)),
      observe: { visit: hazards(2), gap: hazards(1) },
      latent: { u: { distribution: rs.normal(0, 0.5) } },
    });
    expectNear(found, expected, 1e-8);
  });

  test.skipIf(noPrivateData())("the ignorable fit to the decompression data", async () => {
    const age = "I((age - 31.882) / 7.126)";
    const latency = proportionalHazards(rs.weibull(), `${age} + male + I(tr360 - 1.6373) + ambulatory`);
    const model = { data: privateData("hdsd"), outcome: { lower: "left", upper: "right" } };
    (await maximum({ ...model, likelihood: mixtureCure(latency, `${age} + male`) })).matches("-296.350");
  });
});

describe("an instrument", () => {
  // H0 = 0.7 with a hazard of 1, and the probit's coefficients are the paper's over sqrt(1 - rho^2).
  const model = (data, sigma: number, treatment) => ({
    data: data.map(([w, event]) => ({ w, event, time: 0.7 })),
    outcome,
    likelihood: proportionalHazards(exponential(exp(0.1)), `offset(0.5 * w + ${sigma} * u)`),
    observe: { w: treatment },
    latent: { u: { nodes: 61 } },
  });
  const probit = rs.bernoulli(`0 + offset((0.8 + 0.4 * u) / ${sqrt(0.84)})`, { link: "probit" });

  test.each([
    [1, [-1.301991868, -1.504161634, -2.580156985, -2.074551348]],
    [0.5, [-1.058773225, -1.55529846, -2.364945997, -2.163154949]],
  ])("with sigma = %s, a binary treatment has the worked likelihood", async (sigma, printed) => {
    const rows = [
      [1, 1],
      [1, 0],
      [0, 1],
      [0, 0],
    ];
    for (const k of [1, 2, 3])
      expectNear(await marginalAt(model([rows[0], rows[k]], sigma, probit)), printed[0] + printed[k], 2e-9);
  });

  test("so has a continuous one", async () => {
    const treatment = rs.normal(expr("0.1 + 1.3 * 0.4 * u"), 1.3 * sqrt(0.84));
    expectPrinted(await marginalAt(model([[1, 1]], 0.7, treatment)), "-2.361689936");
  });
});

describe("an exchangeable copula", () => {
  const cluster = [0.5, 1.2, 0.8, 2].map((time, k) => ({ time, event: Number(k < 2) }));
  const worked = (method) => ({
    data: twice(cluster),
    outcome,
    likelihood: gaussianCopula(exponential(rs.uniform(0.99999, 1.00001)), { cluster: "id", rho: 0.5, method }),
  });

  test("has the worked likelihood", async () => {
    expectPrinted((await marginalAt(worked("quadrature"), { rate: 1 })) / 2, "-4.3787907");
  });

  test.each(["quadrature", "sample"])("draws the worked effect, by %s", async (method) => {
    expectMeanAndSd(
      (await sample(worked(method), { draws: 20_000 }))("effect[id=1]"),
      [0.74992, 0.48513],
      "the effect",
    );
  });

  test("gives n subjects, all censored at their median, a chance of 1 / (n + 1)", async () => {
    const data = [{ id: 0, time: 1, event: 1 }, ...Array(50).fill({ id: 1, time: Math.LN2, event: 0 })];
    const likelihood = gaussianCopula(exponential(1), { cluster: "id", rho: 0.5 });
    expectNear(await marginalAt({ data, outcome, likelihood }, {}, 65), -1 - log(51), 1e-7);
  });

  test("has the joint maximum of the retinopathy trial", async () => {
    const fit = await maximum({
      ...EYES,
      likelihood: gaussianCopula(proportionalHazards(rs.weibull(), "trt"), { cluster: "id" }),
    });
    fit.matches("-829.6603", { "beta[trt]": "-0.7770 (0.147)", shape: "0.8085", rho: "0.3636 (0.091)" });
    expectNear(fit.values.kendallTau, (2 / Math.PI) * Math.asin(fit.values.rho), 1e-12);
  });
});

describe("a spatial copula", () => {
  const copula = (options, margin = exponential(1)) =>
    gaussianCopula(margin, { correlation: rs.matern(["x", "y"], { rho: 0.5, decay: 2.5, ...options }) });
  const data = oracle.places.map((row) => ({ ...row, event: 1 }));
  const at = async (options, rows = data) =>
    atValues(await bind({ data: rows, outcome, likelihood: copula(options) }), {}).logLikelihood();

  test.each(oracle.nus)("with nu = %s has the multivariate normal likelihood", async (nu) => {
    expectNear(await at({ nu }), oracle.fields[oracle.nus.indexOf(nu)], 1e-10);
  });

  test("is approximated more closely with more neighbours, whatever the order of the rows", async () => {
    const errors = await Promise.all(
      [1, 5, 10].map(async (neighbours) => Math.abs((await at({ neighbours })) - oracle.fields[0])),
    );
    expect(errors[2]).toBeLessThan(errors[0] / 20);
    expect(errors[2]).toBeGreaterThan(0);
    expectNear(await at({ neighbours: 3 }, data.toReversed()), await at({ neighbours: 3 }), 1e-12);
  });

  test("has the worked likelihood once the censored scores are integrated out", async () => {
    const rows = [
      [0.5, 0, 0],
      [1.2, 0.3, 0],
      [0.8, 0, 0.4],
      [2, 0.3, 0.4],
    ].map(([time, x, y], k) => ({ time, x, y, event: Number(k < 2) }));
    const target = (await densityOf({ data: rows, outcome, likelihood: copula({}) })).compile();
    // The target holds each unknown's own standard normal density, less its constant.
    const given = (a: number, b: number) => exp(target.value(Float64Array.of(a, b)) + (a * a + b * b) / 2);
    expectPrinted(log(overNormal((a) => overNormal((b) => given(a, b), 60), 60)), "-4.264328");
  });

  test.skipIf(noPrivateData())("with no correlation, has the independent maximum of the leukaemia data", async () => {
    const margin = proportionalHazards(
      rs.piecewiseExponential({ cuts: [7, 30, 90, 180, 365, 730, 1460] }),
      "age + male + wbc + townsend",
    );
    const rows = { data: rowsOf(privateData("leukaemia_spatial")), outcome: { time: "time", event: "status" } };
    const fit = await maximum({ ...rows, likelihood: margin });
    fit.matches("-5937.6216", { "beta[age]": "0.02972", "beta[townsend]": "0.02854" });
    const bound = await bind({ ...rows, likelihood: copula({ rho: 0 }, margin) });
    const scores = Object.fromEntries([...bound.parameters.byName.keys()].map((name) => [name, 0.3]));
    expectNear(atValues(bound, { ...scores, ...fit.values }).logLikelihood(), fit.logLikelihood, 1e-7);
  });
});

test.each([
  [0, "-2.87791424"],
  [0.5, "-2.63487099"],
  [1, "-2.47897922"],
])("a frailty in both parts of a Box-Cox cure model, with alpha = %s", async (alpha, printed) => {
  const rows = [
    [0.4, 1, 1, 0.3],
    [1.5, 0, 0, -1],
    [Infinity, 0, 1, 0.5],
  ].map(([time, event, z, x]) => ({ time, event, z, x }));
  const timing = proportionalHazards(exponential(1), "offset(0.5 * x + 0.5 * z + log(w))");
  const likelihood = rs.boxCoxCure(timing, { theta: "0 + offset(0.5 - 0.5 * z + log(w))", alpha });
  const latent = { w: { distribution: rs.gamma(1), by: "id" } };
  expectPrinted((await marginalAt({ data: twice(rows), outcome, likelihood, latent }, {}, 81)) / 2, printed);
});

test("a gamma multiplier of the causes gives clustered intervals their closed form", async () => {
  // With F the latent odds model, a cluster's joint survival is (1 + sum(theta F) / w)^-w.
  const F = (time: number) => time / (1 + time);
  const joint = (first: number) => (1 + (0.8 * (F(first) + F(3))) / 1.3) ** -1.3;
  const found = await marginalAt({
    data: twice([
      { lower: 1, upper: 2 },
      { lower: 3, upper: null },
    ]),
    outcome: { lower: "lower", upper: "upper" },
    likelihood: rs.promotionTimeCure(rs.logLogistic(1, 1), { theta: expr("0.8 * xi") }),
    latent: { xi: { distribution: rs.gamma(1.3), by: "id", nodes: 81 } },
  });
  expectNear(found / 2, log(joint(1) - joint(2)), 1e-9);
});
