// Rows that cannot mean what a model takes them to mean are refused, each refusal has a way out, and honest rows pass.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import * as r from "../../index.js";
import { bindModel } from "../../src/model/bound-model.js";
import { bind, createRandom } from "../models/harness.js";
import { expectNear } from "../support.js";

const folder = mkdtempSync(join(tmpdir(), "riskset-rows-"));
afterAll(() => rmSync(folder, { recursive: true }));
const random = createRandom(7);
const patients = Array.from({ length: 80 }, (_, k) => ({
  ref: 500 + k,
  time: Math.ceil(-300 * Math.log(random.uniform())),
  status: Number(random.uniform() < 0.6),
  x: k % 2,
  age: 40 + Math.floor(40 * random.uniform()),
}));
const changed = (change: (row: (typeof patients)[number], k: number) => object) =>
  patients.map((row, k) => ({ ...row, ...change(row, k) }));
const modelOf = (data, outcome = {}, likelihood = r.cox("x"), rest = {}) =>
  r.model({ data, outcome: { time: "time", event: "status", ...outcome }, likelihood, ...rest });
const eventsOf = async (model) => (await r.check(model)).data.events;
const deaths = patients.filter(({ status }) => status).length;

describe("an outcome repeated on a patient's rows", () => {
  const visits = patients.flatMap((row) => [0, 1, 2].map((visit) => ({ ...row, visit })));

  test("is refused under any key, and the ways out work", async () => {
    await expect(bind(modelOf(visits))).rejects.toThrow(/each ref .*cluster: "ref"/s);
    expect(await eventsOf(modelOf(visits, {}, r.cox("x"), { where: "visit == 0" }))).toBe(deaths);
    expect(await eventsOf(modelOf(visits, { cluster: "ref" }))).toBe(3 * deaths);
    expect(await eventsOf(modelOf(visits, {}, r.cox("x + (1 | ref)")))).toBe(3 * deaths);
  });

  test("is refused when the key rises with the time", async () => {
    const sorted = visits.map((row) => ({ ...row, time: row.ref }));
    await expect(bind(modelOf(sorted))).rejects.toThrow(/each ref/);
  });

  test("is refused on start-stop rows", async () => {
    const split = visits.map((row) => ({ ...row, start: row.visit * row.time, time: (row.visit + 1) * row.time }));
    await expect(bind(modelOf(split, { entry: "start", subject: "ref" }))).rejects.toThrow(/same status/);
  });

  test.each(
    Object.entries({
      "two eyes, most of which share an outcome": patients.flatMap((row, k) => [
        row,
        { ...row, time: row.time + Number(k === 3) },
      ]),
      "coarse times in two units": changed(({ time }) => ({
        status: 1,
        time: time % 9,
        days: 30 * (time % 9),
        label: `Month ${time % 9}`,
      })),
      "a finer time beside a coarse one": changed(({ time }) => ({
        status: 1,
        time: Math.ceil(time / 60),
        days: 10 * Math.ceil(time / 10),
      })),
      "counts written out": patients
        .slice(0, 12)
        .flatMap(({ time, status, x }, k) => Array<object>(k + 2).fill({ time, status, x, n: k + 2 })),
      "a measurement on repeated rows": patients.flatMap(({ time, status, x }, k) =>
        Array<object>(2).fill({ time, status, x, z: k / 7 }),
      ),
    }),
  )("spares %s", async (_, rows) => expect(await eventsOf(modelOf(rows))).toBeGreaterThan(0));

  test("is not looked for when a run is opened again", async () => {
    const model = await bind(modelOf(visits, { cluster: "ref" }));
    const again = bindModel(modelOf(visits), model.modelFrame.table, model.resolution());
    expect(again.modelFrame.table.rowCount).toBe(visits.length);
  });
});

describe("a status that is unknown", () => {
  const rows = changed(({ status }, k) => ({
    vital: k < 4 ? "[Not Available]" : status ? "Dead" : "Alive",
    code: k < 4 ? 99 : status,
  }));
  const known = patients.slice(4).filter(({ status }) => status).length;

  test.each(["vital == 'Dead'", "vital != 'Alive'", "vital %in% c('Dead')", "code > 0"])("is refused in %s", (event) =>
    expect(bind(modelOf(rows, { event }))).rejects.toThrow(/in 4 rows, which says neither/),
  );

  test("is settled by naming it, or by leaving it out", async () => {
    expect(await eventsOf(modelOf(rows, { event: "(vital == 'Dead') & vital != '[Not Available]'" }))).toBe(known);
    expect(await eventsOf(modelOf(rows, { event: "code > 0" }, r.cox("x"), { where: "code != 99" }))).toBe(known);
  });

  test("is spared where the event does not turn on it", async () => {
    const causes = changed(({ status }) => ({ cause: status ? "cancer" : "Unknown" }));
    expect(await eventsOf(modelOf(causes, { event: "status == 1 & cause == 'cancer'" }))).toBe(deaths);
  });

  test("costs its row under %in% when it is missing", async () => {
    const gaps = changed(({ status }, k) => ({ status: k < 4 ? null : status }));
    expect((await r.check(modelOf(gaps, { event: "status %in% c(1)" }))).data.rowsUsed).toBe(76);
  });
});

