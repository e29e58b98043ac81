// Predictions against closed forms, draw by draw.
import { describe, expect, test } from "vitest";
import * as riskset from "../../index.js";
import { logGamma } from "../../src/math/special.js";
import { bind, createRandom, drawsOf } from "../models/harness.js";
import { expectNear } from "../support.js";
import { expectAllClose, integral, predictorFor } from "./predicting.js";

const { acceleratedFailureTime, bernoulli, cox, defectiveDagum, discrete, exponential, gompertz } = riskset;
const { logLogistic, logNormal, mixtureCure, piecewiseExponential, promotionTimeCure, proportionalHazards, weibull } =
  riskset;

const DATA = {
  time: [1, 2, 2, 3, 4, 5, 6, 8],
  event: [1, 1, 1, 0, 1, 1, 0, 0],
  trt: [0, 1, 0, 1, 0, 1, 0, 1],
  z: [0, 0, 1, 1, 1, 0, 1, 1],
  arm: ["a", "b", "a", "b", "a", "b", "c,d", "c,d"],
  w: [1, 1, 1, 1, 1, 1, 1, 3],
};
/** The weighted share with z = 1. */
const SHARE = 0.7;

async function given(likelihood, values, { unit = 1, outcome = {}, ...fields } = {}) {
  const data = { ...DATA, time: DATA.time.map((time) => time * unit) };
  const model = {
    data,
    outcome: { time: "time", event: "event", weights: "w", unit: "years", ...outcome },
    likelihood,
    ...fields,
  };
  return predictorFor(await bind(model), drawsOf(values));
}
const gamma = (x: number) => Math.exp(logGamma(x));
const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
/** The area under exp(-rate t) up to a time. */
const area = (rate: number, time: number) => -Math.expm1(-rate * time) / rate;

describe.each([1e-9, 1, 1e9])("with times multiplied by %d", (unit) => {
  test("a Weibull has its mean, quantiles and hazard, however sharp or flat, early or late", async () => {
    const [shape, scale] = [[0.15, 0.5, 1, 2.5, 60, 1.3, 1.3], [3, 3, 3, 3, 3, 1e-7, 1e7].map((value) => value * unit)];
    const { values } = await given(weibull(), { shape, scale }, { unit });
    const means = shape.map((k, d) => scale[d] * gamma(1 + 1 / k));
    expectAllClose(values({ quantity: "mean" }), means, 1e-8);
    expectAllClose(values({ quantity: "rmst", times: 1e25 * unit }), means, 1e-8);
    expectAllClose(
      values({ quantity: "quantile", probabilities: [0.999, 1e-6] }),
      [0.999, 1e-6].flatMap((p) => shape.map((k, d) => scale[d] * (-Math.log1p(-p)) ** (1 / k))),
      1e-10,
    );
    const totals = shape.map((k, d) => ((2 * unit) / scale[d]) ** k);
    expectAllClose(values({ quantity: "cumulativeHazard", times: 2 * unit }), totals, 1e-12);
    expectAllClose(
      values({ quantity: "hazard", times: 2 * unit }),
      shape.map((k, d) => (k * totals[d]) / (2 * unit)),
      1e-12,
    );
  });

  test("a log-logistic has a mean only if its shape is above 1", async () => {
    const shape = [0.8, 1, 1.001, 1.2, 4];
    const { ask, values } = await given(logLogistic(), { shape, scale: shape.map(() => unit) }, { unit });
    const means = shape.map((k) => (k > 1 ? (unit * Math.PI) / k / Math.sin(Math.PI / k) : Infinity));
    expectAllClose(values({ quantity: "mean" }), means, 1e-8);
    const { summaries, warnings } = ask({ quantity: "mean" });
    expect(summaries).toMatchObject([
      { mean: Infinity, sd: null, upper: Infinity, nonexistent: 0.4, extrapolated: true },
    ]);
    expect(warnings).toEqual([expect.stringMatching(/does not exist in up to 40% of draws/)]);
  });

  test("areas are exact across cuts, and a hazard at a cut is that of the piece it closes", async () => {
    const [rates, cuts] = [[0.3, 4, 0.02].map((rate) => rate / unit), [1.1 * unit, 1.7 * unit]];
    const draws = Object.fromEntries(rates.map((rate, j) => [`hazard[${j + 1}]`, [rate]]));
    const { values } = await given(piecewiseExponential({ cuts }), draws, { unit });
    const [first, second] = [Math.exp(-0.33), Math.exp(-0.33 - 2.4)];
    const upTo = (end: number) =>
      area(rates[0], cuts[0]) + first * area(rates[1], cuts[1] - cuts[0]) + second * area(rates[2], end - cuts[1]);
    expectAllClose(
      values({ quantity: "rmst", times: [40 * unit, 0, 2 * unit] }),
      [upTo(40 * unit), 0, upTo(2 * unit)],
      1e-14,
    );
    expectAllClose(values({ quantity: "mean" }), [upTo(Infinity)], 1e-12);
    expectAllClose(
      values({ quantity: "hazard", times: [0, cuts[0] * (1 + 1e-12), 1.2 * unit] }),
      [rates[0], rates[0], rates[1]],
      1e-13,
    );
  });
});

