import { describe, expect, test } from "vitest";
import * as rs from "../../../index.js";
import { standardized } from "../../../src/predict/fitted/standardized.js";
import { bind, densityOf, posterior, rowsOf } from "../../models/harness.js";
import { exampleData, expectNear } from "../../support.js";

const outcome = { time: "time", event: "status" };
const veteran = rowsOf(exampleData("veteran"));
const [now, then] = [0, 1].map((half) => veteran.filter((_, k) => k % 2 === half));
const totals = (rows) => [sum(rows, "status"), sum(rows, "time")];
const sum = (rows, column: string) => rows.reduce((total, row) => total + row[column], 0);
const figures = (summary, name: string) => summary.parameters.find((one) => one.name === name);
const borrowing = (fields, power: number, share: unknown = "all", data: unknown = then) => ({
  data: now,
  outcome,
  ...fields,
  historical: { data, power, share },
});

async function expectSameMode(model, other, names?: Record<string, string>) {
  const [found, wanted] = await Promise.all([model, other].map((each) => rs.optimize(each)));
  expect(found.converged).toBe(true);
  for (const { name, estimate, se } of wanted.parameters.filter((one) => !one.name.includes("|"))) {
    const own = figures(found, names?.[name] ?? name);
    expectNear(own.estimate, estimate, 1e-4 * se, name);
    expectNear(own.se, se, 1e-3 * se, `se of ${name}`);
  }
}

test.each(["nuts", "gibbs"])("a gamma prior on a constant hazard stays conjugate, under %s", async (sampler) => {
  const fields = { likelihood: rs.piecewiseExponential({ cuts: [] }), priors: { hazard: rs.gamma(2, 100) } };
  const summary = (await posterior(borrowing(fields, 0.3), { sampler })).summary();
  const [shape, rate] = [2, 100].map((prior, k) => prior + totals(now)[k] + 0.3 * totals(then)[k]);
  const { mean, sd, mcseMean, essBulk } = figures(summary, "hazard[1]");
  expectNear(mean, shape / rate, 4 * mcseMean);
  expectNear(sd, Math.sqrt(shape) / rate, (4 * sd) / Math.sqrt(essBulk));
  expect(summary.data.historical).toEqual({ rowsUsed: 68, events: totals(then)[0], power: 0.3, eventsBorrowed: 18.6 });
});

test("a beta prior on a proportion stays conjugate", async () => {
  const { parameters } = await rs.optimize({
    data: { y: [1, 0, 0, 1, 1] },
    observe: { y: rs.bernoulli(rs.beta(2, 2)) },
    historical: { data: { y: [0, 0, null, 0, 1] }, power: 0.5, share: "all" },
  });
  expectNear(parameters[0].estimate, (1 + 3 + 0.5) / (2 + 5 + 2), 1e-6);
});

test("a power of 0 gives the very draws of no borrowing", async () => {
  const fields = { likelihood: rs.proportionalHazards(rs.weibull(), "karno") };
  const [none, zero] = await Promise.all(
    [{ data: now, outcome, ...fields }, borrowing(fields, 0, ["beta"])].map((model) => posterior(model, { draws: 20 })),
  );
  expect(zero.draws).toEqual(none.draws);
});

describe("a power of 1", () => {
  const beta = rs.normal(0, 1);
  const weibull = { beta, shape: rs.gamma(2, 1), scale: rs.atZero(rs.logNormal(3, 2)) };
  const stacked = [...now.map((row) => ({ ...row, old: 0 })), ...then.map((row) => ({ ...row, old: 1 }))];

  test.each([
    ["cox", { likelihood: rs.cox("karno + celltype"), priors: { beta } }],
    ["a Weibull regression", { likelihood: rs.proportionalHazards(rs.weibull(), "karno + celltype"), priors: weibull }],
  ])("is pooling, for %s", (_, fields) => expectSameMode(borrowing(fields, 1), { data: stacked, outcome, ...fields }));

  test("stratifies a Cox model by study, if only beta is shared", () =>
    expectSameMode(borrowing({ likelihood: rs.cox("karno"), priors: { beta } }, 1, ["beta"]), {
      data: stacked,
      outcome,
      likelihood: rs.cox("karno + strata(old)"),
      priors: { beta },
    }));

  test("gives the historical rows their own coefficient where one is not shared", () =>
    expectSameMode(
      borrowing({ likelihood: rs.cox("karno + age"), priors: { beta } }, 1, ["beta[karno]"]),
      {
        data: stacked,
        outcome,
        likelihood: rs.cox("karno + I(age * old) + I(age * (1 - old)) + strata(old)"),
        priors: { beta },
      },
      { "beta[I(age * old)]": "historical.beta[age]", "beta[I(age * (1 - old))]": "beta[age]" },
    ));

  test("gives them their own baseline, under the same prior", () => {
    const rate = rs.gamma(2, 30);
    const own = rs.expr`${rs.param("a", rate)} * (1 - old) + ${rs.param("b", rate)} * old`;
    return expectSameMode(
      borrowing({ likelihood: rs.proportionalHazards(rs.exponential(), "karno"), priors: { beta, rate } }, 1, ["beta"]),
      { data: stacked, outcome, likelihood: rs.proportionalHazards(rs.exponential(own), "karno"), priors: { beta } },
      { a: "rate", b: "historical.rate" },
    );
  });

  test("draws a shared Cox baseline from both", async () => {
    const fields = { likelihood: rs.cox("karno") };
    const draws = { chains: 1, iterations: 1, names: ["beta[karno]"], columns: [Float64Array.of(0)] };
    const curves = await Promise.all(
      [borrowing(fields, 1), { data: stacked, outcome, ...fields }].map(async (model) =>
        standardized(await bind(model), draws, { seed: 1 }).survival([30, 200]),
      ),
    );
    curves[0][0].forEach(([value], k) => expectNear(value, curves[1][0][k][0], 1e-12));
  });
});