test("a column named for censoring is the event only if the model says so", async () => {
  const rows = changed(({ status }) => ({ censored: 1 - status }));
  await expect(bind(modelOf(rows, { event: "censored" }))).rejects.toThrow(/"censored == 0"/);
  expect(await eventsOf(modelOf(rows, { event: "censored == 0" }))).toBe(deaths);
});

test.each([
  ["id,time,status\na,5,1\nb,6,0\nTotal,11,1\n", /line 4: "Total"/],
  ["time,status,n\n1,1,5\n2,0,6\n3,0,1\n1,0,1\n7,1,13\n", /line 6: its being the sum/],
  ["id,time,status\n1,5,1\n#2,7,1\n3,6,0\n", /line 3: this row starts with #/],
])("a row that may be no subject is refused if it would be used: %#", async (text, message) => {
  const data = join(folder, "rows.csv");
  writeFileSync(data, text);
  await expect(bind(modelOf(data, {}, r.exponential()))).rejects.toThrow(message);
  expect(await eventsOf(modelOf(data, {}, r.exponential(), { where: "time < 7" }))).toBe(1);
});

describe("the outcome as a covariate", () => {
  const rows = changed(({ time, status, age }, k) => ({
    exit: age + time / 365,
    months: Math.round(time / 3) / 10,
    dead: status ? "yes" : "no",
    relapse: Number(k % 5 === 0),
  }));

  test.each([
    ["exit", { time: "exit - age" }],
    ["x:log(exit - age)", { time: "(exit - age) * 12" }],
    ["relapse", { event: "status == 1 | relapse == 1" }],
    ["log1p(months)", {}],
    ["dead", {}],
  ])("is refused in %s", (terms, outcome) =>
    expect(bind(modelOf(rows, outcome, r.cox(terms)))).rejects.toThrow(/the outcome/),
  );

  test("is let through only by a prior under its own name", async () => {
    const under = (key: string) => bind(modelOf(rows, {}, r.cox("x + months"), { priors: { [key]: r.normal(0, 1) } }));
    for (const key of ["beta", "beta[x]"]) await expect(under(key)).rejects.toThrow(/the outcome/);
    expect((await under("beta[months]")).reads).toContain("months");
  });

  test.each([{ time: "exit - age" }, { entry: "age", time: "age + time / 365" }])(
    "spares the age at entry",
    async (outcome) => expect(await eventsOf(modelOf(rows, outcome, r.cox("age")))).toBe(deaths),
  );
});

describe("borrowing", () => {
  const borrowing = (data, share, likelihood = r.proportionalHazards(r.weibull(), "x"), own = patients) =>
    modelOf(own, {}, likelihood, { historical: { data, power: 0.5, share } });
  const inMonths = changed(({ time }) => ({ time: time / 30, unit: "months" }));
  const inDays = changed(() => ({ unit: "days" }));

  test("from another unit is refused, whether or not the tables name it", async () => {
    await expect(bind(borrowing(inMonths, "all"))).rejects.toThrow(/another unit/);
    await expect(bind(borrowing(inMonths, "all", undefined, inDays))).rejects.toThrow(/two units/);
  });

  test("spares a shorter study, and effects that read only the order of times", async () => {
    const shorter = changed(({ time, status }) => ({ time: Math.min(time, 30), status: status * Number(time <= 30) }));
    expect(await eventsOf(borrowing(shorter, "all"))).toBe(deaths);
    expect(await eventsOf(borrowing(inMonths, ["beta"], r.cox("x"), inDays))).toBe(deaths);
  });

  test("from controls alone must share the baseline", async () => {
    const controls = patients.filter(({ x }) => x === 0);
    await expect(bind(borrowing(controls, ["beta"]))).rejects.toThrow(/share: "all"/);
    expect(await eventsOf(borrowing(controls, ["beta"], r.cox("x + age")))).toBe(deaths);
  });
});

test("a life table is not given the age when time is age", async () => {
  const table = [0, 60].map((age) => ({ age, qx: 0.01 + age / 1000 }));
  const withAge = (age) =>
    modelOf(
      patients,
      { entry: "age * 12", time: "age * 12 + time", unit: "months" },
      r.excessHazard(r.exponential(), { table, age }),
    );
  await expect(bind(withAge("age"))).rejects.toThrow(/counted twice.*age: 0/s);
  expect(await eventsOf(withAge(0))).toBe(deaths);
});

test.each(["t > 0.3", "t >= 0.7", "t / 3 <= 0.1"])(
  "an event at the step %s is on one side in any unit",
  async (step) => {
    const effectIn = async (time: string) => {
      const rows = changed((row) => ({ time: 1 + (row.time % 9) }));
      return (await r.optimize(modelOf(rows, { time }, r.cox(`x + x:I(${step})`)), { mle: true })).logLikelihood;
    };
    expectNear(await effectIn("time * 0.1"), await effectIn("time / 10"), 1e-9);
    expectNear(await effectIn("time / 10 + 60 - 60"), await effectIn("time / 10"), 1e-9);
  },
);

test("periods from a difference of ages are whole", async () => {
  const rows = changed(({ time, age }) => ({ from: age + 0.1, to: age + 0.1 + 1 + (time % 5) }));
  const exposure = patients.reduce((total, { time }) => total + 1 + (time % 5), 0);
  const { parameters } = await r.optimize(modelOf(rows, { time: "to - from" }, r.discrete(r.exponential())), {
    mle: true,
  });
  expectNear(parameters[0].estimate, -Math.log(1 - deaths / exposure), 1e-7);
});
