// Operating characteristics against theory, and against the saved replicates.
import { parse } from "csv-parse/sync";
import { describe, expect, test, vi } from "vitest";
import * as rs from "../../../index.js";
import { planTrials } from "../../../src/analyses/study/plan-trials.js";
import { trialReplicator } from "../../../src/analyses/study/trial.js";
import { normalLogCdf } from "../../../src/math/special.js";
import { workspace } from "../../cli/workspace.js";
import { meanOf } from "../../simulation/support.js";
import { EXHAUSTIVE, expectNear } from "../../support.js";
import { design, OUTCOME } from "./support.js";

const noFiles = () => Promise.reject(new Error("this study reads no file"));

const w = workspace();
const phi = (z: number) => Math.exp(normalLogCdf(z));
let folders = 0;
async function run(fields, options = {}) {
  const name = `study-${++folders}`;
  const result = await rs.runStudy(design(fields), {
    seed: 1,
    out: w.path(name),
    report: false,
    replicates: 20,
    ...options,
  });
  return { ...result, rows: parse(w.read(`${name}/replicates.csv`), { columns: true, cast: true }) };
}
function expectRate(rate: number, expected: number, size: number, label: string) {
  expectNear(rate, expected, 3 * Math.sqrt((expected * (1 - expected)) / size), label);
}

test("one look at 250 events has a type I error of 0.025, and the power of Schoenfeld's formula", async () => {
  const replicates = EXHAUSTIVE ? 800 : 200;
  const { scenarios, warnings } = await run({ sampling: { draws: 500 } }, { replicates });
  expectRate(scenarios[0].success, 0.025, replicates, "the type I error");
  expectRate(scenarios[1].success, phi(-Math.log(0.7) * Math.sqrt(250 / 4) - 1.959964), replicates, "the power");
  for (const { failed, meanEvents, parameters } of scenarios) {
    const [{ bias, biasSe, coverage, rmse }] = parameters;
    expect([failed, meanEvents, parameters.length]).toEqual([0, 250, 1]);
    expectNear(bias, 0, 3 * biasSe, "the bias");
    expectRate(coverage, 0.95, replicates, "the coverage");
    expectNear(rmse / Math.sqrt(4 / 250), 1, 0.02 + 3 / Math.sqrt(2 * replicates), "the RMSE");
  }
  expect(warnings).toEqual([]);
});

test("every figure follows from the saved replicates, of which all the looks are fitted", async () => {
  const looks = [
    { subjects: 60, success: "benefit > 0.9", futility: "median(ratio) > 1 & mean(beta[trt]) > 0" },
    { time: 30, events: 90, success: "benefit > cut" },
  ];
  const analysis = {
    outcome: OUTCOME,
    likelihood: rs.cox("trt"),
    derived: { ratio: "exp(beta[trt])", benefit: "P(ratio < 1)" },
  };
  const scenarios = [{ hr: 0.7, size: 60, cut: 0.8 }];
  const subjects = { n: "2 * size", allocate: { trt: [0, 1] }, accrual: 24 };
  const {
    rows,
    scenarios: [found],
  } = await run({ looks, analysis, scenarios, subjects, sampling: { draws: 300 } }, { replicates: 60 });
  const [first, second] = [1, 2].map((look) => rows.filter((row) => row.look === look));
  expect(first.every(({ subjects }) => subjects === 60)).toBe(true);
  expect(second.every(({ time, events }) => (time === 30 ? events < 90 : events === 90 && time < 30))).toBe(true);
  const isFutile = (row) => row["median(ratio)"] > 1 && row["mean(beta[trt])"] > 0;
  const stops = first.map((row, k) => (row.benefit > 0.9 || isFutile(row) ? row : second[k]));
  const share = (holds) => meanOf(stops.map((row) => Number(holds(row))));
  const success = share((row) => row.benefit > (row.look === 1 ? 0.9 : 0.8));
  expect(found).toMatchObject({
    success,
    successSe: expect.closeTo(Math.sqrt((success * (1 - success)) / 60), 12),
    futility: share((row) => row.look === 1 && isFutile(row)),
    meanSubjects: expect.closeTo(
      share((row) => row.subjects),
      9,
    ),
    meanDuration: expect.closeTo(
      share((row) => row.time),
      9,
    ),
    looks: [
      { reached: 1, meanSubjects: 60 },
      { reached: share((row) => row.look === 2), futility: 0 },
    ],
    parameters: [
      {
        name: "beta[trt]",
        coverage: share((row) => row["beta[trt].lower"] < Math.log(0.7) && Math.log(0.7) < row["beta[trt].upper"]),
      },
      {
        name: "ratio",
        truth: expect.closeTo(0.7, 12),
        bias: expect.closeTo(
          share((row) => row["ratio.mean"] - 0.7),
          9,
        ),
      },
    ],
  });
  expect([found.futility, found.looks[0].success, found.looks[1].success]).not.toContain(0);
});

