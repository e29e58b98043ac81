// Priors, their wrappers and every change of variables, against closed forms, quadrature and R.
import { describe, expect, test } from "vitest";
import * as riskset from "../../index.js";
import {
  atMean,
  beta,
  cauchy,
  check,
  exponential,
  expr,
  flat,
  gamma,
  halfNormal,
  inverseGamma,
  logNormal,
  mixtureCure,
  normal,
  onLink,
  optimize,
  param,
  perSd,
  piecewiseExponential,
  promotionTimeCure,
  proportionalHazards,
  truncated,
  uniform,
  weibull,
} from "../../index.js";
import oracle from "../oracle/models.json" with { type: "json" };
import { exampleData, expectNear } from "../support.js";
import { bind, densityOf, partsThatAre, posterior, scriptOf } from "./harness.js";
import { expectMoments, moments, type Range } from "./quadrature.js";

// So few events that a wrong Jacobian moves a posterior by many Monte Carlo errors.
const data = {
  time: [0.3, 0.5, 0.9, 1.2, 1.6, 2.2, 2.5, 3.1],
  event: [1, 1, 0, 1, 1, 0, 1, 0],
  x: [3, 0, 1, 4, 2, 0, 1, 1],
  count: [1, 2, 1, 3, 1, 0.5, 1, 2],
};
const outcome = { time: "time", event: "event" };
const [EVENTS, EXPOSURE, MEAN_X, SD_X] = [5, 12.3, 1.5, Math.SQRT2];
const { exp, log } = Math;

const overRows = (term: (time: number, event: number, x: number) => number) =>
  data.time.reduce((total, time, i) => total + term(time, data.event[i], data.x[i]), 0);
const withRates = (rateAt: (x: number) => number) =>
  overRows((time, event, x) => event * log(rateAt(x)) - rateAt(x) * time);
const constant = (rate: number) => EVENTS * log(rate) - rate * EXPOSURE;
const regression = (logRate: number, slope: number) => withRates((x) => exp(logRate + slope * x));
const weibullAt = (shape: number, scaleAt: (x: number) => number) =>
  overRows(
    (time, event, x) => event * log((shape / time) * (time / scaleAt(x)) ** shape) - (time / scaleAt(x)) ** shape,
  );
const mixture = (cure: number) => overRows((time, event) => log((1 - event) * cure + (1 - cure) * exp(-time)));
const gaussian = (x: number, mean: number, sd: number) => -(((x - mean) / sd) ** 2) / 2 - log(sd);
const gammaMoments = (shape: number, rate: number) => ({ mean: shape / rate, variance: shape / rate ** 2 });

describe("conjugate posteriors are the gamma distributions that they should be", () => {
  test.each([
    ["an exponential rate", exponential(gamma(2, 3)), undefined, { rate: [2 + EVENTS, 3 + EXPOSURE] }],
    ["with weights", exponential(gamma(2, 3)), "count", { rate: [2 + 8, 3 + 17.2] }],
    ["under a flat prior", exponential(flat()), undefined, { rate: [1 + EVENTS, EXPOSURE] }],
    ["under a flat prior for its log", exponential(onLink(flat())), undefined, { rate: [EVENTS, EXPOSURE] }],
    [
      "pieces, with an event on a cut and none in the last",
      piecewiseExponential({ cuts: [1.2, 2.5], hazard: gamma(2, 3) }),
      undefined,
      { "hazard[1]": [2 + 3, 3 + 7.7], "hazard[2]": [2 + 2, 3 + 4], "hazard[3]": [2, 3 + 0.6] },
    ],
    [
      "pieces with weights",
      piecewiseExponential({ cuts: [1.2], hazard: gamma(2, 3) }),
      "count",
      { "hazard[1]": [2 + 6, 3 + 11.2], "hazard[2]": [2 + 2, 3 + 6] },
    ],
  ])("%s", async (_, likelihood, weights, expected) => {
    const { column } = await posterior(
      { data, outcome: { ...outcome, weights, weighting: weights && "frequency" }, likelihood },
      { draws: 2000 },
    );
    for (const [name, [shape, rate]] of Object.entries(expected))
      expectMoments(column(name), gammaMoments(shape, rate), name);
  });
});

