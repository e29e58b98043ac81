// What is simulated from each kind of model, against closed forms.
import { describe, expect, test } from "vitest";
import * as rs from "../../index.js";
import { normalLogCdf, normalLogQuantile } from "../../src/math/special.js";
import { exampleData, expectNear } from "../support.js";
import { expectFollows, expectMean, meanOf, OUTCOME, rowsFrom } from "./support.js";

const n = 6000;
const times = (rows) => rows.map(({ time }) => time);
const exponential = (rate: number) => (t: number) => 1 - Math.exp(-rate * t);
const pairsOf = (size: number) => ({ id: Array.from({ length: 2 * size }, (_, row) => row >> 1) });
const inPairs = (values: number[]) => values.flatMap((value, k) => (k % 2 ? [] : [[value, values[k + 1]]]));
/** The normal score of a time from exponential(1). */
const score = (time: number) => -normalLogQuantile(-time);

/** Whether one pair is concordant with the next. Its mean is Kendall's tau. */
function concordances(rows) {
  const pairs = inPairs(times(rows));
  return pairs.flatMap(([a, b], k) => (k % 2 ? [] : Math.sign((a - pairs[k + 1][0]) * (b - pairs[k + 1][1]))));
}

test("coefficients act on covariates as typed, and the baseline is that at 0", async () => {
  const rows = await rowsFrom(
    { likelihood: rs.proportionalHazards(rs.weibull(), "arm + age") },
    {
      n,
      allocate: { arm: ["a", "b"] },
      covariates: { age: rs.normal(60, 10) },
      parameters: { shape: 1.5, scale: 100, "beta[arm=b]": "log(0.5)", "beta[age]": 0.05 },
    },
  );
  const totals = rows.map(({ time, arm, age }) => (time / 100) ** 1.5 * (arm === "b" ? 0.5 : 1) * Math.exp(0.05 * age));
  expectFollows(totals, exponential(1));
});

test("an effect can begin late", async () => {
  const likelihood = rs.proportionalHazards(rs.weibull(2, 10), "trt:I(t > 6)");
  const rows = await rowsFrom(
    { likelihood },
    { n, allocate: { trt: [0, 1] }, parameters: { "beta[trt:I(t > 6)]": "log(0.25)" } },
  );
  const late = (time) => Math.max(0, (time / 10) ** 2 - 0.36);
  expectFollows(
    rows.map(({ time, trt }) => (time / 10) ** 2 - 0.75 * trt * late(time)),
    exponential(1),
  );
});

test("where survival ends at a last cut, a visit there finds every event, however low the hazard", async () => {
  const likelihood = rs.proportionalHazards(rs.piecewiseUniform({ cuts: [8, 60] }), "x");
  const parameters = { "mass[1]": 0.5, "mass[2]": 0.5, "beta[x]": -12 };
  const rows = await rowsFrom({ likelihood }, { n: 200, allocate: { x: [0, 1] }, visits: [60], parameters });
  expect(rows.filter(({ event }) => !event)).toEqual([]);
});

test("with no end of follow-up, the cured have the time Inf", async () => {
  const rows = await rowsFrom({ likelihood: rs.mixtureCure(rs.exponential(2), { cure: 0.3 }) }, { n });
  expectMean(
    rows.map(({ time, event }) => time === Infinity && event === 0),
    0.3,
  );
  expectFollows(times(rows.filter(({ event }) => event)), exponential(2));
});

test("each cause comes in proportion to its hazard", async () => {
  const likelihood = rs.competingRisks({ relapse: rs.exponential(1), death: rs.exponential(3) });
  const rows = await rowsFrom(
    { outcome: { time: "time", cause: "why", censored: "alive" }, likelihood },
    { n, followUp: 0.5 },
  );
  expectMean(
    rows.map(({ why }) => why === "relapse"),
    exponential(4)(0.5) / 4,
  );
  expectMean(
    rows.map(({ why }) => why === "alive"),
    Math.exp(-2),
  );
});

test("background mortality ages with the subject, and the cured die of it", async () => {
  const table = { age: [0, 61], rate: [0.1, 0.5] };
  const likelihood = rs.excessHazard(rs.mixtureCure(rs.exponential(1), { cure: 0.4 }), {
    table,
    age: "age",
    rateUnit: "years",
  });
  const rows = await rowsFrom({ outcome: { ...OUTCOME, unit: "years" }, likelihood }, { n, covariates: { age: "60" } });
  const background = (t) => Math.exp(-0.1 * Math.min(t, 1) - 0.5 * Math.max(t - 1, 0));
  expectFollows(times(rows), (t) => 1 - (0.4 + 0.6 * Math.exp(-t)) * background(t));
});