test("a log-normal has its mean, however wide", async () => {
  const sdLog = [0.02, 1, 6];
  const { values } = await given(logNormal(), { meanLog: [1, 1, 1], sdLog });
  expectAllClose(
    values({ quantity: "mean" }),
    sdLog.map((sd) => Math.exp(1 + sd ** 2 / 2)),
    1e-8,
  );
});

test("cuts on a stretched clock, which differ from draw to draw, are found", async () => {
  const { normal } = createRandom(3);
  const beta = Array.from({ length: 60 }, () => normal());
  const draws = { "hazard[1]": beta.map(() => 0.05), "hazard[2]": beta.map(() => 2), "beta[z]": beta };
  const { values } = await given(acceleratedFailureTime(piecewiseExponential({ cuts: [2] }), "z"), draws);
  const expected = beta.map((b) => Math.exp(b * (1 - SHARE)) * (area(0.05, 2) + Math.exp(-0.1) / 2));
  expectAllClose(values({ quantity: "mean", data: { z: [1] } }), expected, 1e-7);
});

describe("a cure model", () => {
  const cure = [0.2, 0.6];
  const mixture = () => given(mixtureCure(logLogistic()), { shape: [1.1, 3], scale: [2, 2], cure });
  const uncured = (time: number, d: number) => 1 / (1 + (time / 2) ** [1.1, 3][d]);
  const means = [1.1, 3].map((k) => (2 * Math.PI) / k / Math.sin(Math.PI / k));

  test("has no mean, and a median only if under half are cured", async () => {
    const { ask, values } = await mixture();
    expect(values({ quantity: "mean" })).toEqual([Infinity, Infinity]);
    expectAllClose(values({ quantity: "median" }), [2 * (0.8 / 0.3 - 1) ** (1 / 1.1), Infinity], 1e-11);
    expect(ask({ quantity: "median" }).summaries[0].nonexistent).toBe(0.5);
  });

  test("gives the uncured their own curve, median and mean", async () => {
    const { values } = await mixture();
    expectAllClose(
      values({ times: [3, 1e9], uncured: true }),
      [3, 1e9].flatMap((t) => [0, 1].map((d) => uncured(t, d))),
      1e-12,
    );
    expectAllClose(values({ quantity: "median", uncured: true }), [2, 2], 1e-11);
    expectAllClose(values({ quantity: "mean", uncured: true }), means, 1e-8);
    // This one has no inner lifetime: its uncured are a difference of two survivals.
    const rate = [1.1, 3].map((k) => 0.5 / 2 ** k);
    const dagum = await given(defectiveDagum(), { shape: [1.1, 3], rate, uncured: [0.5, 0.5] });
    expectAllClose(dagum.values({ quantity: "mean", uncured: true }), means, 1e-8);
  });

  test("gives each censored subject the probability of cure at its own time", async () => {
    const { ask, values } = await mixture();
    const probability = (time: number) => cure.map((p, d) => p / (p + (1 - p) * uncured(time, d)));
    expectAllClose(values({ quantity: "cure", given: "censoring" }), [3, 6, 8].flatMap(probability), 1e-13);
    expect(ask({ quantity: "cure", given: "censoring" }).summaries.map(({ target, time }) => [target, time])).toEqual([
      [4, 3],
      [7, 6],
      [8, 8],
    ]);
    expectAllClose(values({ quantity: "cure", given: "18months" }), probability(1.5), 1e-13);
  });

  test("follows a censored subject's covariates through its start-stop rows", async () => {
    const data = { id: [1, 1, 2], start: [0, 1, 0], time: [1, 3, 2], event: [0, 0, 1], z: [0, 1, 0] };
    const likelihood = mixtureCure(proportionalHazards(exponential(0.1), "z"), 0.5);
    const bound = await bind({
      data,
      outcome: { subject: "id", entry: "start", time: "time", event: "event" },
      likelihood,
    });
    const { values } = predictorFor(bound, drawsOf({ "beta[z]": [Math.log(3)] }));
    expectAllClose(values({ quantity: "cure", given: "censoring" }), [1 / (1 + Math.exp(-0.1 - 0.6))], 1e-13);
  });

  test("standardises cure over all subjects, and the uncured over those who are", async () => {
    const { values } = await given(promotionTimeCure(exponential(1), { theta: "z" }), {
      "theta[intercept]": [0],
      "theta[z]": [1],
    });
    const mix = (of: (theta: number) => number) => (1 - SHARE) * of(1) + SHARE * of(Math.E);
    const [cured, alive] = [mix((theta) => Math.exp(-theta)), mix((theta) => Math.exp(theta * Math.expm1(-2)))];
    expectAllClose(values({ quantity: "cure", standardize: true }), [cured], 1e-13);
    expectAllClose(values({ times: 2, standardize: true, uncured: true }), [(alive - cured) / (1 - cured)], 1e-12);
  });

  test("may be a falling Gompertz hazard, whose mean is infinite even where its cure underflows", async () => {
    const { values } = await given(gompertz(), { shape: [-0.5, -1e-4, 1e-12], rate: [0.5, 0.5, 0.5] });
    expectAllClose(values({ quantity: "cure" }), [Math.exp(-1), 0, 0], 1e-13);
    expectAllClose(values({ quantity: "mean" }), [Infinity, Infinity, 2], 1e-9);
    expectAllClose(values({ quantity: "mean", uncured: true }).slice(1), [2 / (1 - 2e-4), 2], 1e-6);
  });
});

