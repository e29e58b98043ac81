// Runs with imputed values or a random grid, through the command line.
import { expect, test } from "vitest";
import { named, workspace } from "../cli/workspace.js";
import { exampleData } from "../support.js";

const w = workspace();
const script = (name: string, fields: string) =>
  w.write(
    `${name}.ts`,
    `import * as r from "riskset";
export default r.model({
  data: ${JSON.stringify(exampleData("pbc"))},
  where: "id > 250",
  outcome: { time: "time / 365.25", event: "status == 2" },
  ${fields}
});`,
  );

test("summary and report reopen a run with every kind of gap and a random grid", () => {
  const path = script(
    "all",
    `likelihood: r.proportionalHazards(r.piecewiseExponential({ pieces: 3, keep: r.bernoulli(0.5) }), "hepato + log(copper) + factor(stage > 3) + platelet"),
  observe: { hepato: r.bernoulli(), copper: r.logNormal("hepato"), stage: r.categorical(), platelet: r.poisson() },
  priors: { hazard: r.atMean(r.dynamicGamma(1, 10)), "copper.meanLog": r.normal(0, 1) },`,
  );
  const fitted = w.json(
    ["fit", path, "--seed", "1", "--chains", "2", "--draws", "40", "--warmup", "60", "--thin", "1", "--out", "run"],
    4,
  );
  expect(fitted.data.rowsUsed).toBe(168);
  // Gaps are named by their rows in the file, whatever `where` leaves out.
  expect(["hepato[312]", "hepato[313]"].map((name) => named(fitted, name) !== undefined)).toEqual([false, true]);
  expect(JSON.parse(w.read("run/run.json")).completeCases.rowsUsed).toBe(62);
  expect(w.json(["summary", "run"], 4).parameters).toEqual(fitted.parameters);
  const page = w.read("run/report.html");
  w.write("run/report.html", "");
  w.run("report", "run");
  expect(w.read("run/report.html")).toBe(page);
});

test("a column's model that does not suit the formula is bad input, with a remedy", () => {
  const path = script("bad", 'likelihood: r.cox("factor(stage)"),\n  observe: { stage: r.normal() },');
  expect(w.refusal("fit", path)).toMatch(/observe\.stage[^]*categorical/);
});