test("historical subjects keep their own rows, weights and late entry, though their labels repeat", async () => {
  const fields = {
    outcome: { ...outcome, entry: "start", subject: "id", weights: "n" },
    likelihood: rs.mixtureCure(rs.proportionalHazards(rs.exponential(0.2), "x"), { cure: 0.3 }),
    priors: { beta: rs.flat() },
  };
  const current = { id: [1, 2], start: [0, 0], time: [3, 4], status: [1, 1], x: [0, 1], n: [1, 1] };
  const earlier = { id: [1, 1], start: [1, 2], time: [2, 5], status: [0, 1], x: [0, 1], n: [3, 3] };
  const density = await densityOf({ ...borrowing(fields, 0.25, "all", earlier), data: current }, "mode");
  const position = Float64Array.of(0.4);
  const ratio = Math.exp(density.reported(position)[0]);
  const own = Math.log((0.7 * 0.2 * ratio * Math.exp(-0.4 - 0.6 * ratio)) / (0.3 + 0.7 * Math.exp(-0.2)));
  expectNear(density.logDensity(position) - density.logLikelihood(position), 0.25 * 3 * own, 1e-12);
});

describe("the verdict", () => {
  const separated = { time: [1, 2, 3, 4], status: [1, 1, 1, 1], x: [1, 1, 0, 0] };
  const mixed = { ...separated, x: [0, 1, 0, 1] };
  const flat = { likelihood: rs.cox("x"), priors: { beta: rs.flat() } };
  const weibull = rs.proportionalHazards(rs.weibull(), "x");
  const light = { shape: rs.gamma(2, 1) };

  test.each([
    ["improper", "no borrowing mends nothing", separated, flat, 0, "all", mixed],
    ["proper", "pooled rows can mend a separation", separated, flat, 0.1, "all", mixed],
    ["improper", "or fail to", separated, flat, 0.1, "all", separated],
    ["not-established", "separate risk sets have no such proof", separated, flat, 0.1, ["beta"], mixed],
    ["proper", "a bounded likelihood does no harm", mixed, flat, 0.1, ["beta"], separated],
    ["proper", "light tails outweigh both likelihoods", mixed, { likelihood: weibull }, 0.5, ["beta"], mixed],
    [
      "not-established",
      "a copy's heavy tail may not",
      mixed,
      { likelihood: weibull, priors: { ...light, "historical.shape": rs.inverseGamma(1, 1) } },
      0.5,
      ["beta"],
      mixed,
    ],
    [
      "not-established",
      "nor a copy's flat prior",
      mixed,
      { likelihood: rs.proportionalHazards(rs.exponential(), "x"), priors: { "historical.rate": rs.flat() } },
      0.5,
      ["beta"],
      mixed,
    ],
  ])("is %s: %s", async (verdict, _, data, fields, power, share, earlier) => {
    expect((await rs.check({ ...borrowing(fields, power, share, earlier), data })).propriety.verdict).toBe(verdict);
  });
});

test.each([
  [{ share: undefined }, /historical.share: this is missing/],
  [{ share: ["bta"] }, /Did you mean beta\?/],
  [{ power: 1.5 }, /from 0 to 1/],
  [{ power: "a0" }, /a0 is not a constant/],
  [{ data: undefined }, /69 rows of data count as both current and historical/],
  [{ data: then.map((row) => ({ ...row, celltype: "mixed" })) }, /mixed/],
  [{ data: then.map(({ time, status }) => ({ time, status })) }, /has no column celltype/],
  [{ where: "celltype != 'Large'" }, /Large/],
])("bad input is refused: %#", async (change, message) => {
  const model = borrowing({ likelihood: rs.cox("celltype") }, 0.5);
  await expect(rs.check({ ...model, historical: { ...model.historical, ...change } })).rejects.toThrow(message);
});

test("historical times in another unit are refused", async () => {
  const months = then.map((row) => ({ ...row, time: row.time / 30 }));
  await expect(rs.check(borrowing({ likelihood: rs.weibull() }, 0.5, "all", months))).rejects.toThrow(/another unit/);
});
