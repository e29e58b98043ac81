// Accrual, allocation, dropout, visits and the end of a study; the columns that are written; and what is refused.
import { describe, expect, test } from "vitest";
import * as rs from "../../index.js";
import { workspace } from "../cli/workspace.js";
import { exampleData, fromRoot } from "../support.js";
import { expectFollows, expectMean, OUTCOME, rowsFrom } from "./support.js";

const w = workspace();
const likelihood = rs.exponential(0.1);
const n = 6000;

test("the probability of an event is that of even accrual, exponential dropout and a fixed end", async () => {
  const rows = await rowsFrom({ likelihood }, { n, accrual: 12, dropout: "exponential(0.05)", end: 20 });
  const total = 0.15;
  expectMean(
    rows.map(({ event }) => event),
    (0.1 / total) * (1 - (Math.exp(-8 * total) - Math.exp(-20 * total)) / (12 * total)),
  );
  expectFollows(
    rows.map(({ arrival }) => arrival),
    (time) => time / 12,
  );
  expect(Math.max(...rows.map(({ arrival, time }) => arrival + time))).toBeCloseTo(20, 12);
});

test("dropout may differ by arm", async () => {
  const dropout = rs.exponential(rs.expr("0.1 * trt"));
  const rows = await rowsFrom({ likelihood }, { n, allocate: { trt: [0, 1] }, dropout });
  expect(rows.filter(({ trt, event }) => !trt && !event)).toEqual([]);
  expectMean(
    rows.flatMap(({ trt, event }) => (trt ? event : [])),
    0.5,
  );
});

test("a column that the model does not use is named, with the likely intent", async () => {
  const model = { data: { trt: [0, 1] }, outcome: OUTCOME, likelihood: rs.exponential(rs.expr("1 + trt")) };
  expect((await rs.simulate(model, { allocate: { Trt: [0, 1] } })).warnings.join()).toMatch(
    /column Trt.*Did you mean trt/,
  );
});

test("those who arrive after the end are not in the data", async () => {
  const rows = await rowsFrom({ likelihood }, { n, accrual: 12, end: 3 });
  expect(Math.abs(rows.length - n / 4)).toBeLessThan(4 * Math.sqrt((n * 3) / 16));
});

test("allocation is balanced in each block of arrivals, and unpredictable within it", async () => {
  const rows = await rowsFrom({ likelihood }, { n, accrual: 12, allocate: { trt: [0, 1, 1], site: ["a", "b"] } });
  const cells = rows.toSorted((a, b) => a.arrival - b.arrival).map(({ trt, site }) => `${trt}${site}`);
  for (let start = 0; start < n; start += 12)
    expect(
      cells
        .slice(start, start + 12)
        .sort()
        .join(),
    ).toBe("0a,0a,0b,0b,1a,1a,1a,1a,1b,1b,1b,1b");
  expectMean(
    cells.filter((_, k) => k % 12 === 0).map((cell) => cell === "0a"),
    1 / 6,
  );
});

test("covariates come from distributions, probabilities and each other", async () => {
  const covariates = { age: "normal(60, 10)", stage: { I: 0.2, II: 0.8 }, old: "age > 70 & stage == 'I'" };
  expectMean(
    (await rowsFrom({ likelihood }, { n, covariates })).map(({ old }) => old),
    0.2 * 0.158655,
  );
});

