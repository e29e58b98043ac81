// The prior densities that a report draws, against closed forms for each parameter as it is reported.
import { expect, test } from "vitest";
import {
  atMean,
  beta,
  cauchy,
  exponential,
  flat,
  gamma,
  halfNormal,
  logistic,
  mixtureCure,
  normal,
  onLink,
  param,
  perSd,
  proportionalHazards,
  truncated,
  uniform,
} from "../../index.js";
import { bind, drawsOf, priorViews } from "../models/harness.js";
import { expectNear } from "../support.js";

const { exp, log, PI } = Math;
// x has mean 3 and SD 2.
const data = { time: [1, 2, 3], event: [1, 1, 0], x: [1, 3, 5] };
const MEDIANS = { rate: [0.4], cure: [0.3], "beta[x]": [0.2], "beta.sd": [0.7], limit: [2] };
const gaussian = (x: number, mean: number, sd: number) => exp(-(((x - mean) / sd) ** 2) / 2) / (sd * Math.sqrt(2 * PI));

async function viewOf(name: string, prior) {
  const likelihood = mixtureCure(proportionalHazards(exponential(), "x"));
  const bound = await bind({
    data,
    outcome: { time: "time", event: "event" },
    likelihood,
    priors: prior && { [name.replace("[x]", "")]: prior },
  });
  return priorViews(bound, drawsOf(MEDIANS)).find(({ parameter }) => parameter === name);
}

test.each([
  ["a gamma prior", "rate", gamma(2, 3), (x) => 9 * x * exp(-3 * x), 0, 12],
  ["a normal prior cut at 0", "rate", normal(0, 2), (x) => 2 * gaussian(x, 0, 2), 0, 16],
  ["a gamma prior cut at 1", "cure", gamma(1, 2), (x) => (2 * exp(-2 * x)) / (1 - exp(-2)), 0, 1],
  [
    "a truncated Cauchy prior",
    "beta[x]",
    truncated(cauchy(0, 1), { lower: -1, upper: 1 }),
    (x) => 2 / (PI * (1 + x * x)),
    -1,
    1,
  ],
  ["a flat prior for a probability", "cure", flat(), () => 1, 0, 1],
  ["a beta prior", "cure", beta(2, 3), (x) => 12 * x * (1 - x) ** 2, 0, 1],
  ["onLink for a rate", "rate", onLink(normal(-1, 0.5)), (x) => gaussian(log(x), -1, 0.5) / x, 0, 8],
  ["onLink for a probability", "cure", onLink(logistic(0, 1)), () => 1, 0, 1],
  ["onLink with limits", "rate", onLink(uniform(-1, 1)), (x) => 1 / (2 * x), exp(-1), exp(1)],
  ["perSd", "beta[x]", perSd(normal(1, 1)), (x) => gaussian(x, 0.5, 0.5), -4, 5],
  ["perSd with limits", "beta[x]", perSd(uniform(0, 1)), () => 2, 0, 0.5],
  ["the default for a slope", "beta[x]", undefined, (x) => gaussian(x, 0, 2.5 / Math.sqrt(8 / 3)), -14, 14],
  ["atMean, at the slope's median", "rate", atMean(exponential(1)), (x) => exp(0.6) * exp(-exp(0.6) * x), 0, 12],
  ["an unknown SD, at its median", "beta[x]", normal(0, halfNormal(1)), (x) => gaussian(x, 0, 0.7), -6, 6],
  ["an unknown limit, at its median", "beta[x]", uniform(0, param("limit", gamma(2, 1))), () => 0.5, 0, 2],
])("%s has its closed form, and integrates to 1", async (_, name, prior, expected, lower, upper) => {
  const { density } = await viewOf(name, prior);
  const width = (upper - lower) / 2000;
  const points = Array.from({ length: 2000 }, (_, k) => lower + (k + 0.5) * width);
  const values = density(points);
  for (let k = 0; k < points.length; k += 37) expectNear(values[k], expected(points[k]), 1e-6, `at ${points[k]}`);
  expectNear(width * values.reduce((sum, value) => sum + value), 1, 1e-4, "the mass");
  expectNear(density([lower - 0.5])[0], 0, 1e-12, "the density below its range");
});

test("an improper prior has no density to draw", async () => {
  expect(await viewOf("beta[x]", flat())).toMatchObject({ text: "flat()", isDefault: false, density: undefined });
});