describe("a contrast", () => {
  const [rate, effect] = [
    [0.2, 0.05],
    [-1, 0.4],
  ];
  const draws = { rate, "beta[trt]": effect, "beta[z]": [1, 1] };
  const hazards = proportionalHazards(exponential(), "trt + z");
  /** Averaged over z, by draw. */
  const mix = (of: (control: number, effect: number) => number) =>
    rate.map((r, d) => (1 - SHARE) * of(r, effect[d]) + SHARE * of(r * Math.E, effect[d]));
  const withComparisons = (a: number[], b: number[]) => [
    ...a,
    ...b,
    ...a.map((x, d) => x - b[d]),
    ...a.map((x, d) => x / b[d]),
  ];

  test.each([
    ["years", 1],
    ["days", 365.25],
  ])("discounts by the year when time is in %s", async (name, unit) => {
    const { values } = await given(
      hazards,
      { ...draws, rate: rate.map((r) => r / unit) },
      { unit, outcome: { unit: name } },
    );
    const worth = (h: number) => unit * area(h + Math.log(1.035), 40);
    expectAllClose(
      values({ quantity: "rmst", times: "40years", discount: 0.035, contrast: "trt=1,0" }),
      withComparisons(
        mix((h, b) => worth(h * Math.exp(b))),
        mix(worth),
      ),
      1e-12,
    );
  });

  test("given survival to a time is for the survivors, and counts from then", async () => {
    const { values } = await given(hazards, draws);
    const alive = mix((h) => Math.exp(-2 * h));
    const options = { contrast: "trt=0,1", given: 2 };
    expectAllClose(
      values({ ...options, times: 5 }).slice(0, 2),
      mix((h) => Math.exp(-5 * h)).map((s, d) => s / alive[d]),
      1e-13,
    );
    expectAllClose(
      values({ ...options, quantity: "mean" }).slice(0, 2),
      mix((h) => Math.exp(-2 * h) / h).map((s, d) => s / alive[d]),
      1e-11,
    );
    expectAllClose(
      values({ quantity: "median", given: 2, data: { trt: [0], z: [0] } }),
      rate.map((r) => Math.LN2 / r),
      1e-11,
    );
  });

  test("wanes subject by subject, in survival, hazard, area and median", async () => {
    const { values } = await given(hazards, draws);
    const weight = (t: number) => Math.min(1, Math.max(0, (5 - t) / 2));
    const total = (h: number, b: number, t: number) =>
      h * (Math.min(t, 3) * Math.exp(b) + (2 * (Math.exp(b) - Math.exp(b * weight(t)))) / b + Math.max(0, t - 5));
    const survival = (t: number) => mix((h, b) => Math.exp(-total(h, b, t)));
    const treated = (options) => values({ contrast: "trt=1,0", wane: "3,5", ...options }).slice(0, 2);
    for (const t of [2, 3.7, 5, 9]) {
      expectAllClose(treated({ times: t }), survival(t), 1e-12);
      const density = mix((h, b) => h * Math.exp(b * weight(t) - total(h, b, t)));
      expectAllClose(
        treated({ quantity: "hazard", times: t }),
        density.map((f, d) => f / survival(t)[d]),
        1e-12,
      );
    }
    const areas = [0, 1].map((d) => integral((times) => times.map((t) => survival(t)[d]), [0, 3, 5, 20]));
    expectAllClose(treated({ quantity: "rmst", times: 20 }), areas, 1e-10);
    expectAllClose(
      treated({ quantity: "median" }).map((t, d) => survival(t)[d]),
      [0.5, 0.5],
      1e-11,
    );
    expectAllClose(
      treated({ times: 9, wane: [3, 3] }),
      mix((h, b) => Math.exp(-h * (3 * Math.exp(b) + 6))),
      1e-13,
    );
  });

  test("wanes from time 0, where the hazards are infinite and not proportional", async () => {
    const { values } = await given(weibull({ shape: "trt", scale: 2 }), {
      "shape[intercept]": [Math.log(0.6)],
      "shape[trt]": [Math.log(0.5)],
    });
    const hazard = (k: number, t: number) => (k / t) * (t / 2) ** k;
    // Substituting t = u^10 removes the singularity.
    const blended = (t: number) => hazard(0.3, t) ** (1 - t / 4) * hazard(0.6, t) ** (t / 4);
    const total = integral((nodes) => nodes.map((u) => 10 * u ** 9 * blended(u ** 10)), [0, 0.8, 3 ** 0.1], 1 / 16);
    expectAllClose(values({ contrast: "trt=1,0", wane: "0,4", times: 3 }).slice(0, 1), [Math.exp(-total)], 1e-7);
  });

  test("takes levels with commas, and replaces imputed values only in its own column", async () => {
    const data = { ...DATA, z: DATA.z.map((z, row) => (row === 0 ? null : z)) };
    const likelihood = proportionalHazards(exponential(1), "arm + z");
    const bound = await bind({
      data,
      outcome: { time: "time", event: "event" },
      likelihood,
      observe: { z: bernoulli(0.5) },
    });
    const missing = [...bound.parameters.byName.keys()].at(-1);
    const { values } = predictorFor(
      bound,
      drawsOf({ "beta[arm=b]": [0, 0], "beta[arm=c,d]": [1, 1], "beta[z]": [1, 1], [missing]: [0, 1] }),
    );
    const averages = (shift: number) =>
      [5, 6].map((ones) => (ones * Math.exp(-Math.exp(1 + shift)) + (8 - ones) * Math.exp(-Math.exp(shift))) / 8);
    expectAllClose(values({ contrast: "arm=c,d,a", times: 1 }), withComparisons(averages(1), averages(0)), 1e-13);
    const [first, second] = values({ contrast: "z=1,0", times: 1 });
    expect(first).toBe(second);
  });
});