describe("log densities are R's", () => {
  test("every distribution has a case", () => {
    // Models for discrete columns and joint priors are no scalar priors, and have tests of their own.
    const elsewhere = [
      "bernoulli",
      "normalMixture",
      "poisson",
      "dynamicGamma",
      "randomWalk",
      "groupBridge",
      "horseshoe",
      "spikeSlab",
    ];
    const tested = [...oracle.densities.map(({ part }) => part), ...elsewhere];
    const untested = partsThatAre("distribution").filter(
      ({ name, wraps, slots }) => !wraps && slots.length > 0 && !tested.includes(name),
    );
    expect(untested.map(({ name }) => name)).toEqual([]);
  });

  test.each(oracle.densities)("$part($slots)", async ({ part, slots, x, logDensity }) => {
    const likelihood = exponential(expr`1 + ${param("value", riskset[part](...slots))} ^ 2`);
    const density = await densityOf({ data, outcome, likelihood }, "mode");
    x.forEach((value, k) => {
      let [low, high] = [-100, 100];
      for (let step = 0; step < 60; step++) {
        const middle = (low + high) / 2;
        if (density.reported(Float64Array.of(middle))[0] < value) low = middle;
        else high = middle;
      }
      expectNear(
        density.logDensity(Float64Array.of(low)) - constant(1 + value ** 2),
        logDensity[k],
        1e-9 * (1 + Math.abs(logDensity[k]) + value ** 2),
        `at ${value}`,
      );
    });
  });
});

interface Case {
  likelihood;
  priors?;
  /** Each variable of `logDensity`: a parameter, or its log. */
  over: Record<string, Range>;
  logDensity: (...point: number[]) => number;
}

const onX = proportionalHazards(exponential(), "x");
const slopeAlone = proportionalHazards(exponential(0.3), "x");
const SLOPE: Range = [-2.5, 2.5];
const LOG: Range = [-7, 4];

