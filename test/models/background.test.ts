// Background mortality, against R's survexp and flexsurv, and against closed forms.
import { describe, expect, test } from "vitest";
import { check, excessHazard, exponential, mixtureCure, optimize, proportionalHazards, weibull } from "../../index.js";
import oracle from "../oracle/background.json" with { type: "json" };
import { expectAllClose, integral, predictorFor } from "../predict/predicting.js";
import { exampleData, expectNear } from "../support.js";
import { atValues, bind, drawsOf, rowsOf } from "./harness.js";

const mgus = rowsOf(exampleData("mgus2"));
const outcome = { time: "futime", event: "death", unit: "months" };
const match = { sex: { male: "sex == 'M'", female: "sex == 'F'" }, year: "dxyr + 0.5" };
const US = { table: "survexp.us", age: "age + 0.3", match };
const estimate = ({ parameters }, name: string) => parameters.find((one) => one.name === name);

test.each([
  ["byTable", US, oracle.totalHazard],
  [
    "byColumn",
    { rate: "age * 12 / 50000", rateUnit: "years" },
    mgus.reduce((total, row) => total + (row.age / 50000) * row.futime, 0),
  ],
])("%s: the maximum likelihood is flexsurv's, with the background term kept", async (name, options, background) => {
  const likelihood = excessHazard(proportionalHazards(weibull(), "sex"), options);
  const found = await optimize({ data: mgus, outcome, likelihood }, { mle: true });
  const { logLikelihood, shape, beta, se } = oracle[name];
  expectNear(found.logLikelihood, logLikelihood - background, 1e-5);
  expectAllClose([estimate(found, "shape").estimate, estimate(found, "beta[sex=M]").estimate], [shape, beta], 1e-4);
  expectAllClose([estimate(found, "beta[sex=M]").se], [se], 1e-3);
});

test("subjects age through the table in predictions, as in survexp", async () => {
  const bound = await bind({ data: mgus, outcome, likelihood: excessHazard(exponential(), US) });
  const { values } = predictorFor(bound, drawsOf({ rate: [0.001] }));
  const net = oracle.years.map((years) => Math.exp(-0.012 * years));
  const times = oracle.years.map((years) => `${years}years`);
  expectAllClose(values({ times, standardize: true, net: true }), net, 1e-14);
  const expected = values({ times, standardize: true }).map((survival, j) => survival / net[j]);
  expectAllClose(expected, oracle.cohort, 1e-8);
  // R's own table moves to the next calendar year on birthdays.
  expected.forEach((survival, j) => expectNear(survival, oracle.cohortAsShipped[j], 0.001));
  const totals = values({ quantity: "cumulativeHazard", times: "60years", data: mgus.slice(0, 4) });
  expectAllClose(
    totals,
    oracle.firstRowsAt60Years.map((total) => total + 0.72),
    1e-8,
  );
});