describe("with visits", () => {
  const visits = "5:15:5";
  test("an event lies between two of them, and the censored end at their last", async () => {
    const rows = await rowsFrom({ outcome: { lower: "from", upper: "to" }, likelihood }, { n, visits, followUp: 12 });
    expect([...new Set(rows.map(({ from, to }) => `${from} ${to}`))].sort()).toEqual(["0 5", "10 Infinity", "5 10"]);
    expectMean(
      rows.map(({ to }) => to === 10),
      Math.exp(-0.5) - Math.exp(-1),
    );
  });

  test("a time is that of the visit which found the event, unless that was missed", async () => {
    const rows = await rowsFrom({ likelihood }, { n, visits, missed: 0.25 });
    expectMean(
      rows.map(({ time, event }) => event && time === 5),
      0.75 * (1 - Math.exp(-0.5)),
    );
  });

  test("the last one takes place even if it is late, and in discrete time each is a whole period", async () => {
    const rows = await rowsFrom({ likelihood: rs.discrete(likelihood) }, { n: 500, visits, jitter: 1.2, followUp: 15 });
    expect(new Set(rows.flatMap(({ time, event }) => (event ? [] : time)))).toEqual(new Set([14, 15, 16]));
  });

  test("current status is what one inspection finds, whenever that is", async () => {
    const rows = await rowsFrom(
      { outcome: { inspection: "age", event: "seen" }, likelihood },
      { n, visits: [10], jitter: 8 },
    );
    expectFollows(
      rows.map(({ age }) => age),
      (age) => (age - 2) / 16,
    );
    expectMean(
      rows.map(({ age, seen }) => age * (seen - 1 + Math.exp(-0.1 * age))),
      0,
    );
  });
});

test("a weight is that many subjects, or with n, a probability of being drawn", async () => {
  const fields = { data: { x: [0, 1], count: [1, 3] }, outcome: { ...OUTCOME, weights: "count" }, likelihood };
  expect((await rowsFrom(fields, {})).map(({ x, count }) => [x, count].join())).toEqual(["0,1", "1,1", "1,1", "1,1"]);
  expectMean(
    (await rowsFrom(fields, { n })).map(({ x }) => x),
    0.75,
  );
});

test.each([
  ["days / 365.25", "status == 2", { days: [100, 200], status: [2, 1] }, [1, 2]],
  ["12 * days - 3", "CNSR == 0", { days: [100, 200], CNSR: [0, 1] }, [0, 1]],
  ["days", "state == 'dead'", { days: [100, 200], state: ["dead", "alive"] }, ["alive", "dead"]],
  ["days", "died", { days: [100, 200], died: ["yes", "no"] }, ["no", "yes"]],
])("the outcome %s and %s is written so that the model reads it back", async (time, event, data, codes) => {
  const model = { data, outcome: { time, event }, likelihood };
  const simulated = await rs.simulate(model, { n, followUp: 10, seed: 1 });
  expect([simulated.warnings, [...new Set(Object.values(simulated.data)[1])].sort()]).toEqual([[], codes]);
  const { parameters } = await rs.optimize(
    { ...model, data: simulated.data, likelihood: rs.exponential() },
    { mle: true },
  );
  expect(Math.abs(parameters[0].estimate - 0.1)).toBeLessThan(4 * parameters[0].se);
});

test("an outcome from two dates goes in plain columns, and the real dates are not passed on", async () => {
  const data = { start: ["2020-01-01", "2020-02-01"], end: ["2020-03-01", "2020-09-01"], event: [1, 0] };
  const { warnings, data: simulated } = await rs.simulate({
    data,
    outcome: { time: "end - start", event: "event" },
    likelihood,
  });
  expect(warnings.join()).toContain('outcome: { time: "time", event: "sim_event" }');
  expect(Object.keys(simulated)).toEqual(["time", "sim_event"]);
});

// scripts/calibrate-examples.ts simulates from the rest. Each of these has another kind of outcome.
test.each(["cox-assumption-checks", "start-stop", "delayed-entry", "interval-censored-cure", "competing-risk-profile"])(
  "%s reads back what is simulated from its priors",
  async (name) => {
    const { default: written } = await import(fromRoot(`examples/${name}.ts`));
    const model = { ...written, data: fromRoot(`examples/${written.data}`) };
    const { data, events, rows, outcome } = await rs.simulate(model, { seed: 4 });
    expect(outcome).toEqual(model.outcome);
    const { data: read } = await rs.check({ ...model, data, where: undefined, derived: undefined });
    expect(read).toMatchObject({ events, rowsUsed: rows });
  },
);