test("a covariate that changes moves the hazard from then on, and later rows go with an event", async () => {
  const data = Array.from({ length: n }, (_, id) => [
    { id, start: 0, stop: 1, event: 0, x: 0 },
    { id, start: 1, stop: 2, event: 1, x: 1 },
  ]).flat();
  const outcome = { entry: "start", time: "stop", event: "event", subject: "id" };
  const likelihood = rs.proportionalHazards(rs.exponential(0.5), "x");
  const rows = await rowsFrom({ data, outcome, likelihood }, { parameters: { "beta[x]": "log(4)" }, followUp: 1e6 });
  const ends = rows.filter(({ event }) => event);
  expect(new Set(ends.map(({ id }) => id)).size).toBe(n);
  expect(rows.length).toBe(n + ends.filter(({ stop }) => stop > 1).length);
  expectFollows(
    ends.map(({ stop }) => 0.5 * Math.min(stop, 1) + 2 * Math.max(stop - 1, 0)),
    exponential(1),
  );
});

describe("subjects who share something", () => {
  test("a gamma frailty gives Clayton's tau, and its own margin", async () => {
    const likelihood = rs.frailty(rs.exponential(1), { by: "id" });
    const rows = await rowsFrom({ data: pairsOf(n), likelihood }, { parameters: { variance: 2 } });
    expectMean(concordances(rows), 2 / (2 + 2));
    expectFollows(
      inPairs(times(rows)).map(([first]) => first),
      (t) => 1 - (1 + 2 * t) ** -0.5,
    );
  });

  test("late entrants have the frailty of those who survive to enter", async () => {
    const data = { ...pairsOf(n / 2), start: Array(n).fill(1) };
    const likelihood = rs.frailty(rs.exponential(1), { by: "id", truncation: "group" });
    const rows = await rowsFrom(
      { data, outcome: { ...OUTCOME, entry: "start" }, likelihood },
      { parameters: { variance: 1 } },
    );
    // Both of a pair have survived to 1, so their frailty is gamma(1, 3).
    expectFollows(
      inPairs(times(rows)).map(([first]) => first - 1),
      (t) => 1 - 3 / (3 + t),
    );
  });

  test("an intercept and a slope are drawn with their correlation", async () => {
    const data = { ...pairsOf(n), x: pairsOf(n).id.map((_, row) => row % 2) };
    const likelihood = rs.acceleratedFailureTime(rs.logNormal(0, 0.5), "(1 + x | id)");
    const parameters = { "sd[id]": 1, "sd[x|id]": 2, "cor[intercept,x|id]": -0.75 };
    const pairs = inPairs(times(await rowsFrom({ data, likelihood }, { parameters })).map(Math.log));
    expectMean(
      pairs.map(([a, b]) => a * b),
      1 - 0.75 * 2,
      "the covariance",
    );
    expectMean(
      pairs.map(([, b]) => b * b),
      0.25 + 1 + 4 - 3,
      "the variance",
    );
  });

  test("a copula leaves the margins, and correlates their scores", async () => {
    const likelihood = rs.gaussianCopula(rs.exponential(1), { cluster: "id" });
    const pairs = inPairs(times(await rowsFrom({ data: pairsOf(n), likelihood }, { parameters: { rho: 0.6 } })));
    expectMean(
      pairs.map(([a, b]) => score(a) * score(b)),
      0.6,
    );
    expectFollows(
      pairs.map(([first]) => first),
      exponential(1),
    );
  });

  test.each([undefined, 2])("a spatial copula with %s neighbours correlates scores by distance", async (neighbours) => {
    const likelihood = rs.gaussianCopula(rs.exponential(1), {
      correlation: rs.matern(["x", "y"], { nu: 0.5, neighbours }),
    });
    const data = { x: [0, 1, 50, 52, 100, 200], y: [0, 0, 0, 0, 0, 0] };
    const rows = await rowsFrom({ data, likelihood }, { parameters: { rho: 0.8, decay: 0.5 }, replicates: 1500 });
    const scores = times(rows).map(score);
    const products = (a, b) => scores.flatMap((_, k) => (k % 6 ? [] : scores[k + a] * scores[k + b]));
    expectMean(products(0, 1), 0.8 * Math.exp(-Math.SQRT2 * 0.5));
    expectMean(products(2, 3), 0.8 * Math.exp(-Math.SQRT2));
    expectMean(products(0, 4), 0);
    expectMean(products(3, 3), 1);
  });
});

