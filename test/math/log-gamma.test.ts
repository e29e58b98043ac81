// The log-gamma distribution, against R's pgamma (test/oracle/lifetimes.R) and its limit at q = 0.
import { expect, test } from "vitest";
import { logGammaDensity, logGammaSurvival } from "../../src/math/log-gamma.js";
import { LOG_SQRT_TWO_PI, normalLogCdf } from "../../src/math/special.js";
import oracle from "../oracle/lifetimes.json" with { type: "json" };
import { expectNear } from "../support.js";

test("both tails have pgamma's digits and its slope in q, in every expansion", () => {
  const { q, w, value, slope } = oracle.tails;
  q.forEach((_, k) => {
    const ours = logGammaSurvival(q[k], w[k]);
    expectNear(ours.value, value[k], 1e-11 * Math.abs(value[k]), `q = ${q[k]}, w = ${w[k]}`);
    // R's slope is a finite difference.
    expectNear(ours.slope, slope[k], 1e-6 * (Math.abs(slope[k]) + Math.abs(value[k])), `slope at ${q[k]}, ${w[k]}`);
  });
});

test.each([0, 1e-300, -1e-12, 1e-9])("at q = %d it is the normal, with the slopes of Edgeworth's expansion", (q) => {
  for (const w of [-6, -1, 0, 0.5, 3, 30]) {
    const logDensity = -(w ** 2) / 2 - LOG_SQRT_TWO_PI;
    const logSurvival = normalLogCdf(-w);
    const slopes = [-(w ** 3) / 6, (-(w ** 2 + 2) / 6) * Math.exp(logDensity - logSurvival)];
    [logGammaDensity(q, w), logGammaSurvival(q, w)].forEach(({ value, slope }, k) => {
      const expected = [logDensity, logSurvival][k] + q * slopes[k];
      expectNear(value, expected, 1e-13 * Math.abs(expected));
      expectNear(slope, slopes[k], 1e-6 * Math.abs(slopes[k]) + Math.abs(q));
    });
  }
});

test("survival runs from 1 to 0, and NaN stays NaN", () => {
  for (const q of [-2, 0, 0.1, 2]) {
    const at = (w: number) => Math.exp(logGammaSurvival(q, w).value);
    expect([-Infinity, -1e6, 1e6, Infinity, NaN].map(at)).toEqual([1, 1, 0, 0, NaN]);
  }
});
