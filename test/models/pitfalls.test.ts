// Models that would mislead are refused, or come with a warning.
import { expect, test } from "vitest";
import {
  atMean,
  beta,
  check,
  cox,
  excessHazard,
  exponential,
  gaussianCopula,
  expr,
  gamma,
  InputError,
  logNormal,
  mixtureCure,
  optimize,
  param,
  piecewiseExponential,
  promotionTimeCure,
  proportionalHazards,
  weibull,
} from "../../index.js";
import { exampleData } from "../support.js";
import { posterior } from "./harness.js";

const veteran = (likelihood, priors?) => ({
  data: exampleData("veteran"),
  outcome: { time: "time", event: "status" },
  likelihood,
  priors,
});

test.each([
  ["a probability's prior for its slopes", mixtureCure(weibull(), { cure: "trt" }), { cure: beta(1, 1) }],
  ["a scale's prior for its slopes", weibull({ scale: "trt" }), { scale: logNormal(4, 1) }],
  ["a prior that reads its own parameter", weibull(gamma(expr("shape"), 1)), undefined],
  ["two priors that read each other", weibull(param("a", gamma(param("b", gamma(param("a"), 1)), 1))), undefined],
  ["atMean where it can do nothing", proportionalHazards(weibull(), "karno"), { shape: atMean(gamma(1, 1)) }],
  ["a slot's formula with nothing in it", weibull("0"), undefined],
])("%s is refused", async (_, likelihood, priors) => {
  await expect(check(veteran(likelihood, priors))).rejects.toBeInstanceOf(InputError);
});

test.each([
  ["levels with no intercept", weibull({ scale: "0 + celltype + I(karno + 2000)" })],
  ["a cure model as the baseline", proportionalHazards(promotionTimeCure(weibull()), "I(karno + 2000)")],
  ["an interaction", cox("trt * I(karno + 2000)")],
])("with %s, default priors leave a far covariate's slope alone", async (_, likelihood) => {
  const { parameters } = (await posterior(veteran(likelihood))).summary();
  const isKarno = ({ name }) => /^[^|]*karno[^|]*$/.test(name);
  const { median } = parameters.findLast(isKarno);
  const near = JSON.parse(JSON.stringify(likelihood).replace("2000", "0"));
  const { estimate, se } = (await optimize(veteran(near), { mle: true })).parameters.findLast(isKarno);
  expect(Math.abs(median - estimate)).toBeLessThan(se / 2);
});

test("a piece with no events gets a warning", async () => {
  expect((await check(veteran(piecewiseExponential({ cuts: [0.1, 0.2] })))).warnings.join()).toContain("hazard[1]");
});

test("an expression can compare a text column", async () => {
  expect((await optimize(veteran(weibull(expr("ifelse(celltype == 'large', 2, 1)"))))).converged).toBe(true);
});

test.each([2, 3])(
  "a Weibull of fixed shape %i has the same maximum however far a covariate is shifted",
  async (shape) => {
    const [near, far] = await Promise.all(
      ["karno", "I(karno + 40000)"].map((terms) =>
        optimize(veteran(proportionalHazards(weibull(shape), terms)), { mle: true }),
      ),
    );
    expect(far.logLikelihood).toBeCloseTo(near.logLikelihood, 7);
  },
);

test("two parts that must each be outermost are not sent round in a circle", async () => {
  const likelihood = gaussianCopula(excessHazard(exponential(), { rate: "0.0001" }), { cluster: "celltype" });
  const model = { data: exampleData("veteran"), outcome: { time: "time", event: "status" }, likelihood };
  await expect(check(model)).rejects.toThrow("cannot be combined");
});
