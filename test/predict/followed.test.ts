// Predictions say only what was followed: under late entry, changing covariates, short strata and rates at exit.
import { describe, expect, test } from "vitest";
import * as rs from "../../index.js";
import { bind, curvePanels, drawsOf } from "../models/harness.js";
import { expectNear } from "../support.js";
import { expectAllClose, predictorFor } from "./predicting.js";

const { exp, log, LN2 } = Math;
const START_STOP = { entry: "start", time: "stop", event: "status" };

async function given(data, outcome, likelihood, values: Record<string, number>, draws = 1) {
  const bound = await bind({ data, outcome, likelihood });
  const held = drawsOf(Object.fromEntries(Object.entries(values).map(([name, x]) => [name, Array(draws).fill(x)])));
  return { ...predictorFor(bound, held), panels: () => curvePanels(bound, held, 1) };
}

describe("under late entry", async () => {
  const data = { start: [5, 6, 7, 8], stop: [9, 12, 10, 14], status: [1, 0, 1, 1], x: [0, 1, 0, 1] };
  const likelihood = rs.proportionalHazards(rs.exponential(), "x");
  const { ask, values } = await given(data, START_STOP, likelihood, { rate: 0.1, "beta[x]": log(3) });
  const one = { data: { x: [0] } };

  test("each subject starts from 1 at the first entry, so no death before it changes the mix", () => {
    expectAllClose(values({ standardize: true, times: [2, 5, 9] }), [1, 1, (exp(-0.4) + exp(-1.2)) / 2], 1e-12);
    expect(ask({ standardize: true }).summaries[0]).toMatchObject({ time: 5, mean: 1, extrapolated: false });
    expect(values({ ...one, quantity: "hazard", times: 2 })).toEqual([null]);
  });

  test("times are still counted from 0", () => {
    expectAllClose(values({ ...one, quantity: "median" }), [5 + 10 * LN2], 1e-9);
    expectAllClose(values({ ...one, quantity: "mean" }), [15], 1e-6);
    expectAllClose(values({ ...one, quantity: "rmst", times: 9 }), [5 + 10 * (1 - exp(-0.4))], 1e-7);
  });

  test("an earlier start can be asked for, and is marked", () => {
    const [found] = ask({ ...one, given: 0, times: 9 }).summaries;
    expectNear(found.mean, exp(-0.9), 1e-12);
    expect(found.extrapolated).toBe(true);
  });

  test("cure and incidence are those of survivors to then", async () => {
    const cured = await given(data, START_STOP, rs.mixtureCure(rs.exponential()), { rate: 0.1, cure: 0.3 });
    expectAllClose(cured.values({ quantity: "cure" }), [0.3 / (0.3 + 0.7 * exp(-0.5))], 1e-12);
    const risks = rs.competingRisks({ 1: rs.exponential(), 2: rs.exponential() });
    const outcome = { entry: "start", time: "stop", cause: "status" };
    const both = await given({ ...data, status: [1, 0, 2, 1] }, outcome, risks, {
      "cause1.rate": 0.1,
      "cause2.rate": 0.3,
    });
    const fall = 1 - exp(-0.4 * 4);
    expectAllClose(both.values({ quantity: "incidence", times: [3, 9] }), [0, fall / 4, 0, (3 * fall) / 4], 1e-8);
  });
});

