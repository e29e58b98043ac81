// The checks of full likelihoods: residuals, influence and sensitivity to priors.
import { readFileSync } from "node:fs";
import gammaCdf from "@stdlib/stats/base/dists/gamma/cdf/lib/index.js";
import { sum } from "d3";
import { describe, expect, test } from "vitest";
import {
  bernoulli,
  birnbaumSaunders,
  cox,
  discrete,
  exponential,
  flat,
  gamma,
  mixtureCure,
  normal,
  onLink,
  piecewiseExponential,
  promotionTimeCure,
  proportionalHazards,
  weibull,
} from "../../../index.js";
import { assessModel } from "../../../src/analyses/assess/assessment.js";
import { powerScaling } from "../../../src/analyses/assess/checks/power-scaling.js";
import { residualChecks } from "../../../src/analyses/assess/checks/residual-checks.js";
import { residualsOf } from "../../../src/analyses/assess/checks/residuals.js";
import { shapeGalleries, timeOnTest } from "../../../src/analyses/assess/checks/shape-charts.js";
import { renderAssessment } from "../../../src/analyses/assess/page.js";
import { gewekeZ } from "../../../src/diagnostics/geweke.js";
import { lifetimeOf } from "../../../src/dsl/outcome.js";
import { kolmogorovTail } from "../../../src/math/tails.js";
import { OUTCOMES } from "../../models/combinations.js";
import { bind, createRandom, drawsOf, rowsOf } from "../../models/harness.js";
import { exampleData, expectNear, fromRoot } from "../../support.js";
import { contextFor, contextOf, expectAll, FEW, influenceOf, OUTCOME, VETERAN } from "./support.js";

const R = JSON.parse(readFileSync(fromRoot("test/oracle/assess.json"), "utf8"));
const shown = (values) => R.shown.map((row) => values[row - 1]);

describe("the breast cancer data of Hashimoto and others (2014)", async () => {
  const context = await contextOf(
    {
      data: rowsOf(exampleData("btrial")),
      outcome: OUTCOME,
      likelihood: promotionTimeCure(birnbaumSaunders(), { theta: "I(1 - ih_positive)" }),
      priors: {
        shape: onLink(normal(0, 1)),
        scale: onLink(normal(Math.log(60), 1)),
        theta: normal(0, 2.5),
        "theta[intercept]": normal(0, 2.5),
      },
    },
    { draws: 2500 },
    { mle: true },
  );
  const summary = Object.fromEntries(influenceOf(context).summary.map((each) => [each.measure, each]));

  test.each([
    ["cook", [45, 1, 37, 44, 38], [0.502, 0.494, 0.303, 0.285, 0.256]],
    // R's optim gives 0.36745 for case 44.
    ["likelihoodDistance", [1, 45, 44, 37], [0.561, 0.538, 0.367, 0.312]],
    ["weight", [1, 45, 44, 37, 38], [0.818, 0.746, 0.588, 0.492, 0.417]],
    ["time", [1, 37, 38, 2], [32.24, 18.4, 15.09, 9.02]],
  ])("%s picks out the known cases", (measure, rows, values) => {
    const largest = summary[measure].largest.slice(0, rows.length);
    expect(largest.map(({ row }) => row)).toEqual(rows);
    expectAll(
      largest.map(({ value }) => value),
      values,
      5.5e-4,
    );
  });

  test("the largest curvatures, the flags and the residuals are right", () => {
    expectAll([summary.weight.maxCurvature, summary.time.maxCurvature], [2.214, 82.5], 2.5e-4);
    expect([summary.weight.flagged, summary.time.flagged]).toEqual([5, 4]);
    const { deviance, coxSnell } = residualsOf(context);
    expectAll(
      [0, 1, 36].map((row) => deviance[row]),
      [2.7, 2.19, 1.97],
      2.6e-3,
    );
    expectNear(
      coxSnell.reduce((a, b) => a + b),
      24,
      1e-6,
    );
  });

  test("the divergences are those found by quadrature", () => {
    const kl = Object.fromEntries(summary.kl.largest.map(({ row, value }) => [row, value]));
    // A divergence is about half a variance, here from some 5,000 effective draws of a skewed term: an error of 5%.
    for (const [row, value] of Object.entries({ 45: 0.227, 1: 0.195, 44: 0.148, 37: 0.118, 38: 0.101 }))
      expectNear(kl[row], value, 3 * 0.05 * value, row);
  });
});