test("a borrowing analysis has the conjugate posterior of the trial that simulate gives back", async () => {
  const fields = {
    truth: { likelihood: rs.exponential(), parameters: { rate: rs.gamma(20, 100) } },
    scenarios: { a0: [0, 0.5] },
    subjects: { n: 30, followUp: 5 },
    analysis: {
      outcome: OUTCOME,
      likelihood: rs.exponential(rs.gamma(2, 1)),
      historical: { data: { time: Array(40).fill(2), event: Array(40).fill(1) }, power: "a0", share: "all" },
    },
    looks: [{ success: "P(rate < 0.3) > 0.9" }],
    estimands: { rate: "rate" },
  };
  const { rows } = await run(fields, { replicates: 3 });
  for (const { a0, replicate, ...row } of rows) {
    const { data, events, parameters } = await rs.simulate(design(fields), { seed: 1, replicate, set: { a0 } });
    const [shape, rate] = [2 + events + 40 * a0, 1 + 30 * meanOf(data.time) + 80 * a0];
    expectNear(row["rate.mean"], shape / rate, (4 * Math.sqrt(shape)) / rate / Math.sqrt(row.ess));
    expect([row.events, row["rate.truth"]]).toEqual([events, parameters[0].rate]);
  }
});

test("a fit that fails or is improper is counted and shown, and its trial stays in every rate", async () => {
  const { scenarios, warnings, rows } = await run(
    {
      scenarios: { hr: 0.2 },
      subjects: { n: 12, allocate: { trt: [0, 1] }, followUp: 6 },
      analysis: { outcome: OUTCOME, likelihood: rs.cox("trt"), priors: { beta: rs.flat() } },
      looks: [{ success: "P(beta[trt] < 0) > 0.5" }],
      sampling: { draws: 300 },
    },
    { replicates: 40 },
  );
  const having = (status: string) => rows.filter((row) => row.status === status).length;
  const success = rows.filter((row) => row["P(beta[trt] < 0)"] > 0.5).length / 40;
  expect(scenarios[0]).toMatchObject({
    replicates: 40,
    failed: having("failed") + having("improper"),
    improper: having("improper"),
    success,
  });
  expect([having("failed"), having("improper"), success]).not.toContain(0);
  expect(warnings.join()).toMatch(/a fit failed[^]*had no posterior[^]*beta\[trt\] has a flat prior/);
  expect(warnings.join()).toContain("there are no events");
});

test("a look that never comes due is made when follow-up ends, with a warning", async () => {
  const truth = {
    likelihood: rs.mixtureCure(rs.proportionalHazards(rs.exponential(1), "trt"), { cure: 0.6 }),
    parameters: { "beta[trt]": "log(hr)" },
  };
  const { warnings, scenarios } = await run({ truth }, { replicates: 2 });
  expect(warnings.join()).toContain("In 2 of 2 trials follow-up ended before a look was due");
  expect(scenarios[0].meanEvents).toBeLessThan(200);
});

