// `predict` and `summary --hdi`, as a user runs them.
import { rmSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { beforeAll, expect, test } from "vitest";
import { cox, fit, predict, summary } from "../../index.js";
import { streamSeed } from "../../src/inference/sampling/stream.js";
import { openRun } from "../../src/node/store/open.js";
import { predictionsOf } from "../../src/predict/predictions.js";
import { posterior, rowsOf } from "../models/harness.js";
import { exampleData, expectNear } from "../support.js";
import { named, workspace } from "./workspace.js";

const here = workspace();
const TRAP = '=<b>&"';
const rows = rowsOf(exampleData("veteran")).map((row) => ({ ...row, arm: row.trt === 1 ? "plain" : TRAP }));
const model = {
  data: rows,
  outcome: { time: "time", event: "status", unit: "days" },
  likelihood: cox("arm + standardize(karno)"),
};
const run = here.path("run");
beforeAll(() => fit(model, { seed: 1, threads: 1, out: run, report: false }));

test("a row alone equals the same row in a batch, before and after saving", async () => {
  const options = { quantity: "rmst", times: "3months", draws: 200 } as const;
  const { bound, draws } = await posterior(model);
  const before = predictionsOf(bound, draws, streamSeed(openRun(run).record), options).summaries;
  expect([...(await predict(run, options))]).toEqual(before);
  const [alone] = await predict(run, { ...options, data: [rows[80]] });
  expect(before[80]).toMatchObject({ target: 81, time: 365.25 / 4 });
  expectNear(alone.mean, before[80].mean, 1e-12);
});

test("a contrast comes as CSV and as a plot, in which a level stays text", () => {
  const { stdout } = here.exits(0, [
    "predict",
    "run",
    "--contrast",
    `arm=${TRAP},plain`,
    "--times",
    "30:90:30",
    "--plot",
    "a.svg",
  ]);
  expect(stdout).toMatch(/^target,time,mean,sd,median,lower,upper,mcse,extrapolated,/);
  const records = parse(stdout, { columns: true, cast: true });
  expect(records.filter(({ time }) => time === 60).map(({ target }) => target)).toEqual([
    `arm=${TRAP}`,
    "arm=plain",
    "difference",
    "ratio",
  ]);
  expectNear(records[7].mean, records[1].mean - records[4].mean, 1e-14);
  expect(here.read("a.svg")).toContain("arm==&lt;b&gt;&amp;&quot;");
});

test("single draws can be laid out for a spreadsheet", async () => {
  const { stdout } = here.exits(0, [
    "predict",
    "run",
    "--standardize",
    "--times",
    "0,50",
    "--per-draw",
    "--wide",
    "--draws",
    "2",
  ]);
  const long = await predict(run, { standardize: true, times: 50, perDraw: true, draws: 2 });
  expect(stdout).toBe(`target,draw,0,50\nall,1,1,${long[0].value}\nall,2001,1,${long[1].value}\n`);
});

test("a blank row among new rows is refused, so that no later row moves up", () => {
  here.write("new.csv", "arm,karno\nplain,60\n,\nplain,70\n");
  expect(here.refusal("predict", "run", "--data", "new.csv")).toMatch(/new.csv, line 3: this row has no values/);
});

test("a run without its data asks for it, and one that has not converged says so", async () => {
  const out = here.path("bare");
  await fit(model, { seed: 1, threads: 1, out, report: false, dataCopy: false, draws: 20 });
  await expect(predict(out, { times: 1 })).rejects.toThrow(/--fit-data/);
  const { converged, warnings } = await predict(out, { times: 1, standardize: true, fitData: rows });
  expect([converged, warnings[0]]).toEqual([false, expect.stringMatching(/did not converge/)]);
});

test("a run keeps its own life table", () => {
  here.write("trial/life.csv", "age,qx\n0,0.01\n70,0.1\n");
  here.write("trial/data.csv", "time,event,age\n1,1,60\n2,0,70\n3,1,65\n");
  const fields = `outcome: { time: "time", event: "event", unit: "years" }, likelihood: excessHazard(exponential(), { table: "life.csv", age: "age" })`;
  here.write(
    "trial/m.ts",
    `import { excessHazard, exponential, model } from "riskset";\nexport default model({ data: "data.csv", ${fields} });`,
  );
  here.run("fit", "trial/m.ts", "--out", "aged", "--seed", "1");
  rmSync(here.path("trial"), { recursive: true });
  expect(here.read("aged/report.html")).not.toContain("frozen");
  return Promise.all(
    [false, true].map((net) => predict(here.path("aged"), { times: 12, data: { age: [60] }, net })),
  ).then(([[all], [net]]) => expectNear(all.mean / net.mean, 0.99 ** 10 * 0.9 ** 2, 1e-14));
});

test("summary adds the shortest interval, which for a skewed ratio lies below the central one", async () => {
  const ratio = named(await summary(run, { derive: "r = exp(4 * beta[arm=plain])", hdi: true }), "r");
  expect(ratio.hdiLower).toBeLessThan(ratio.lower);
  expect(ratio.hdiUpper - ratio.hdiLower).toBeLessThan(ratio.upper - ratio.lower);
  expect(here.exits(0, ["summary", "run", "--hdi"]).stdout).toMatch(
    /highest-density intervals +from +to\n +beta\[arm=plain\]/,
  );
});