describe("with a covariate that changes", async () => {
  // Of two subjects, the first worsens at 2 and leaves at 4.
  const data = {
    id: [1, 1, 2],
    start: [0, 2, 0],
    stop: [2, 4, 6],
    status: [0, 1, 1],
    worse: [0, 1, 0],
    trt: [0, 0, 1],
  };
  const outcome = { ...START_STOP, subject: "id" };
  const parameters = { rate: 0.1, "beta[worse]": log(5), "beta[trt]": 0 };
  const likelihood = rs.proportionalHazards(rs.exponential(), "worse + trt");
  const { ask, values, panels } = await given(data, outcome, likelihood, parameters);
  const cohort = [0.1, 0.2 + 0.3, 0.2 + 0.6 + 0.1];

  test("a subject follows its own path, and then keeps its last values", () => {
    expectAllClose(values({ quantity: "cumulativeHazard", times: [1, 3, 5] }), [0.1, 0.7, 1.7, 0.1, 0.3, 0.5], 1e-12);
    expectAllClose(values({ quantity: "median" }), [2 + (LN2 - 0.2) / 0.5, 10 * LN2], 1e-9);
    expectAllClose(values({ quantity: "mean" }), [10 * (1 - exp(-0.2)) + 2 * exp(-0.2), 10], 1e-6);
  });

  test("the cohort has the mean hazard of those at risk, with or without a subject column, and in the report", async () => {
    const asked = { standardize: true, quantity: "cumulativeHazard", times: [1, 3, 5] };
    expectAllClose(values(asked), cohort, 1e-12);
    expectAllClose(values({ ...asked, quantity: "hazard" }), [0.1, 0.3, 0.1], 1e-12);
    expectAllClose(
      (await given({ ...data, id: [1, 2, 3] }, START_STOP, likelihood, parameters)).values(asked),
      cohort,
      1e-12,
    );
    expectNear(panels().at(-1).groups[0].fitted.median.at(-1), exp(-1), 1e-12);
  });

  test("the area under a cohort's curve is that of its pieces, however many there are", async () => {
    // Subject k worsens at k / 20, and all stay to 5, so the hazard is 0.1 + 0.005 k just after k / 20.
    const rows = Array.from({ length: 80 }, (_, k) => [
      { id: k, start: 0, stop: (k + 1) / 20, status: 0, worse: 0, trt: k % 2 },
      { id: k, start: (k + 1) / 20, stop: 5, status: k % 2, worse: 1, trt: k % 2 },
    ]);
    let [area, survival] = [0, 1];
    for (let k = 0; k < 60; k++) {
      const hazard = 0.1 + 0.005 * k;
      area -= (survival * Math.expm1(-hazard / 20)) / hazard;
      survival *= exp(-hazard / 20);
    }
    const own = await given(rows.flat(), outcome, likelihood, parameters);
    expectAllClose(own.values({ standardize: true, quantity: "rmst", times: 3 }), [area], 1e-8);
  });

  test("a stretched clock carries on from where it was", async () => {
    const stretched = rs.acceleratedFailureTime(rs.weibull(), "worse");
    const own = await given(data, outcome, stretched, { shape: 2, scale: 10, "beta[worse]": -log(3) });
    expectAllClose(own.values({ quantity: "cumulativeHazard", times: 3 }), [((2 + 3) / 10) ** 2, 0.09], 1e-12);
  });

  test("in whole periods, the probabilities of the event are averaged", async () => {
    const periods = rs.discrete(rs.proportionalHazards(rs.exponential(), "worse"));
    const own = await given(data, outcome, periods, { rate: 0.1, "beta[worse]": log(5) });
    const mixed = (exp(-0.1) + exp(-0.5)) / 2;
    expectAllClose(
      own.values({ standardize: true, times: [3, 5] }),
      [exp(-0.2) * mixed, exp(-0.3) * mixed ** 2],
      1e-12,
    );
  });

  test("what the paths cannot say is refused, and a contrast of that covariate holds it still", () => {
    expect(() => ask({ contrast: "trt=1,0" })).toThrow(/worse changes within subjects[^]*--data/);
    expect(() => ask({ standardize: true, quantity: "mean" })).toThrow(/after follow-up/);
    expectAllClose(values({ contrast: "worse=1,0", times: 3 }).slice(0, 2), [exp(-1.5), exp(-0.3)], 1e-12);
  });

  test("a covariate that changes only after a first event is no obstacle", async () => {
    const rows = Array.from({ length: 12 }, (_, id) => [
      { id, start: 0, stop: 1 + id, status: 1, worse: 0, trt: id % 2 },
      { id, start: 1 + id, stop: 3 + 2 * id, status: Number(id % 3 > 0), worse: 1, trt: id % 2 },
    ]);
    const own = await given(rows.flat(), outcome, likelihood, parameters);
    expectAllClose(own.values({ contrast: "trt=1,0", times: 3 }).slice(0, 1), [exp(-0.3)], 1e-12);
  });
});

describe("with a stratum whose follow-up ends early", () => {
  const withShort = (size: number) => {
    const long = Array.from({ length: 40 }, (_, k) => ({ site: "long", time: k + 1, status: 1, x: k % 2 }));
    const short = Array.from({ length: size }, (_, k) => ({ site: "short", time: 1.5, status: 0, x: k % 2 }));
    return given(
      [...long, ...short],
      { time: "time", event: "status" },
      rs.cox("x + strata(site)"),
      { "beta[x]": 0 },
      20,
    );
  };

  test("its few subjects go on at the hazard of the rest", async () => {
    const { values } = await withShort(2);
    const own = (times: number) => values({ data: { site: ["long"], x: [0] }, times });
    const [before, after] = [own(1.5), own(30)];
    const expected = before.map((survival, k) => (((40 * survival + 2) / 42) * after[k]) / survival);
    expectAllClose(values({ standardize: true, times: 30 }), expected, 1e-12);
    expect(values({ standardize: true, quantity: "median" }).every(Number.isFinite)).toBe(true);
  });

  test("each fitted subject has its curve as far as its own stratum was followed", async () => {
    const found = (await withShort(2)).ask({ times: 30 }).summaries.map(({ mean }) => mean === null);
    expect(found).toEqual([...Array(40).fill(false), true, true]);
  });

  test("with many, or among the survivors of a late time, the curve ends with it", async () => {
    const [many, few] = [await withShort(20), await withShort(2)];
    expect(() => many.ask({ standardize: true, times: 30 })).toThrow(
      /past the end of follow-up in these rows' strata, 1.5/,
    );
    expect(() => few.ask({ standardize: true, given: 36, times: 38 })).toThrow(/past the end of follow-up/);
  });
});

test("rates at exit give net survival alone, and one rate for everyone gives all of it", async () => {
  const data = { time: [1, 2, 3], status: [1, 0, 1], rate: [0.01, 0.02, 0.2] };
  const [outcome, likelihood] = [
    { time: "time", event: "status" },
    rs.excessHazard(rs.exponential(), { rate: "rate" }),
  ];
  const { ask, values, panels } = await given(data, outcome, likelihood, { rate: 0.1 });
  for (const quantity of ["mean", "median", "survival"])
    expect(() => ask({ quantity, standardize: true })).toThrow(/--net[^]*life table/);
  expectAllClose(values({ quantity: "mean", standardize: true, net: true }), [10], 1e-6);
  expect(panels()[0].title).toMatch(/net survival/);
  const same = await given({ ...data, rate: [0.15, 0.15, 0.15] }, outcome, likelihood, { rate: 0.1 });
  expectAllClose(same.values({ quantity: "mean", standardize: true }), [4], 1e-6);
});

test("times with no unit are not discounted as years if they run to hundreds", async () => {
  const data = { time: [100, 200, 300], status: [1, 0, 1] };
  const { ask } = await given(data, { time: "time", event: "status" }, rs.exponential(), { rate: 0.01 });
  expect(() => ask({ quantity: "mean", discount: 0.035 })).toThrow(/may not be years[^]*unit: "months"/);
});