test("the command writes a run's posterior predictions, which its script fits, and never writes over a file unasked", () => {
  w.exits(0, ["init", "--example", "cox-missing-covariates"]);
  w.exits(4, ["fit", "cox-missing-covariates.ts", "--seed", "1", "--draws", "20", "--no-report", "--out", "run"]);
  const args = ["simulate", "run", "--seed", "2"];
  const printed = w.exits(0, args);
  expect(printed.stderr).toMatch(/run has not converged[^]*418 rows/);
  const { events } = w.json([...args, "--out", "sim.csv"]);
  expect(w.read("sim.csv")).toBe(printed.stdout);
  expect(w.json(["check", "cox-missing-covariates.ts", "--data", "sim.csv"]).data).toMatchObject({
    events,
    rowsUsed: 418,
  });
  expect(w.refusal(...args, "--out", "sim.csv")).toContain("--overwrite");
  expect(w.refusal("simulate", "cox-missing-covariates.ts")).toContain("simulate from its run");
});

test("its flags hold names with = and commas, and text stays text", () => {
  w.write(
    "m.ts",
    `import * as rs from "riskset";
    export default rs.model({ outcome: { time: "t1", event: "e" }, likelihood: rs.mixtureCure(rs.proportionalHazards(rs.exponential(1), "arm")) });`,
  );
  const args = [
    "simulate",
    "m.ts",
    "--n",
    "40",
    "--allocate",
    "arm==1+1,b",
    "--covariates",
    "x=uniform(0, 1), y=2 * x",
  ];
  expect(w.refusal(...args)).toContain("Write a name and its value");
  args[5] = "arm=@sum,b";
  args.push("--parameters", "cure=beta(50, 50), beta[arm=b]=log(2)", "--seed", "1");
  expect(w.exits(0, args).stdout).toMatch(/^arm,x,y,t1,e\n[^]*^'@sum,/m);
  const { data, parameters } = w.json(args);
  expect([data.t1.includes("Inf"), parameters[0]["beta[arm=b]"]]).toEqual([true, Math.LN2]);
});

const weibull = { outcome: OUTCOME, likelihood: rs.proportionalHazards(rs.weibull(), "trt") };
const given = { n: 10, allocate: { trt: [0, 1] }, parameters: { shape: 1, scale: 2, "beta[trt]": 0 } };
test.each([
  [weibull, { ...given, n: undefined }, /option n: there is no table/],
  [weibull, { ...given, allocate: undefined }, /no column trt/],
  [weibull, { ...given, parameters: { shape: 1 } }, /beta\[trt\] and scale have no value/],
  [weibull, { ...given, parameters: { ...given.parameters, "beta[tr]": 1 } }, /Did you mean beta\[trt\]/],
  [weibull, { ...given, parameters: { ...given.parameters, shape: -1 } }, /shape: it is -1, and must be above 0/],
  [weibull, { ...given, parameters: undefined }, /default prior of scale takes its scale from outcomes/],
  [weibull, { ...given, dropout: 0.1 }, /write {2}exponential/],
  [weibull, { ...given, accrual: rs.normal(0, 1) }, /negative time/],
  [
    { ...weibull, data: { start: [1, 2] }, outcome: { ...OUTCOME, entry: "start" } },
    { ...given, covariates: { start: "3" } },
    /start is part of the outcome/,
  ],
  [weibull, { ...given, missed: 0.1 }, /there are no visits/],
  [weibull, { ...given, covariates: { z: { a: 0.5, b: 0.6 } } }, /add up to 1.1/],
  [{ ...weibull, likelihood: rs.cox("trt") }, given, /no baseline/],
  [
    { ...weibull, likelihood: rs.piecewiseExponential({ pieces: 3 }) },
    given,
    /cuts depends on times that outcomes would choose/,
  ],
  [{ ...weibull, outcome: { inspection: "at", event: "event" } }, given, /when subjects are inspected/],
  [
    {
      ...weibull,
      data: exampleData("veteran"),
      outcome: { time: "time", event: "status" },
      priors: { beta: rs.flat() },
    },
    {},
    /flat prior/,
  ],
  [
    { outcome: OUTCOME, likelihood: rs.exponential(rs.expr("-trt - 1")) },
    { n: 4, allocate: { trt: [0, 1] } },
    /within its range/,
  ],
])("bad input is refused: %#", async (model, options, message) => {
  await expect(rs.simulate(model, options)).rejects.toThrow(message);
});