test("a Weibull regression's residuals and curvatures equal survreg's", async () => {
  const context = await contextOf(
    { data: VETERAN, outcome: OUTCOME, likelihood: weibull({ scale: "trt + karno" }) },
    FEW,
    { mle: true },
  );
  expectAll(shown(residualsOf(context).coxSnell), R.weibull.coxSnell, 1e-6);
  const { byName, summary } = influenceOf(context);
  expectAll(shown(byName["curvature[weight]"]), R.weibull.weight, 1e-6);
  expectAll(shown(byName["curvature[karno]"]), R.weibull.karno, 1e-5);
  expectAll([summary.at(-1).maxCurvature], [R.weibull.maxKarno], 1e-5);
  expectAll(
    shown(influenceOf({ ...context, influenceOn: ["scale[karno]"] }).byName["curvature[weight]"]),
    R.weibull.onKarno,
    1e-6,
  );
});

test("residuals of intervals, late entry and cure follow their closed forms", async () => {
  const data = { lower: [2, 1, 0, 3, Infinity, 2], upper: [2, 3, 2, Infinity, Infinity, 4], entry: [0, 0, 0, 1, 0, 1] };
  const model = await bind({
    data,
    outcome: { lower: "lower", upper: "upper", entry: "entry" },
    likelihood: mixtureCure(exponential(), { cure: 0.3 }),
  });
  const { coxSnell, martingale, deviance } = residualsOf(contextFor(model, drawsOf({ rate: [0.5] })));
  const survival = (time: number) => 0.3 + 0.7 * Math.exp(-0.5 * time);
  // Farrington's (2000) residual, from the survival at the two ends.
  const within = (a: number, b: number) => (a * (1 - Math.log(a)) - b * (1 - Math.log(b))) / (a - b);
  const given = (time: number) => survival(time) / survival(1);
  const expected = [
    -Math.log(survival(2)),
    within(survival(1), survival(3)),
    within(1, survival(2)),
    -Math.log(given(3)),
    -Math.log(0.3),
    within(given(2), given(4)),
  ];
  expectAll(coxSnell, expected, 1e-12);
  expectAll(
    martingale,
    [1, 1, 1, 0, 0, 1].map((event, k) => event - expected[k]),
    1e-12,
  );
  expectAll(
    [deviance[1], deviance[4]],
    [Math.sqrt(-2 * Math.log(survival(1) - survival(3))), -Math.sqrt(-2 * Math.log(0.3))],
    1e-12,
  );
});

test("in discrete time, quantile residuals are normal under the true model and not under a wrong one", async () => {
  const random = createRandom(3);
  const data = Array.from({ length: 2000 }, () => {
    const [end, censoring] = [
      random.uniform() < 0.25 ? Infinity : Math.ceil(random.gamma(1, 0.4)),
      1 + Math.floor(8 * random.uniform()),
    ];
    return { time: Math.min(end, censoring), status: Number(end <= censoring) };
  });
  const model = await bind({
    data,
    outcome: OUTCOME,
    likelihood: mixtureCure(discrete(exponential()), { cure: 0.25 }),
  });
  const p = (rate: number) => residualChecks(contextFor(model, drawsOf({ rate: [rate] }))).summary.normality.p;
  expect(p(0.4)).toBeGreaterThan(0.01);
  expect(p(0.55)).toBeLessThan(1e-4);
  // The tabled 5% point for 100 values.
  expectNear(kolmogorovTail(0.13403, 100), 0.05, 5e-4);
});