const CASES: Record<string, Case> = {
  "a uniform prior for a rate": {
    likelihood: exponential(uniform(0.3, 0.9)),
    over: { rate: [0.3, 0.9] },
    logDensity: constant,
  },
  "a normal prior that the rate's own range cuts": {
    likelihood: exponential(normal(0, 0.3)),
    over: { rate: [0, 3] },
    logDensity: (rate) => constant(rate) + gaussian(rate, 0, 0.3),
  },
  "truncation from below": {
    likelihood: exponential(truncated(cauchy(0, 1), { lower: 0.4 })),
    over: { rate: [0.4, 4] },
    logDensity: (rate) => constant(rate) - log(1 + rate ** 2),
  },
  "truncation from above": {
    likelihood: slopeAlone,
    priors: { beta: truncated(normal(0, 1), { upper: 0.1 }) },
    over: { "beta[x]": [-3, 0.1] },
    logDensity: (slope) => regression(log(0.3), slope) + gaussian(slope, 0, 1),
  },
  "a flat prior between limits": {
    likelihood: slopeAlone,
    priors: { beta: truncated(flat(), { lower: 0, upper: 0.5 }) },
    over: { "beta[x]": [0, 0.5] },
    logDensity: (slope) => regression(log(0.3), slope),
  },
  "onLink for a rate": {
    likelihood: exponential(onLink(normal(0, 0.5))),
    over: { "log rate": LOG },
    logDensity: (link) => constant(exp(link)) + gaussian(link, 0, 0.5),
  },
  "onLink with limits": {
    likelihood: exponential(onLink(uniform(-1, 0))),
    over: { "log rate": [-1, 0] },
    logDensity: (link) => constant(exp(link)),
  },
  "a beta prior for cure": {
    likelihood: mixtureCure(exponential(1), beta(2, 3)),
    over: { cure: [0, 1] },
    logDensity: (cure) => mixture(cure) + log(cure * (1 - cure) ** 2),
  },
  "a gamma prior that a probability's range cuts": {
    likelihood: mixtureCure(exponential(1), gamma(2, 1)),
    over: { cure: [0, 1] },
    logDensity: (cure) => mixture(cure) + log(cure) - cure,
  },
  "the default for cure, which is uniform": {
    likelihood: mixtureCure(exponential(1)),
    over: { cure: [0, 1] },
    logDensity: mixture,
  },
  "onLink for a probability": {
    likelihood: mixtureCure(exponential(1), onLink(normal(1, 1))),
    over: { cure: [0, 1] },
    logDensity: (cure) => mixture(cure) + gaussian(log(cure / (1 - cure)), 1, 1) - log(cure * (1 - cure)),
  },
  "a gamma prior for theta": {
    likelihood: promotionTimeCure(exponential(1), { theta: gamma(2, 1) }),
    over: { theta: [0, 10] },
    logDensity: (theta) =>
      overRows((time, event) => event * log(theta) - theta * (1 - exp(-time))) + log(theta) - theta,
  },
  perSd: {
    likelihood: slopeAlone,
    priors: { beta: perSd(normal(0.1, 0.2)) },
    over: { "beta[x]": SLOPE },
    logDensity: (slope) => regression(log(0.3), slope) + gaussian(slope * SD_X, 0.1, 0.2),
  },
  "perSd with limits": {
    likelihood: slopeAlone,
    priors: { beta: perSd(uniform(0, 0.5)) },
    over: { "beta[x]": [0, 0.5 / SD_X] },
    logDensity: (slope) => regression(log(0.3), slope),
  },
  "a prior for the rate at x = 0": {
    likelihood: onX,
    priors: { rate: gamma(3, 2), beta: normal(0, 1) },
    over: { "log rate": LOG, "beta[x]": SLOPE },
    logDensity: (link, slope) => regression(link, slope) + 3 * link - 2 * exp(link) + gaussian(slope, 0, 1),
  },
  "a prior with limits for the rate at x = 0": {
    likelihood: onX,
    priors: { rate: uniform(0.2, 1), beta: normal(0, 1) },
    over: { rate: [0.2, 1], "beta[x]": SLOPE },
    logDensity: (rate, slope) => regression(log(rate), slope) + gaussian(slope, 0, 1),
  },
  atMean: {
    likelihood: onX,
    priors: { rate: atMean(gamma(3, 2)), beta: normal(0, 1) },
    over: { "log rate": LOG, "beta[x]": SLOPE },
    logDensity: (link, slope) =>
      regression(link, slope) + 3 * (link + MEAN_X * slope) - 2 * exp(link + MEAN_X * slope) + gaussian(slope, 0, 1),
  },
  "atMean(flat())": {
    likelihood: onX,
    priors: { rate: atMean(flat()), beta: normal(0, 1) },
    over: { "log rate": LOG, "beta[x]": SLOPE },
    logDensity: (link, slope) => regression(link, slope) + link + MEAN_X * slope + gaussian(slope, 0, 1),
  },
  "atMean for an intercept": {
    likelihood: exponential("x"),
    priors: { "rate[intercept]": atMean(normal(0, 0.4)), rate: normal(0, 1) },
    over: { "rate[intercept]": LOG, "rate[x]": SLOPE },
    logDensity: (link, slope) =>
      regression(link, slope) + gaussian(link + MEAN_X * slope, 0, 0.4) + gaussian(slope, 0, 1),
  },
  "atMean for a Weibull scale": {
    likelihood: proportionalHazards(weibull({ shape: 2 }), "x"),
    priors: { scale: atMean(logNormal(0, 0.3)), beta: normal(0, 1) },
    over: { "log scale": [-3, 4], "beta[x]": SLOPE },
    logDensity: (link, slope) =>
      weibullAt(2, (x) => exp(link - (slope * x) / 2)) +
      gaussian(link - (MEAN_X * slope) / 2, 0, 0.3) +
      gaussian(slope, 0, 1),
  },
  "both Weibull slots": {
    likelihood: weibull(gamma(2, 1), inverseGamma(4, 4)),
    over: { "log shape": [-3, 2], "log scale": [-2, 4] },
    logDensity: (shape, scale) =>
      weibullAt(exp(shape), () => exp(scale)) + 2 * shape - exp(shape) - 4 * scale - 4 * exp(-scale),
  },
  // The slope is integrated on a grid too coarse for the neck of the funnel, which this prior keeps clear of.
  "an unknown SD": {
    likelihood: slopeAlone,
    priors: { beta: normal(0, logNormal(-1, 0.5)) },
    over: { "beta[x]": SLOPE, "log beta.sd": [-4, 2] },
    logDensity: (slope, link) => regression(log(0.3), slope) + gaussian(slope, 0, exp(link)) + gaussian(link, -1, 0.5),
  },
  "a half-normal prior for an unknown SD": {
    likelihood: slopeAlone,
    priors: { beta: normal(-1.5, halfNormal(1)) },
    over: { "beta[x]": SLOPE, "beta.sd": [0, 6] },
    logDensity: (slope, sd) => regression(log(0.3), slope) + gaussian(slope, -1.5, sd) + gaussian(sd, 0, 1),
  },
  // With the limit integrated out, a gamma(2, 3) prior for it leaves an exponential(3) prior for the rate.
  "an unknown upper limit": {
    likelihood: exponential(uniform(0, param("limit", gamma(2, 3)))),
    over: { rate: [0, 4] },
    logDensity: (rate) => constant(rate) - 3 * rate,
  },
  "a parameter that two slots share": {
    likelihood: weibull(param("both", gamma(2, 1)), param("both")),
    over: { both: [0.01, 8] },
    logDensity: (both) => weibullAt(both, () => both) + log(both) - both,
  },
  "an expression of a parameter": {
    likelihood: exponential(expr`log(2) / ${param("median", inverseGamma(4, 4))}`),
    over: { "log median": LOG },
    logDensity: (link) => constant(log(2) / exp(link)) - 4 * link - 4 * exp(-link),
  },
  "an expression of parameters and a column": {
    likelihood: exponential(expr`${param("base", gamma(2, 4))} + ${param("excess", gamma(2, 4))} * x`),
    over: { base: [0, 2.5], excess: [0, 2.5] },
    logDensity: (base, excess) => withRates((x) => base + excess * x) + log(base * excess) - 4 * (base + excess),
  },
};