test("in discrete time, areas are sums and quantiles are whole periods", async () => {
  const rate = [0.7, Math.LN2, 1e-4];
  const { values } = await given(discrete(exponential()), { rate });
  expectAllClose(
    values({ quantity: "rmst", times: 2.5 }),
    rate.map((r) => 1 + Math.exp(-r) + Math.exp(-2 * r) / 2),
    1e-15,
  );
  const means = values({ quantity: "mean" });
  expectAllClose(
    means.slice(0, 2),
    rate.slice(0, 2).map((r) => -1 / Math.expm1(-r)),
    1e-14,
  );
  expectAllClose(means.slice(2), [-1 / Math.expm1(-1e-4)], 1e-7);
  expect(values({ quantity: "median" })).toEqual([1, 1, 6932]);
  expectAllClose(
    values({ quantity: "hazard", times: 3 }),
    rate.map((r) => -Math.expm1(-r)),
    1e-11,
  );
  const heavy = await given(discrete(logLogistic()), { shape: [2, 1], scale: [1, 1] });
  expectAllClose(heavy.values({ quantity: "mean" }), [(1 + Math.PI / Math.tanh(Math.PI)) / 2, Infinity], 1e-7);
});

describe("a Cox model", () => {
  const draws = { "beta[trt]": Array(40).fill(-1), "beta[z]": Array(40).fill(0.5) };
  const byDraw = (values: number[]) => draws["beta[z]"].map((_, d) => values.filter((_, k) => k % 40 === d));

  test("has one baseline in each draw, whose steps give its areas and medians exactly", async () => {
    const { values, ask } = await given(cox("trt + z"), draws);
    const curves = byDraw(values({ standardize: true, times: "0:8" }));
    expect(curves[0][0]).toBe(1);
    expectAllClose(
      values({ standardize: true, quantity: "rmst", times: 4.5 }),
      curves.map((s) => sum(s.slice(0, 4)) + s[4] / 2),
      1e-14,
    );
    const medians = curves.map((s) => (s[8] > 0.5 ? Infinity : s.findIndex((value) => value <= 0.5)));
    expect(values({ standardize: true, quantity: "median" })).toEqual(medians);
    expect(medians).toContain(Infinity);
    expect(ask({ standardize: true, quantity: "median" }).summaries[0]).toMatchObject({ mean: null, upper: Infinity });
    const [control, treated] = [0, 1].map((trt) =>
      values({ quantity: "cumulativeHazard", times: 4, data: { trt: [trt], z: [0] } }),
    );
    expectAllClose(
      treated,
      control.map((total) => total / Math.E),
      1e-14,
    );
  });

  test("wanes jump by jump", async () => {
    const { values } = await given(cox("trt + z"), draws);
    const options = { quantity: "cumulativeHazard", data: { trt: [0], z: [1] } };
    const totals = byDraw(values({ ...options, times: "0:5" }));
    const waned = totals.map((h) =>
      sum([1, 1, 2 / 3, 1 / 3, 0].map((weight, k) => (h[k + 1] - h[k]) * Math.exp(-weight))),
    );
    expectAllClose(values({ ...options, times: 6, contrast: "trt=1,0", wane: "2,5" }).slice(0, 40), waned, 1e-13);
  });

  test("refuses times past the follow-up of a row's own stratum, and a mean", async () => {
    const { ask } = await given(cox("z + strata(trt)"), draws);
    expect(() => ask({ times: 7, data: { trt: [0], z: [0] } })).toThrow(
      /7 is past the end of follow-up in these rows' strata, 6/,
    );
    expect(ask({ times: 7, data: { trt: [1], z: [0] } }).summaries).toHaveLength(1);
    expect(() => ask({ quantity: "mean" })).toThrow(/Ask for rmst/);
  });
});