test("power scaling moves a conjugate posterior as the formula says, and tells a conflict from a weak likelihood", async () => {
  const [events, exposure] = [128, 16663];
  const scaled = async (shape: number, rate: number) => {
    const random = createRandom(2);
    const draws = drawsOf({ rate: Array.from({ length: 20000 }, () => random.gamma(shape + events, rate + exposure)) });
    const model = await bind({ data: VETERAN, outcome: OUTCOME, likelihood: exponential(gamma(shape, rate)) });
    return { ...powerScaling(contextFor(model, draws), ["rate"])[0], sorted: draws.columns[0].toSorted() };
  };
  const found = await scaled(20, 4000);
  const meanAt = (power: number) => (19 * power + 1 + events) / (4000 * power + exposure);
  // The weights leave about half of the draws effective.
  const error = Math.sqrt((20 + events) / 10000) / (4000 + exposure);
  expectNear(found.meanWeaker, meanAt(0.5), 3 * error);
  expectNear(found.meanStronger, meanAt(2), 3 * error);
  expect(found.diagnosis).toBe("conflict");
  // The distance between the two exact laws, by quadrature over the range of the draws.
  const grid = Array.from(
    { length: 2000 },
    (_, k) => found.sorted[0] + ((k + 0.5) / 2000) * (found.sorted[19999] - found.sorted[0]),
  );
  const [plain, tilted] = [1, 1.01].map((power) =>
    grid.map((x) => gammaCdf(x, 19 * power + 1 + events, 4000 * power + exposure)),
  );
  const distances = [Number, (p: number) => 1 - p].map((side) => {
    const pairs = plain.map((p, k) => [side(p), side(tilted[k])]);
    const divergence = sum(pairs, ([p, q]) => p * Math.log2((2 * p) / (p + q)) + q * Math.log2((2 * q) / (p + q)));
    return Math.sqrt(divergence / sum(pairs.flat()));
  });
  // It is in effect a covariance, which 20,000 draws give to 1%.
  expectNear(found.prior, Math.max(...distances) / Math.log2(1.01), 3 * 0.01 * found.prior);
  expect((await scaled(1, 10)).diagnosis).toBe("none");
  const weak = await scaled(12800, 1666300);
  expect(weak.diagnosis).toBe("weak likelihood");

  const flatRate = await bind({ data: VETERAN, outcome: OUTCOME, likelihood: exponential(flat()) });
  expect(() => powerScaling(contextFor(flatRate, drawsOf({ rate: [0.01] })), ["rate"])).toThrow(/flat/);
});

test("for exponential times the smoothed hazard is level, and the plots of the data follow their formulas", async () => {
  const random = createRandom(4);
  const data = Array.from({ length: 4000 }, () => ({ time: Math.min(3, random.gamma(1, 0.5)) })).map(({ time }) => ({
    time,
    status: Number(time < 3),
  }));
  const model = await bind({ data, outcome: OUTCOME, likelihood: exponential() });
  const [cumulative, smoothed] = shapeGalleries(contextFor(model, drawsOf({ rate: [0.5, 0.5] }))).map(
    ({ charts }) => charts[0].series[0],
  );
  smoothed.band.median.forEach((value) => expectNear(value, 0.5, 1e-9));
  // The kernel's window holds some 150 events at the far end, and more elsewhere.
  smoothed.observed.y.forEach((value) => expectNear(value, 0.5, (3 * 0.5) / Math.sqrt(150)));
  expectNear(cumulative.band.median.at(-1), 1.5, 1e-9);
  const line = timeOnTest({ time: Float64Array.of(1, 4, 2), event: Uint8Array.of(1, 1, 1), weights: undefined });
  expect(line).toEqual({ x: [0, 1 / 3, 2 / 3, 1], y: [0, 3 / 7, 5 / 7, 1] });
});

