// The analyses of a result in memory, against those of the same fit in a folder.
import { existsSync, readdirSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import * as core from "../../core.js";
import * as rs from "../../index.js";
import { labelFits } from "../../src/analyses/inputs.js";
import { workspace } from "../cli/workspace.js";
import { exampleData } from "../support.js";

const w = workspace();
const outcome = { time: "time", event: "status" };
const SHORT = { seed: 1, chains: 2, draws: 200, warmup: 200 };
const GROUPS = { horizon: 200, step: 20, splits: 3 };
const without = (result, ...keys: string[]) =>
  Object.fromEntries(Object.entries(result).filter(([key]) => !keys.includes(key)));
const files = () => [readdirSync(w.path("."), { recursive: true }).sort(), readdirSync(".")];
let data;
const results: Record<string, rs.FitResult> = {};

beforeAll(async () => {
  const veteran = await rs.readTable(exampleData("veteran"));
  data = { ...veteran, cause: Array.from(veteran.status, (status: number, row) => status * (1 + (row % 2))) };
  const ph = (baseline) => rs.proportionalHazards(baseline, "karno + age");
  const models = {
    weibull: { outcome, likelihood: ph(rs.weibull()) },
    exponential: { outcome, likelihood: ph(rs.exponential()) },
    cox: { outcome, likelihood: rs.cox("karno + age", { ties: "breslow" }) },
    causes: {
      outcome: { time: "time", cause: "cause" },
      likelihood: rs.competingRisks({ 1: ph(rs.exponential()), 2: rs.exponential() }),
    },
  };
  for (const [name, model] of Object.entries(models)) {
    results[name] = await rs.sample(await rs.compile({ ...model, data }), SHORT);
    await rs.save(results[name], w.path(name), { report: false });
  }
});

test.each(["weibull", "cox"])("a %s result is assessed as its folder is, and writes nothing", async (name) => {
  const options = { newData: data, horizon: 100 };
  const before = files();
  const found = await rs.assess(results[name], options);
  expect(files()).toEqual(before);
  const saved = await rs.assess(w.path(name), options);
  expect(found).toStrictEqual(without(saved, "runDirectory", "report"));
  expect(core.assess(results[name], options)).toStrictEqual(found);
  expect(await rs.assess(await rs.open(w.path(name)), options)).toEqual(saved);
});

test("results are ranked as their folders are, under their models' names in the order given", async () => {
  const { exponential, weibull } = results;
  const before = files();
  const found = await rs.compare([weibull, exponential, weibull]);
  const mixed = await rs.compare([w.path("weibull"), exponential]);
  expect(files()).toEqual(before);
  const saved = await rs.compare([w.path("weibull"), w.path("exponential")], { report: false });
  const relabelled = (first: string, second: string) =>
    saved.map((one) => ({ ...one, run: one.run === w.path("weibull") ? first : second }));
  expect(found).toEqual(relabelled("model 1", "model 2"));
  expect(mixed).toEqual(relabelled(w.path("weibull"), "model"));
  expect(core.compare([weibull, exponential])).toEqual(found);
  expect(await rs.compare([await rs.open(w.path("weibull")), w.path("weibull")], { report: false })).toHaveLength(1);
});

test("a numbered label is never that of another fit", () => {
  const fits = [["a"], ["a"], ["b", "a 1"], ["b", "a"]].map(([name, directory]) => ({ record: { name }, directory }));
  expect(labelFits(fits).map(({ run }) => run)).toEqual(["a 2", "a 3", "a 1", "a"]);
});

test("a result gives its folder's risk groups, and saves a rule only at out", async () => {
  const before = files();
  const found = await rs.riskGroups(results.cox, GROUPS);
  expect(files()).toEqual(before);
  const saved = await rs.riskGroups(w.path("cox"), GROUPS);
  const candidates = saved.candidates.map((one) => ({ ...one, run: one.run && "model" }));
  expect(found).toStrictEqual({ ...without(saved, "rule", "report"), chosen: "model", candidates });
  const { rule } = await rs.riskGroups(results.cox, { ...GROUPS, out: w.path("rule") });
  expect(await rs.riskGroups(rule, { apply: data })).toEqual(await rs.riskGroups(saved.rule, { apply: data }));
});

test("a result gives its folder's risk profile, and writes nothing", async () => {
  const options = { horizon: 100, draws: 100, bandwidth: 1, newData: [{ karno: 60, age: 60 }] };
  const before = files();
  const found = await rs.riskProfile(results.causes, options);
  expect(files()).toEqual(before);
  expect(found).toStrictEqual(without(await rs.riskProfile(w.path("causes"), options), "report"));
});

test.each([
  ["assess", "weibull", {}],
  ["compare", "weibull", {}],
  ["riskProfile", "causes", { horizon: 100, draws: 100, bandwidth: 1 }],
])("%s writes a result's report at out, but not over the user's file or in no folder", async (name, fit, options) => {
  const run = (out: string) => rs[name](results[fit], { ...options, out: w.path(out) });
  await run(`${name}.html`);
  expect(existsSync(w.path(`${name}.html`))).toBe(true);
  await expect(run(w.write("mine.html", "notes"))).rejects.toThrow(/this file exists/);
  await expect(run("absent/a.html")).rejects.toThrow(/its folder does not exist/);
});

test("what is no posterior, no result or no option is refused", async () => {
  const posterior = await rs.compile({ data, outcome, likelihood: rs.exponential({ rate: rs.gamma(2, 200) }) });
  const prior = await rs.sample(posterior, { ...SHORT, priorOnly: true });
  for (const analyse of [rs.assess, rs.compare, rs.riskGroups, rs.riskProfile]) {
    await expect(analyse(prior, {})).rejects.toThrow(/priors alone/);
    await expect(analyse(results.weibull.summary, {})).rejects.toThrow(rs.InputError);
  }
  await expect(rs.compare(results.weibull, { report: "no" })).rejects.toThrow(/the option report/);
  await expect(rs.riskGroups(results.cox, { apply: data })).rejects.toThrow(/it takes one rule/);
  expect(() => core.assess(results.weibull, { out: "a.html" })).toThrow(/no option "out"/);
  expect(() => core.assess(results.weibull, { newData: "a.csv" })).toThrow(/opens no files/);
  expect(() => core.compare([results.weibull, "runs/a"])).toThrow(/what sample/);
  expect(() => core.compare([])).toThrow(/there are no runs/);
});