test("a coefficient of the same name is no estimand if it means something else", async () => {
  const analysis = { outcome: OUTCOME, likelihood: rs.acceleratedFailureTime(rs.weibull(), "trt") };
  const options = { replicates: 2, draws: 300 };
  expect((await run({ analysis }, options)).scenarios[1].parameters).toEqual([]);
  const { scenarios } = await run({ analysis, estimands: { "beta[trt]": "-beta[trt] / shape" } }, options);
  expectNear(scenarios[1].parameters[0].truth, -Math.log(0.7) / 1.2, 1e-12);
});

test.each([
  ["another reference", "factor(arm, ref = 'c')", "arm", { "beta[arm=a]": 0, "beta[arm=b]": 0 }, []],
  ["a delayed effect", "trt + trt:I(t > 6)", "trt", { "beta[trt]": 0, "beta[trt:I(t > 6)]": -1 }, []],
  ["an interaction", "trt * x", "trt", { "beta[trt]": 0, "beta[x]": 0, "beta[trt:x]": 1 }, []],
  ["another covariate", "trt + x", "trt", { "beta[trt]": 0, "beta[x]": 1 }, ["beta[trt]"]],
])("a truth with %s has only the estimands that mean the same", async (_, terms, fitted, parameters, expected) => {
  const { plan } = await planTrials(
    design({
      truth: { likelihood: rs.proportionalHazards(rs.weibull(1.2, 18), terms), parameters },
      scenarios: {},
      subjects: { n: 60, allocate: { trt: [0, 1], x: [0, 1], arm: ["a", "b", "c"] } },
      analysis: { outcome: OUTCOME, likelihood: rs.cox(fitted) },
      looks: [{}],
    }),
    {},
    { seed: 1 },
    noFiles,
  );
  expect(plan.estimands).toEqual(expected);
});

test("a trial that lacks the reference level is not scored against it", async () => {
  const fields = {
    truth: {
      likelihood: rs.proportionalHazards(rs.exponential(1), "g"),
      parameters: { "beta[g=b]": 0, "beta[g=c]": 0 },
    },
    scenarios: {},
    subjects: { n: 30, covariates: { g: { a: 0.03, b: 0.5, c: 0.47 } } },
    analysis: { outcome: OUTCOME, likelihood: rs.cox("g") },
    looks: [{}],
  };
  const { scenarios } = await run(fields, { replicates: 10, draws: 300 });
  const { data } = await rs.simulate(design(fields), { seed: 1, replicates: 10 });
  const having = new Set(data.replicate.filter((_, row) => data.g[row] === "a")).size;
  expect(having).toBeLessThan(10);
  expect(scenarios[0].parameters.map(({ replicates }) => replicates)).toEqual([having, having]);
});

test("with one inspection each, the last look waits for all of them, however early the events come", async () => {
  const analysis = { outcome: { inspection: "at", event: "seen" }, likelihood: rs.exponential() };
  const subjects = {
    n: 20,
    allocate: { trt: [0, 1] },
    accrual: 12,
    followUp: 500,
    dropout: rs.exponential(rs.expr("loss")),
  };
  const { data } = await rs.simulate(design({ analysis, subjects, scenarios: { hr: 1, loss: 0 }, looks: [{}] }), {
    seed: 1,
  });
  expect(new Set(data.at)).toEqual(new Set([500]));
});

test("only the cause that the analysis takes for its event is counted", async () => {
  const truth = {
    likelihood: rs.competingRisks({ 1: rs.proportionalHazards(rs.exponential(1), "trt"), 2: rs.exponential(1) }),
    parameters: { "cause1.beta[trt]": "log(hr)" },
  };
  const study = design({
    truth,
    analysis: { outcome: { time: "time", event: "status == 1" }, likelihood: rs.cox("trt") },
    looks: [{ events: 50 }],
  });
  const { data } = await rs.simulate(study, { seed: 1 });
  expect(data.status.filter((status) => status === 1)).toHaveLength(50);
  expect(data.status).toContain(2);
  const misspelt = { ...study.analysis, outcome: { time: "time", event: "status == 3" } };
  await expect(rs.simulate({ ...study, analysis: misspelt })).rejects.toThrow("The causes are 1 and 2");
});