test("Geweke's z is standard normal for a settled chain, and large for one that drifts", () => {
  const random = createRandom(6);
  const z = Array.from({ length: 200 }, () => gewekeZ(new Float64Array(1000).map(random.normal)));
  expectNear(z.reduce((total, value) => total + value ** 2, 0) / 200, 1, 3 * Math.sqrt(2 / 200));
  expect(gewekeZ(new Float64Array(1000).map((_, k) => random.normal() + (k < 100 ? 1 : 0)))).toBeGreaterThan(5);
});

const cure = mixtureCure(proportionalHazards(weibull(), "x + group"), { cure: "z" });
const gaps = VETERAN.map((row) => ({ ...row, treated: row.id % 9 ? row.trt - 1 : NaN }));
const observe = { treated: bernoulli() };

test.each([
  ["right-censored", { likelihood: cure }, ["proportionalHazards"]],
  ["right-censored", { likelihood: proportionalHazards(piecewiseExponential({ pieces: 3 }), "x") }, ["influence"]],
  ["start-stop", { likelihood: cure }, ["proportionalHazards", "influence"]],
  [
    "current status",
    { likelihood: weibull({ scale: "x" }) },
    ["proportionalHazards", "predictiveChecks", "influence", "plots"],
  ],
  ["known cures", { likelihood: cure }, ["proportionalHazards", "predictiveChecks", "influence", "plots"]],
  ["imputed", { data: gaps, outcome: OUTCOME, observe, likelihood: cox("treated + karno") }, ["influence"]],
  ["imputed", { data: gaps, outcome: OUTCOME, observe, likelihood: weibull({ scale: "treated" }) }, ["influence"]],
  [
    "whole periods",
    {
      data: VETERAN,
      outcome: { time: "ceiling(time / 30)", event: "status" },
      likelihood: discrete(weibull({ scale: "karno" })),
    },
    ["proportionalHazards", "influence"],
  ],
  [
    "no covariates",
    { data: VETERAN, outcome: OUTCOME, likelihood: weibull() },
    ["proportionalHazards", "predictiveChecks"],
  ],
  [
    "no outcome",
    { data: VETERAN, observe: { karno: normal({ mean: "age" }) } },
    ["proportionalHazards", "predictiveChecks", "residuals", "plots"],
  ],
])("%s (%#): each check is made, or says why not", async (kind, fields, skipped) => {
  const { model, draws, ...settings } = await contextOf(
    { ...OUTCOMES[kind], ...fields },
    { chains: 1, draws: 50, warmup: 60 },
  );
  const { assessment, galleries } = assessModel(model, draws, draws.names.slice(0, 1), settings);
  const { window, entry } = model.modelFrame.outcome ?? {};
  const lacksBrier = !model.likelihood || window !== undefined || entry !== undefined;
  expect([...new Set(assessment.skipped.flatMap(({ check }) => (check === "baseline" ? [] : check)))]).toEqual([
    ...skipped,
    ...(lacksBrier ? ["accuracy"] : []),
  ]);
  const isExplained = assessment.skipped.some(({ check }) => check === "baseline");
  expect(assessment.baseline.length > 0 || isExplained).toBe(lifetimeOf(model) !== undefined);
  expect(assessment.accuracy.map(({ brier }) => brier === null)).toEqual(
    !model.likelihood || window ? [] : [lacksBrier],
  );
  for (const check of ["proportionalHazards", "predictiveChecks"])
    expect(assessment[check].length > 0).toBe(!skipped.includes(check));
  expect(assessment.influence[0].largest[0].value).toBeGreaterThan(0);
  const { observedEvents = 0, expectedEvents = 0 } = assessment.residuals ?? {};
  expectNear(expectedEvents, observedEvents, Math.sqrt(observedEvents));
  const result = { ...assessment, runDirectory: "", converged: true, warnings: [] };
  const html = renderAssessment({ title: "", version: "", result, galleries, patientLevel: false });
  expect(/.{40}(NaN|undefined)/.exec(html.split("<script>")[0])?.[0]).toBeUndefined();
});