describe("with a small table", () => {
  const table = {
    age: [0, 60, 70, 0, 60, 70],
    year: [2000, 2000, 2000, 2005, 2005, 2005],
    rate: [0.01, 0.05, 0.3, 0.005, 0.02, 0.2],
  };
  const data = { time: [1, 4, 9], event: [1, 0, 1], age: [57.5, 66, 57.5], year: [2001, 2003.5, 1990], trt: [0, 1, 1] };
  const options = { table, rateUnit: "years", age: "age", match: ["year"] };
  const years = { time: "time", event: "event", unit: "years" };
  /** Each subject's pieces, as their ends and rates. */
  const PATHS = [
    [
      [2.5, 0.01],
      [4, 0.05],
      [12.5, 0.02],
      [Infinity, 0.2],
    ],
    [
      [1.5, 0.05],
      [4, 0.02],
      [Infinity, 0.2],
    ],
    [
      [2.5, 0.01],
      [12.5, 0.05],
      [15, 0.3],
      [Infinity, 0.2],
    ],
  ];
  const pieces = (path, time: number) =>
    path.map(([end, rate], k) => [Math.max(0, Math.min(time, end) - (path[k - 1]?.[0] ?? 0)), rate]);
  const total = (path, time: number) => pieces(path, time).reduce((sum, [width, rate]) => sum + width * rate, 0);
  /** The area under survival, with a constant added to the hazard. */
  function area(path, extra: number, time: number) {
    let [alive, sum] = [1, 0];
    for (const [width, rate] of pieces(path, time)) {
      sum += (-alive * Math.expm1(-(rate + extra) * width)) / (rate + extra);
      alive *= Math.exp(-(rate + extra) * width);
    }
    return sum;
  }
  const average = (of: (path) => number) => PATHS.reduce((sum, path) => sum + of(path), 0) / 3;

  test("the likelihood does not depend on the units, or on splitting a row", async () => {
    const expected =
      Math.log(0.11) + Math.log(0.15) - 1.4 - data.time.reduce((sum, time, i) => sum + total(PATHS[i], time), 0);
    const at = async (model, rate: number) => atValues(await bind(model), { rate }).logLikelihood();
    expectNear(
      await at({ data, outcome: years, likelihood: excessHazard(exponential(), options) }, 0.1),
      expected,
      1e-13,
    );
    const daily = {
      ...options,
      table: { ...table, rate: table.rate.map((rate) => rate / 12) },
      rateUnit: "months",
      age: "age * 365.25",
      ageUnit: "days",
    };
    const inWeeks = {
      data,
      outcome: { ...years, time: "time * 365.25 / 7", unit: "weeks" },
      likelihood: excessHazard(exponential(), daily),
    };
    expectNear(await at(inWeeks, 0.7 / 365.25), expected + 2 * Math.log(7 / 365.25), 1e-12);
    const split = {
      id: [1, 2, 3, 3],
      start: [0, 0, 0, 3],
      time: [1, 4, 3, 9],
      event: [1, 0, 0, 1],
      age: [...data.age, 57.5],
      year: [...data.year, 1990],
    };
    const model = {
      data: split,
      outcome: { ...years, entry: "start", subject: "id" },
      likelihood: excessHazard(exponential(), options),
    };
    expectNear(await at(model, 0.1), expected, 1e-13);
    await expect(check({ ...model, data: { ...split, age: [...data.age, 60.5] } })).rejects.toThrow(/values at time 0/);
    // A column of rates may change from row to row.
    const rates = { ...model, likelihood: excessHazard(exponential(), { rate: "start / 10 + 0.01" }) };
    expectNear(await at(rates, 0.1), Math.log(0.11 * 0.41) - 1.4 - 0.08 - 6 * 0.31, 1e-13);
  });

  test("areas are exact across birthdays, and the cured die of other causes", async () => {
    const bound = await bind({
      data,
      outcome: years,
      likelihood: excessHazard(mixtureCure(exponential(0.7)), options),
    });
    const { values } = predictorFor(bound, drawsOf({ cure: [0.6] }));
    const lived =
      (time: number, discount = 0) =>
      (path) =>
        0.6 * area(path, discount, time) + 0.4 * area(path, 0.7 + discount, time);
    expectAllClose(values({ quantity: "mean" }), PATHS.map(lived(Infinity)), 1e-11);
    expectAllClose(
      values({ quantity: "rmst", times: 40, discount: 0.035, standardize: true }),
      [average(lived(40, Math.log(1.035)))],
      1e-11,
    );
    const relative = (time: number) => 0.6 + 0.4 * Math.exp(-0.7 * time);
    const [median] = values({ quantity: "median", standardize: true });
    expectNear(relative(median) * average((path) => Math.exp(-total(path, median))), 0.5, 1e-12);
    expectAllClose(values({ quantity: "cure", given: "censoring" }), [0.6 / relative(4)], 1e-13);
    const alive = PATHS.map((path) => Math.exp(-total(path, 3)));
    const background = (0.05 * alive[0] + 0.02 * alive[1] + 0.05 * alive[2]) / (alive[0] + alive[1] + alive[2]);
    expectAllClose(
      values({ quantity: "hazard", times: 3, standardize: true }),
      [background + (0.28 * Math.exp(-2.1)) / relative(3)],
      1e-13,
    );
  });

  test("it is the effect on the excess hazard that wanes", async () => {
    const likelihood = excessHazard(proportionalHazards(exponential(0.2), "trt"), options);
    const { values } = predictorFor(await bind({ data, outcome: years, likelihood }), drawsOf({ "beta[trt]": [-1] }));
    const survival = (t: number) =>
      Math.exp(-0.2 * (Math.min(t, 3) / Math.E + Math.max(0, t - 3))) * average((path) => Math.exp(-total(path, t)));
    const expected = integral((times) => times.map(survival), [0, 1.5, 2.5, 3, 4, 12.5, 15, 30]);
    expectAllClose(
      values({ quantity: "rmst", times: 30, contrast: "trt=1,0", wane: "3,3" }).slice(0, 1),
      [expected],
      1e-10,
    );
  });

  test.each([
    [{ rateUnit: undefined }, /Add {2}rateUnit/],
    [{ match: undefined }, /second row for age 0.\nThey differ in year/],
    [{ table: { age: [0, 60, 0], year: [2000, 2000, 2005], rate: [1, 1, 1] } }, /no row for year 2005 and age 60/],
    [{ table: { ...table, rate: table.rate.map((rate) => -rate) } }, /row 1 of the life table: rate is -0.01/],
    [{ age: "age * 365" }, /age is 20987.5 on row 1 .*\n.*ageUnit/],
    [{ match: { year: "year - 1900" } }, /year is 101 on row 1/],
    [
      { table: "survexp.us", rateUnit: undefined, match: { year: 2000, sex: "trt" } },
      /holds numbers.*\n.* male: "trt == 2"/,
    ],
    [
      { table: "survexp.us", rateUnit: undefined, match: { year: 2000, sex: { male: "trt == 1" } } },
      /row 1 .* matches no sex/,
    ],
    [{ table: "nowhere.csv" }, /no such file/],
  ])("%j is refused", async (change, message) => {
    await expect(
      check({ data, outcome: years, likelihood: excessHazard(exponential(), { ...options, ...change }) }),
    ).rejects.toThrow(message);
  });

  test("an outcome with no unit, and a cure model around it, are refused", async () => {
    const likelihood = excessHazard(weibull(), options);
    await expect(check({ data, outcome: { time: "time", event: "event" }, likelihood })).rejects.toThrow(/has no unit/);
    await expect(check({ data, outcome: years, likelihood: mixtureCure(likelihood) })).rejects.toThrow(
      /excessHazard\(mixtureCure\(/,
    );
  });
});