test("no module is compiled after the first few replicates", async () => {
  const make = trialReplicator((await planTrials(design(), { draws: 300 }, { seed: 1 }, noFiles)).plan, 1);
  for (let replicate = 1; replicate <= 3; replicate++) await make(replicate);
  const compiled = vi.spyOn(WebAssembly, "Module");
  for (let replicate = 4; replicate <= 30; replicate++) await make(replicate);
  expect(compiled.mock.calls).toHaveLength(0);
  compiled.mockRestore();
});

describe("a study is refused before it starts", () => {
  const look = (fields) => ({ looks: [{ events: 100, ...fields }] });
  test.each([
    [look({ success: "P(beta[tr] < 0) > 0.9" }), /no parameter beta\[tr\][^]*Did you mean beta\[trt\]/],
    [look({ success: "P(beta[trt] < 0)" }), /not a condition/],
    [look({ success: "beta[trt] < 0" }), /inside P/],
    [look({ success: "P(beta[trt] < 0) > 97.5" }), /between 0 and 1/],
    [look({ success: "P(hr < 1) > 0.975" }), /P\(hr < 1\) asks nothing of the posterior/],
    [look({ success: "P(beta[trt] < 0 | hr < 1) > 0.975" }), /asks nothing of the posterior/],
    [{ scenarios: { hr: [1, 0] } }, /the scenario hr=0: .*beta\[trt\]/],
    [{ analysis: { outcome: { time: "log(time)", event: "event" }, likelihood: rs.cox("trt") } }, /Name plain columns/],
    [{ subjects: { n: 400, allocate: { trt: [0, 1], time: [1, 2] } } }, /time is part of the outcome/],
    [look({ events: 401 }), /only 400 subjects/],
    [look({ event: 4 }), /Did you mean events/],
    [{ looks: [{ events: 200 }, { events: 100 }] }, /Give totals, in order/],
    [{ scenarios: { hr: 1, other: [1, 2] } }, /scenarios.other: nothing in the study uses it/],
    [{ scenarios: { ratio: 1 } }, /hr has no value/],
    [{ scenarios: { hr: -1 } }, /beta\[trt\]: found NaN/],
    [{ analysis: { outcome: OUTCOME, likelihood: rs.cox("trt + age") } }, /no column age/],
    [
      { analysis: { outcome: OUTCOME, likelihood: rs.cox("trt"), derived: { hr: "exp(beta[trt])" } } },
      /hr is also a quantity/,
    ],
    [{ analysis: { data: "a.csv", outcome: OUTCOME, likelihood: rs.cox("trt") } }, /analysis.data/],
    [{ estimands: { "beta[x]": 0 } }, /no such quantity/],
    [{ sampling: { draws: 0 } }, /sampling.draws/],
    [{ replicates: 1.5 }, /replicates/],
  ])("%#", async (fields, message) => {
    await expect(run(fields).then(() => "ran")).rejects.toThrow(message);
    expect(w.list(".")).not.toContain(`study-${folders}`);
  });
});

test("by default there are enough draws for five to lie beyond the most extreme threshold", async () => {
  const strict = design({ looks: [{ events: 100, success: "P(beta[trt] < 0) > 0.9999" }] });
  const planned = async (given, earlier?) => (await planTrials(strict, given, { seed: 1 }, noFiles, earlier)).record;
  expect(await planned({})).toMatchObject({ sampling: { draws: 5 / 0.0001 / 4 }, warnings: [] });
  for (const { sampling, warnings } of [await planned({ draws: 1000 }), await planned({}, {})])
    expect([sampling.draws ?? 1000, warnings.join()]).toEqual([1000, expect.stringContaining("--draws 12500")]);
});
