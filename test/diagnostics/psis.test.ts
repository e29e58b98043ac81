import { expect, test } from "vitest";
import { paretoSmooth } from "../../src/diagnostics/psis.js";
import oracle from "../oracle/loo.json" with { type: "json" };
import { expectNear } from "../support.js";

test.each(oracle.smoothed)("$draws ratios of shape $shape are smoothed as in R's loo", (wanted) => {
  const logRatios = new Float64Array(wanted.draws).map((_, s) => -wanted.shape * Math.log(((s + 1) * Math.SQRT2) % 1));
  const { k, weights } = paretoSmooth(logRatios.map((value) => value + 900));
  expectNear(k, wanted.k, 1e-8);
  expectNear(Math.max(...weights), wanted.largest, 1e-9);
  expectNear(1 / weights.reduce((total, weight) => total + weight ** 2, 0), wanted.ess, 1e-5);
});

test("equal ratios need no smoothing, and too few or infinite ones are not to be trusted", () => {
  expect(paretoSmooth(new Float64Array(100))).toMatchObject({
    k: -Infinity,
    weights: new Float64Array(100).fill(0.01),
  });
  expect(paretoSmooth(Float64Array.of(1, 2, 3)).k).toBe(Infinity);
  expect(paretoSmooth(new Float64Array(100).with(3, Infinity)).k).toBe(Infinity);
});