describe("summaries", () => {
  const { normal } = createRandom(5);
  const rate = Array.from({ length: 2000 }, () => Math.exp(normal() - 2));
  const shape = rate.map(() => Math.exp(0.3 * normal()));

  test("are those of the draws, and mark what lies past follow-up", async () => {
    const { ask } = await given(exponential(), { rate });
    const [early, late] = ask({ quantity: "cumulativeHazard", times: [8, 9], hdi: true }).summaries;
    const sorted = rate.map((r) => 8 * r).sort((a, b) => a - b);
    expectAllClose([early.mean, early.median], [sum(sorted) / 2000, (sorted[999] + sorted[1000]) / 2], 1e-12);
    expectNear(early.mcse, early.sd / Math.sqrt(2000), 0.1 * early.mcse, "the error of independent draws");
    const widths = sorted.slice(1900).map((upper, k) => upper - sorted[k]);
    expectAllClose([early.hdiUpper - early.hdiLower], [Math.min(...widths)], 1e-12);
    expect([early.extrapolated, late.extrapolated]).toEqual([false, true]);
  });

  test("a simultaneous band holds 95% of the curves whole", async () => {
    const { ask, values } = await given(weibull(), { shape, scale: rate.map((r) => 1 / r) });
    const times = [0, 0.01, 0.3, 2, 8];
    const [band, curves] = [ask({ times, band: true }).summaries, values({ times })];
    const inside = (ends) =>
      rate.filter((_, d) =>
        band.every((one, j) => ends(one)[0] <= curves[2000 * j + d] && curves[2000 * j + d] <= ends(one)[1]),
      ).length;
    expect(inside((one) => [one.bandLower, one.bandUpper])).toBe(1900);
    expect(inside((one) => [one.lower, one.upper])).toBeLessThan(1850);
  });
});

