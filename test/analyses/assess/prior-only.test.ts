// `fit --prior-only`.
import gammaQuantile from "@stdlib/stats/base/dists/gamma/quantile/lib/index.js";
import { expect, test } from "vitest";
import {
  assess,
  bernoulli,
  compare,
  cox,
  exponential,
  fit,
  flat,
  gamma,
  gammaProcess,
  mixtureCure,
  normal,
  piecewiseExponential,
  proportionalHazards,
  report,
} from "../../../index.js";
import { named, workspace } from "../../cli/workspace.js";
import { expectNear } from "../../support.js";
import { OUTCOME, VETERAN } from "./support.js";

const w = workspace();
let runs = 0;
const priorOf = (likelihood, more = {}) =>
  fit(
    { data: VETERAN, outcome: OUTCOME, likelihood, ...more },
    { priorOnly: true, seed: 1, chains: 2, threads: 1, report: false, out: w.path(`runs/${++runs}`) },
  );

function expectMean(result, name: string, expected: number) {
  const { mean, mcseMean } = named(result, name);
  expectNear(mean, expected, 4 * mcseMean, name);
}

/** The median of 1,000 draws, of which half are effective, errs by 0.022 in probability. */
function expectMedian(hazard: number, shape: number, rate: number) {
  expect(hazard).toBeGreaterThan(gammaQuantile(0.5 - 0.067, shape, rate));
  expect(hazard).toBeLessThan(gammaQuantile(0.5 + 0.067, shape, rate));
}

test("draws and survival are those of the prior, and a power prior is part of it", async () => {
  const result = await priorOf(exponential(gamma(4, 2000)));
  expectMean(result, "rate", 4 / 2000);
  expect(result.priorSurvival.map(({ time }) => time)).toEqual([200, 400, 600, 800]);
  for (const { time, median } of result.priorSurvival) expectMedian(-Math.log(median) / time, 4, 2000);
  expect(result.warnings[0]).toMatch(/draws from the priors/);

  const historical = { where: "trt == 1", power: 0.5, share: "all" };
  // That arm has 64 deaths in 7,945 days.
  expectMean(
    await priorOf(exponential(gamma(4, 2000)), { where: "trt == 2", historical }),
    "rate",
    (4 + 32) / (2000 + 7945 / 2),
  );
});

test("a random grid and a cure fraction keep their priors", async () => {
  const baseline = piecewiseExponential({ cuts: [30, 100, 200], keep: bernoulli(0.3) });
  const result = await priorOf(mixtureCure(proportionalHazards(baseline, "1")), { priors: { hazard: gamma(3, 600) } });
  expectMean(result, "pieces", 1 + 3 * 0.3);
  expectMean(result, "hazard[4]", 3 / 600);
  expectMean(result, "cure", 0.5);
});

test("a Cox baseline comes from its gamma process, or without one from the pooled rows", async () => {
  const priors = { beta: normal(0, 1e-6) };
  const process = await priorOf(cox("trt", { baseline: gammaProcess({ precision: 5, mean: exponential(0.001) }) }), {
    priors,
  });
  // The baseline is drawn at the times in the data, of which the last before 200 is 200 itself.
  expectMedian(-Math.log(process.priorSurvival[0].median), 5 * 0.2, 5);

  const partial = await priorOf(cox("karno * log(t)"), { priors });
  expectMean(partial, "beta[karno]", 0);
  // The Kaplan-Meier estimate at 200 days is 0.205, with a standard error of 0.036.
  expectNear(partial.priorSurvival[0].median, 0.205, 0.036 / 3);
  expect(partial.notes.join()).toMatch(/no prior for its baseline/);
  const html = w.read((await report(partial.runDirectory)).path.slice(w.path("").length));
  expect([/The priors alone/, /--prior-only/, /Kaplan-Meier/].map((pattern) => pattern.test(html))).toEqual([
    true,
    true,
    false,
  ]);
});

test("a flat prior has nothing to draw from, and a run of priors has no fit to judge", async () => {
  await expect(priorOf(cox("trt"), { priors: { beta: flat() } })).rejects.toThrow(
    /no prior distribution to draw from[^]*beta\[trt\]/,
  );
  await expect(assess(w.path("runs/1"))).rejects.toThrow(/priors alone/);
  await expect(compare(w.path("runs/1"))).rejects.toThrow(/priors alone/);
  await fit(
    { data: VETERAN, outcome: OUTCOME, likelihood: exponential() },
    { draws: 50, report: false, out: w.path("runs/fitted") },
  );
  expect((await compare(w.path("runs"), { report: false })).map(({ run }) => run)).toEqual([w.path("runs/fitted")]);
});
