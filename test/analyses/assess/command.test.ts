// `riskset assess`, as a user runs it.
import { parse } from "csv-parse/sync";
import { beforeAll, expect, test } from "vitest";
import { assess, cox, fit } from "../../../index.js";
import { workspace } from "../../cli/workspace.js";
import { expectNear } from "../../support.js";
import { OUTCOME, VETERAN } from "./support.js";

const w = workspace();
const data = VETERAN.map((row) => ({ ...row, "<i>cell": `<b>${row.celltype}` }));
const model = { data, outcome: OUTCOME, likelihood: cox("karno + `<i>cell`") };
const run = w.path("run");
beforeAll(() => fit(model, { out: run, seed: 1, draws: 400, report: false, threads: 1 }));

test("it prints its tests, writes each row's residuals on request, and keeps rows out of the report", () => {
  const result = w.json(["assess", "run", "--residuals", "rows.csv"]);
  expect(result.proportionalHazards.map(({ term }) => term)).toEqual(["karno", "<i>cell", "GLOBAL"]);
  expect(Object.keys(result.proportionalHazards[0])).toEqual(["term", "chisq", "df", "p"]);
  expect(result.findings[0]).toMatch(/not proportional for karno and <i>cell/);
  const rows = parse<Record<string, number>>(w.read("rows.csv"), { columns: true, cast: true });
  expect(rows.map((row) => [row[".row"], row.time])).toEqual(
    data.map(({ id, time }: Record<string, unknown>) => [id, time]),
  );
  expectNear(
    rows.reduce((total, row) => total + row[".martingale"], 0),
    0,
    1e-8,
  );
  const html = w.read("run/assess.html");
  expect(html).not.toMatch(/<b>adeno|<i>cell|row \d+/);
  expect(html).toContain("&lt;b&gt;adeno");
});

test("rows are named in the report only when asked, and the same seed gives the same result", async () => {
  const named = await assess(run, { patientLevel: true, out: w.path("rows.html") });
  expect(w.read("rows.html")).toMatch(/shows single patients[^]*row 44\b/);
  expect({ ...(await assess(run, { report: false })), report: named.report }).toEqual(named);
});

test("bad options are refused, and no file of the run is lost", async () => {
  expect(w.refusal("assess", "run", "--residuals", "run/data.csv")).toMatch(
    /reads this file, so it will not replace it/,
  );
  await expect(assess(run, { out: w.path("run/run.json") })).rejects.toThrow(/ends in .html/);
  await expect(assess(run, { transform: "sqrt" as never })).rejects.toThrow(/km, rank, identity/);
  await expect(assess(run, { cuts: [5, 2] })).rejects.toThrow(/rising/);
  await expect(assess(run, { influenceOn: "beta[karn]" })).rejects.toThrow(/Did you mean beta\[karno\]/);
  await expect(assess(w.path("run/draws.csv"))).rejects.toThrow(/no model to check/);
});

test("a new fit takes the old assessment away, and chains that have not converged give exit code 4", async () => {
  await fit(model, { out: run, overwrite: true, seed: 1, draws: 20, report: false });
  expect(w.list("run")).not.toContain("assess.html");
  expect(w.exits(4, ["assess", "run"]).stdout).toMatch(/^GLOBAL +\d/m);
  expect(w.read("run/assess.html")).toContain("Do not rely on these checks");
});