describe("sampled posteriors have the means and variances that quadrature gives", () => {
  test.each(Object.entries(CASES))("%s", async (_, { likelihood, priors, over, logDensity }) => {
    const { column } = await posterior({ data, outcome, likelihood, priors }, { draws: 2000 });
    const expected = moments(logDensity, Object.values(over));
    Object.keys(over).forEach((name, k) =>
      expectMoments(name.startsWith("log ") ? column(name.slice(4)).map(log) : column(name), expected[k], name),
    );
  });

  test("atMean with limits", async () => {
    const priors = { rate: atMean(uniform(0.2, 0.6)), beta: normal(0, 1) };
    const { column } = await posterior({ data, outcome, likelihood: onX, priors }, { draws: 2000 });
    const [typical, slope] = moments(
      (rate, b) => regression(log(rate) - MEAN_X * b, b) + gaussian(b, 0, 1),
      [[0.2, 0.6], SLOPE],
    );
    const slopes = column("beta[x]");
    expectMoments(slopes, slope, "the slope");
    expectMoments(
      column("rate").map((rate, k) => rate * exp(MEAN_X * slopes[k])),
      typical,
      "the rate at the mean",
    );
  });
});

describe("the posterior mode has no Jacobian", () => {
  test.each([
    ["a gamma prior", gamma(2, 3), (1 + EVENTS) / (3 + EXPOSURE)],
    ["a flat prior", flat(), EVENTS / EXPOSURE],
    ["a flat prior for the log", onLink(flat()), EVENTS / EXPOSURE],
    ["a uniform prior", uniform(0.1, 0.5), EVENTS / EXPOSURE],
    ["a truncated prior", truncated(gamma(2, 3), { lower: 0.3 }), (1 + EVENTS) / (3 + EXPOSURE)],
  ])("under %s", async (_, prior, mode) => {
    const { parameters, logLikelihood } = await optimize({ data, outcome, likelihood: exponential(prior) });
    expectNear(parameters[0].estimate, mode, 1e-7);
    expectNear(logLikelihood, constant(mode), 1e-7);
  });

  test("maximum likelihood ignores a prior's limits and its unknown slots", async () => {
    for (const prior of [uniform(1, 2), gamma(2, halfNormal(1))]) {
      const { parameters, aic } = await optimize({ data, outcome, likelihood: exponential(prior) }, { mle: true });
      expect(parameters.map(({ name }) => name)).toEqual(["rate"]);
      expectNear(parameters[0].estimate, EVENTS / EXPOSURE, 1e-7);
      expectNear(aic, 2 - 2 * constant(EVENTS / EXPOSURE), 1e-9);
    }
  });
});