test("observed columns are drawn in the order that they read each other, and share a latent with the outcome", async () => {
  const fields = {
    likelihood: rs.acceleratedFailureTime(rs.logNormal(0, 1), "offset(u)"),
    latent: { u: { distribution: rs.normal(0, 1) } },
    observe: {
      y: rs.normal({ mean: "w + offset(u)", sd: 1 }),
      count: rs.poisson("w"),
      w: rs.bernoulli("x", { link: "probit" }),
    },
  };
  const parameters = {
    ...{ "y.mean[intercept]": 10, "y.mean[w]": 2, "w.p[intercept]": -1, "w.p[x]": 1.5 },
    ...{ "count.rate[intercept]": 0, "count.rate[w]": "log(3)" },
  };
  const rows = await rowsFrom(fields, { n, allocate: { x: [0, 1] }, parameters });
  expectMean(
    rows.filter(({ x }) => x).map(({ w }) => w),
    Math.exp(normalLogCdf(0.5)),
  );
  expectMean(
    rows.filter(({ w }) => w).map(({ count }) => count),
    3,
  );
  expectFollows(
    rows.map(({ y, w }) => (y - 10 - 2 * w) / Math.SQRT2),
    (z) => Math.exp(normalLogCdf(z)),
  );
  expectMean(
    rows.map(({ y, w, time }) => (y - 10 - 2 * w) * Math.log(time)),
    1,
  );
});

test("a column of levels keeps its words and its gaps", async () => {
  const data = { stage: Array.from({ length: 3000 }, (_, row) => ["I", "II", "III", null][row % 4]) };
  const { parameters } = await rs.check({ data, observe: { stage: rs.categorical() } });
  const values = Object.fromEntries(parameters.map(({ name }, k) => [name, Math.log(k + 2)]));
  const rows = await rowsFrom(
    { data, outcome: undefined, observe: { stage: rs.categorical() } },
    { parameters: values },
  );
  expect(rows.map(({ stage }) => stage === null)).toEqual(data.stage.map((stage) => stage === null));
  expectMean(
    rows.flatMap(({ stage }) => (stage ? stage === "III" : [])),
    3 / 6,
  );
});

test("a Cox model's events follow the baseline of its own rows", async () => {
  // With no ties and no effect, the survival past k of these n events has the mean (n - k + 1) / (n + 1).
  const data = { time: [1, 2, 3, 4], event: [1, 1, 1, 1], x: [0, 1, 1, 0] };
  const rows = await rowsFrom(
    { data, likelihood: rs.cox("x") },
    { parameters: { "beta[x]": 0 }, n: 1, replicates: 2000 },
  );
  expect([...new Set(times(rows))].sort()).toEqual([1, 2, 3, 4]);
  expectMean(
    rows.map(({ time }) => time > 2),
    3 / 5,
  );
  expectMean(
    rows.map(({ event }) => !event),
    1 / 5,
  );
});

test("without parameters they come from the priors, independently for each data set", async () => {
  const likelihood = rs.weibull(
    rs.gamma(3, 1),
    rs.param("scale", rs.logNormal(rs.param("centre", rs.normal(1, 3)), 4)),
  );
  const { parameters, data } = await rs.simulate({ outcome: OUTCOME, likelihood }, { n: 1, replicates: 1000, seed: 1 });
  expectFollows(
    parameters.map(({ shape }) => shape),
    (x) => 1 - Math.exp(-x) * (1 + x + (x * x) / 2),
  );
  const scores = parameters.map(({ scale }) => (Math.log(scale) - 1) / 5);
  expectFollows(scores, (z) => Math.exp(normalLogCdf(z)));
  expectMean(
    scores.slice(1).map((z, k) => z * scores[k]),
    0,
    "the autocorrelation",
  );
  expectFollows(
    parameters.map(({ shape, scale }, k) => (data.time[k] / scale) ** shape),
    exponential(1),
  );
});

test("with no design, about as many are censored as in the table", async () => {
  const model = { data: exampleData("gbsg2"), outcome: OUTCOME, likelihood: rs.logNormal() };
  const { parameters } = await rs.optimize(model, { mle: true });
  const values = Object.fromEntries(parameters.map(({ name, estimate }) => [name, estimate]));
  const rows = await rowsFrom(model, { parameters: values, replicates: 10 });
  // 299 of the 686 had an event, and the limit is two standard errors of that share.
  expectNear(meanOf(rows.map(({ event }) => event)), 299 / 686, 2 * Math.sqrt(0.25 / 686));
  expect(Math.max(...times(rows))).toBe(2659);
});