test.each([
  [{ data: { z: [1] } }, /no column arm/],
  [{ data: { arm: ["a", "A"], z: [1, 1] } }, /row 2 .*arm is "A", a level that the fit never saw.\nUse one of "a"/],
  [{ data: { arm: ["a", "a"], z: [1, null] } }, /row 2 .*z is missing/],
  [{ data: { arm: ["a"], z: ["one"] } }, /in the fit it was a number/],
  [{ contrast: "zz=1,0" }, /Did you mean z/],
  [{ contrast: "arm=a,e" }, /not two different values of arm/],
  [{ times: "1,-2" }, /"-2" is not a time/],
  [{ times: "5:1" }, /does not rise/],
  [{ times: "3fortnights" }, /not a unit of time/],
  [{ times: 1, given: 2 }, /For 1 later, write 3/],
  [{ quantity: "median", times: 1 }, /it is for survival/],
  [{ quantity: "rmst" }, /needs a horizon/],
  [{ quantity: "rmst", times: 1, discount: 3.5 }, /0.035 for 3.5%/],
  [{ quantity: "cure" }, /no cure fraction/],
  [{ wane: "3,5" }, /Add a contrast/],
  [{ wane: "5,3", contrast: "z=1,0" }, /starts and ends/],
  [{ net: true }, /no background mortality/],
  [{ standardise: true }, /Did you mean standardize/],
])("%j is refused", async (options, message) => {
  const { ask } = await given(proportionalHazards(exponential(1), "I(arm == 'a') + z"), {
    "beta[I(arm == 'a')]": [0],
    "beta[z]": [0],
  });
  expect(() => ask(options)).toThrow(message);
});