describe("printed priors mean the same when pasted back", () => {
  const run = (body: string) => new Function(...Object.keys(riskset), body)(...Object.values(riskset));
  const veteran = { data: exampleData("veteran"), outcome: { time: "time", event: "status" } };

  describe.each([
    ["Cox", riskset.cox("trt + celltype * karno", { ties: "breslow" }), undefined],
    [
      "pieces",
      proportionalHazards(piecewiseExponential(), "karno + offset(age / 50)"),
      { "hazard[2]": riskset.atZero(gamma(1, 100)) },
    ],
    [
      "a mixture",
      mixtureCure(proportionalHazards(weibull({ shape: "trt" }), "karno"), { cure: "age" }),
      { "beta[karno]": normal(0, halfNormal(1)) },
    ],
    ["no free level", riskset.proportionalOdds(weibull(), "karno + trt"), undefined],
    ["terms in time", riskset.cox("karno + celltype + karno:log(t)"), { "beta[celltype=large]": normal(0, 1) }],
    ["no intercept", promotionTimeCure(weibull({ scale: "0 + celltype + karno", name: "latent" })), undefined],
    ["expressions", weibull(param("k"), expr`${param("m", logNormal(4, 1))} * (karno / 60) ^ k`), undefined],
  ])("%s", (_, likelihood, priors) => {
    const model = { ...veteran, likelihood, priors };
    async function expectSameDensity(pasted) {
      const [first, second] = [await densityOf(model), await densityOf(pasted)];
      const position = first.start.map((value, k) => value + Math.sin(k + 1) / 3);
      expect(second.names).toEqual(first.names);
      expect(second.reported(position)).toEqual(first.reported(position));
      expectNear(second.logDensity(position), first.logDensity(position), 1e-9);
    }

    test("from check", async () => {
      const written = Object.keys(priors ?? {});
      const printed = (await check(model)).parameters.filter(
        ({ name }) => !written.includes(name) && name !== "m" && !name.startsWith("beta.sd"),
      );
      const defaults = Object.fromEntries(printed.map(({ name, prior }) => [name, run(`return ${prior}`)]));
      await expectSameDensity({ ...model, priors: { ...priors, ...defaults } });
    });

    test("from the report's script", async () => {
      const script = scriptOf(await bind(model), veteran.data);
      await expectSameDensity(run(script.replace(/^import.*\s+export default/, "return")));
    });
  });
});
