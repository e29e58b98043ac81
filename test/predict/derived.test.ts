// Derived quantities: their draws, their errors, and what is refused.
import { expect, test } from "vitest";
import { check, cox, exponential, gamma, InputError, optimize } from "../../index.js";
import { posterior } from "../models/harness.js";
import oracle from "../oracle/models.json" with { type: "json" };
import { exampleData, expectNear } from "../support.js";

const small = {
  data: { time: [1, 2], event: [1, 0] },
  outcome: { time: "time", event: "event" },
  likelihood: exponential(gamma(1, 1)),
};

test("each draw's quantities follow from it, and P(...) is the exact probability within its Monte Carlo error", async () => {
  const derived = { median: "log(2) / rate", twice: "2 * median", long: "P(twice > 4 * log(2) & rate > 0)" };
  const { column, summary } = await posterior({ ...small, derived });
  const rates = column("rate");
  expect(column("twice").every((value, k) => Math.abs(value * rates[k] - Math.log(4)) < 1e-12)).toBe(true);
  const { mean, mcseMean } = summary().parameters.find(({ name }) => name === "long");
  // The posterior is gamma(2, 4), and the condition is rate < 1/2.
  const exact = 1 - 3 * Math.exp(-2);
  expectNear(mean, exact, 4 * mcseMean);
  const effective = (exact * (1 - exact)) / mcseMean ** 2;
  expect(effective).toBeGreaterThan(400);
  expect(effective).toBeLessThan(8000);
});

test("a probability is not reported where its condition is undefined in some draws", async () => {
  const { summary } = await posterior({ ...small, derived: { odd: "P(log(rate - 0.3) < 0)" } }, { draws: 200 });
  const { parameters, warnings } = summary();
  expect(parameters.at(-1)).toMatchObject({ name: "odd", mean: null });
  expect(warnings.join()).toContain("odd");
});

test("optimize gives a derived quantity its delta-method error, and leaves probabilities out", async () => {
  const model = {
    data: exampleData("veteran"),
    outcome: { time: "ceiling(time / 30)", event: "status" },
    likelihood: cox("trt + karno"),
    derived: { hr: "exp(10 * beta[karno])", benefit: "P(hr < 1)" },
  };
  const { parameters } = await optimize(model, { mle: true });
  const { estimate, se } = oracle.fits.heavyTiesEfron;
  expect(parameters.map(({ name }) => name)).toEqual(["beta[trt]", "beta[karno]", "hr"]);
  expectNear(parameters[2].estimate, Math.exp(10 * estimate[1]), 1e-7);
  expectNear(parameters[2].se, 10 * Math.exp(10 * estimate[1]) * se[1], 1e-7);
});

test.each([
  [{ a: "exp(rat)" }, /no parameter rat.*Did you mean rate/s],
  [{ a: "b", b: "rate" }, /no parameter b/],
  [{ a: "a + 1" }, /no parameter a/],
  [{ a: "rate * time" }, /no parameter time/],
  [{ rate: "2" }, /already a name/],
  [{ a: "P(rate)" }, /needs one condition.*P\(rate < 1\)/s],
  [{ a: "1 - P(rate < 1)" }, /cannot be part of an expression/],
  [{ a: "P(rate < 1)", b: "1 - a" }, /cannot be part of an expression/],
  [{ a: "mean(rate)" }, /no function mean/],
  [{ "a b": "rate" }, /cannot be a name/],
])("%j is refused before any sampling", async (derived, message) => {
  const error = await check({ ...small, derived }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});
