// A Cox model with no coefficient still has a baseline, which every command can use.
import { expect, test } from "vitest";
import { assess, cox, fit, model, optimize, predict, simulate } from "../../index.js";
import { rowsOf } from "../models/harness.js";
import { exampleData, expectNear } from "../support.js";
import { workspace } from "./workspace.js";

const { path, read } = workspace();
const data = rowsOf(exampleData("veteran"))
  .filter((_, k) => k % 3 === 0)
  .map(({ time, status, trt, karno }) => ({ time, status, trt, lp: (60 - karno) / 30 }));

test.each([
  ["1", data, () => 0],
  ["strata(trt)", data.filter(({ trt }) => trt === 2), () => 0],
  ["offset(lp)", data, ({ lp }) => lp],
])('cox("%s") gives Breslow\'s estimate', async (terms, rows, score) => {
  const description = model({
    data,
    outcome: { time: "time", event: "status" },
    likelihood: cox(terms, { ties: "breslow" }),
  });
  const risk = (at: number, among) => among.reduce((sum, row) => sum + (row.time >= at ? Math.exp(score(row)) : 0), 0);
  const jumps = rows.filter(({ time, status }) => status === 1 && time <= 100).map(({ time }) => 1 / risk(time, rows));
  const out = path(terms);
  expect((await fit(description, { out, seed: 1, draws: 500, threads: 1 })).converged).toBe(true);
  expect(read(`${terms}/report.html`)).toContain('id="survival"');

  const [found] = await predict(out, { data: [{ trt: 2, lp: 0 }], quantity: "cumulativeHazard", times: [100] });
  const sd = Math.hypot(...jumps);
  expectNear(
    found.mean,
    jumps.reduce((sum, jump) => sum + jump),
    (4 * sd) / Math.sqrt(2000),
  );
  expectNear(found.sd, sd, 0.1 * sd);

  const stratumOf = (row) => data.filter(({ trt }) => terms !== "strata(trt)" || trt === row.trt);
  const logLikelihood = data.reduce(
    (sum, row) => sum + row.status * (score(row) - Math.log(risk(row.time, stratumOf(row)))),
    0,
  );
  expectNear((await optimize(description, { mle: true })).logLikelihood, logLikelihood, 1e-8);
  const { residuals } = await assess(out, { report: false });
  expectNear(residuals?.expectedEvents, data.filter(({ status }) => status === 1).length, 1);
  expect((await simulate(out, { seed: 1 })).events).toBeGreaterThan(30);
});
