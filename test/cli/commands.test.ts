// check, fit, optimize, summary and report, through the built command line.
import { rmSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { launchChromium, noChromium, openHtml } from "../report/browser.js";
import { exampleData, expectNear } from "../support.js";
import { named, veteranScript, workspace } from "./workspace.js";

const w = workspace();
const FIGURES = ["name", "mean", "sd", "median", "lower", "upper", "rhat", "essBulk", "essTail", "mcseMean"];
const QUICK = ["--draws", "10", "--chains", "2", "--threads", "1", "--no-report"];
let fitted;

function drawsOf(name: string): number[] {
  const [header, ...rows] = w
    .read("runs/cox/draws.csv")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((row) => Number(row[header.indexOf(name)]));
}

beforeAll(() => {
  w.copy(exampleData("veteran"), "veteran.csv");
  w.write("cox.ts", veteranScript('likelihood: cox("trt + celltype"), derived: { benefit: "P(beta[trt] < 0)" },'));
  fitted = w.json(["fit", "cox.ts", "--seed", "7", "--threads", "1"]);
});

describe("fit", () => {
  test("its JSON has the promised fields, and is the saved summary", () => {
    expect(fitted).toMatchObject({
      format: 3,
      runDirectory: "runs/cox",
      data: { rowsRead: 137, rowsUsed: 137, events: 128 },
      propriety: { verdict: "proper", culprits: [] },
      sampler: { name: "pcn", chains: 4, draws: 1000, seed: 7, divergences: 0 },
      probabilities: ["benefit"],
      imputed: [],
      converged: true,
      warnings: [],
    });
    expect(Object.keys(fitted.parameters[0]).sort()).toEqual(FIGURES.toSorted());
    expect(JSON.parse(w.read("runs/cox/summary.json"))).toEqual(fitted);
  });

  test("the run folder holds the record, the script, the columns used, the draws and the report", () => {
    expect(w.list("runs/cox")).toEqual([
      ".gitignore",
      "data.csv",
      "draws.csv",
      "model.ts",
      "report.html",
      "run.json",
      "sampler.csv",
      "summary.json",
    ]);
    expect(w.read("runs/cox/model.ts")).toBe(w.read("cox.ts"));
    expect(w.read("runs/cox/data.csv")).toMatch(/^trt,celltype,time,status\n/);
    expect(w.read("runs/cox/draws.csv")).toMatch(/^\.chain,\.iteration,\.draw,beta\[trt\],/);
    expect(drawsOf(".draw")).toHaveLength(4000);
  });

  test("a seed gives the same draws on one thread and on two, and --no-data-copy keeps the rows out", () => {
    w.exits(0, ["fit", "cox.ts", "--seed", "7", "--threads", "2", "--out", "two é", "--no-data-copy", "--no-report"]);
    expect(w.read("two é/draws.csv")).toBe(w.read("runs/cox/draws.csv"));
    expect(w.list("two é")).toEqual([".gitignore", "draws.csv", "model.ts", "run.json", "sampler.csv", "summary.json"]);

    expect(w.refusal("report", "two é")).toContain("--data veteran.csv");
    w.write("other.csv", w.read("veteran.csv").replace(",72,", ",73,"));
    expect(w.refusal("report", "two é", "--data", "other.csv")).toContain("not the rows");
    w.exits(0, ["report", "two é", "--data", "veteran.csv"]);
    // Only the curves differ, since they are drawn at round times, and a flag of the command that repeats the run.
    const [rounded, exact] = ["two é", "runs/cox"].map((run) => w.read(`${run}/report.html`));
    const withoutCurves = (page: string) => page.replace(/<section[^>]* id="survival".*?<\/section>/s, "");
    expect([rounded, exact].map((page) => page.includes("round times only"))).toEqual([true, false]);
    expect(withoutCurves(rounded).replace(" --no-data-copy</code>", "</code>") === withoutCurves(exact)).toBe(true);
  });

  test("too few draws exit 4, and the run is saved beside the earlier one with the seed that was picked", () => {
    const result = w.json(["fit", "cox.ts", ...QUICK], 4);
    expect(result).toMatchObject({ converged: false, runDirectory: "runs/cox-2" });
    expect(JSON.parse(w.read("runs/cox-2/run.json")).seed).toBe(result.sampler.seed);
  });

  test("--out replaces a run only with --overwrite, keeps the user's files in it, and never takes anything else", () => {
    w.copy(w.path("runs/cox"), "old");
    w.write("old/notes.txt", "mine");
    expect(w.refusal("fit", "cox.ts", "--out", "old")).toContain("--overwrite");
    w.exits(4, ["fit", "cox.ts", ...QUICK, "--out", "old", "--overwrite"]);
    expect(w.list("old")).toContain("notes.txt");
    expect(w.list("old")).not.toContain("report.html");
    expect(JSON.parse(w.read("old/run.json")).sampler.draws).toBe(10);

    w.write("thesis/data.csv", "mine");
    for (const out of ["thesis", "thesis/data.csv"])
      expect(w.refusal("fit", "cox.ts", "--out", out, "--overwrite")).toContain("not a run folder");
    expect(w.read("thesis/data.csv")).toBe("mine");
  });
});

describe("summary", () => {
  test("a run's summary is the one that fit gave, and its draws.csv alone gives the same figures", () => {
    expect(w.json(["summary", "runs/cox"])).toEqual(fitted);
    const { parameters, probabilities } = fitted;
    expect(w.json(["summary", "runs/cox/draws.csv"])).toEqual({
      parameters,
      probabilities,
      totalDraws: 4000,
      converged: true,
      warnings: [],
    });
  });

  test("--derive works draw by draw", () => {
    const result = w.json(["summary", "runs/cox", "--derive", "hr = exp(beta[trt])", "--derive", "P(hr > 1.5)"]);
    const ratios = drawsOf("beta[trt]").map(Math.exp);
    expectNear(named(result, "hr").mean, ratios.reduce((a, b) => a + b) / 4000, 1e-12);
    expectNear(named(result, "P(hr > 1.5)").mean, ratios.filter((ratio) => ratio > 1.5).length / 4000, 1e-12);
    expect(result.probabilities).toEqual(["benefit", "P(hr > 1.5)"]);
  });

  test("the terminal shows ratios with intervals, and a probability only with its Monte Carlo error", () => {
    const { stdout } = w.exits(0, ["summary", "runs/cox"]);
    const figures = (pattern: RegExp) => pattern.exec(stdout)?.[1].trim().split(/ +/).map(Number) ?? [];
    const { median, lower, upper } = named(fitted, "beta[celltype=large]");
    const shown = figures(/Hazard ratios[^]*large, against adeno(.*)/);
    [median, lower, upper].forEach((value, k) => expectNear(shown[k], Math.exp(value), 0.005));
    const [probability, error, ...rest] = figures(/benefit(.*)/);
    expectNear(probability, named(fitted, "benefit").mean, 0.00051);
    expectNear(error, named(fitted, "benefit").mcseMean, 0.00051);
    expect(rest).toEqual([]);
  });

  test("imputed values are counted and not listed", () => {
    w.copy(w.path("runs/cox"), "imputed");
    const record = JSON.parse(w.read("imputed/run.json"));
    w.write("imputed/run.json", JSON.stringify({ ...record, effects: [], imputed: ["beta[trt]"] }));
    const { stdout } = w.exits(0, ["summary", "imputed"]);
    expect(stdout).toContain("1 imputed value");
    expect(stdout).not.toContain("beta[trt]");
  });

  test("a reader that stops listening is no failure", () => {
    expect(w.shell("riskset summary runs/cox --json | true")).toMatchObject({ code: 0, stderr: "" });
  });

  test.each<[string, string, (text: string) => string | undefined, RegExp]>([
    ["a later format", "run.json", (text) => text.replace(/"format": \d+/, '"format": 99'), /format 99[^]*Upgrade/],
    ["a record cut short", "run.json", (text) => text.slice(0, 200), /run\.json: this is not valid JSON/],
    [
      "a field of the wrong kind",
      "run.json",
      (text) => text.replace(/"rowsUsed": \d+/, '"rowsUsed": null'),
      /data\.rowsUsed/,
    ],
    ["an unknown part", "run.json", (text) => text.replace('"part": "cox"', '"part": "box"'), /run\.json: .*rebuilt/],
    ["draws cut short", "draws.csv", (text) => text.slice(0, -5), /draws\.csv: .*cut short/],
    ["a renamed column", "draws.csv", (text) => text.replace("beta[trt]", "b"), /no column beta\[trt\]/],
    ["edited data", "data.csv", (text) => text.replace(",72,", ",73,"), /data\.csv: it has changed/],
    ["a lost file", "sampler.csv", () => undefined, /sampler\.csv cannot be read/],
  ])("a run with %s is refused", (name, file, change, message) => {
    w.copy(w.path("runs/cox"), name);
    const text = change(w.read(`${name}/${file}`));
    if (text === undefined) rmSync(w.path(`${name}/${file}`));
    else w.write(`${name}/${file}`, text);
    expect(w.refusal("report", name)).toMatch(message);
  });
});

test("check gives the rows, the priors and the verdict, and a script's own printing stays out of the JSON", () => {
  w.write(
    "loud.ts",
    `${veteranScript('likelihood: cox("age"), priors: { beta: normal(0, 2) },')}console.log("hello"); console.table([1]);`,
  );
  const { stdout, stderr } = w.exits(0, ["check", "loud.ts", "--json"]);
  expect(JSON.parse(stdout)).toMatchObject({
    data: { rowsUsed: 137 },
    parameters: [{ name: "beta[age]", prior: "normal(0, 2)" }],
    propriety: { verdict: "proper" },
    warnings: [],
  });
  expect(stderr.match(/hello/g)).toHaveLength(1);
});

test("optimize --mle gives the log likelihood of R's coxph", () => {
  w.write("full.ts", veteranScript('likelihood: cox("trt + celltype + karno + diagtime + age + prior"),'));
  const result = w.json(["optimize", "full.ts", "--mle"]);
  expectNear(result.logLikelihood, -474.397112, 1e-6);
  expectNear(result.aic, 2 * 8 + 2 * 474.397112, 1e-5);
  expect(Object.keys(result.parameters[0])).toEqual(["name", "estimate", "se"]);
});

test.each([
  [["fitt"], /Did you mean fit/],
  [["fit", "cox"], /Did you mean cox\.ts/],
  [["fit", "veteran.csv"], /riskset init veteran\.csv/],
  [["fit", "cox.ts", "--chain", "2"], /Did you mean --chains/],
  [["fit", "cox.ts", "--target-acceptance", "2"], /--target-acceptance: found 2/],
  [["fit", "cox.ts", "--data", "absent.csv"], /absent\.csv: there is no such file/],
  [["summary", "runs"], /Give one of the runs in it: runs\/cox/],
  [["summary", "cox.ts/run"], /^cox\.ts\/run: /],
  [["report", "runs/cox", "--out", "absent/report.html"], /its folder does not exist/],
])("riskset %j is refused with its remedy", (args, message) => {
  expect(w.refusal(...args)).toMatch(message);
});

test.skipIf(noChromium())(
  "a real report opens cleanly in Chromium, with its equations laid out as MathML",
  async () => {
    const browser = await launchChromium();
    try {
      const { page, problems } = await openHtml(browser, w.read("runs/cox/report.html"));
      const equations = await page.$$eval("math", (all) =>
        all.map((math) => math instanceof MathMLElement && math.getBoundingClientRect().width > 0),
      );
      expect(equations.length).toBeGreaterThan(1);
      expect(equations).not.toContain(false);
      expect(await page.locator("math mfrac, math msub").count()).toBeGreaterThan(0);
      expect(await page.locator("merror").count()).toBe(0);
      expect(await page.innerText("body")).toContain("Hazard ratios");
      expect(problems).toEqual([]);
    } finally {
      await browser.close();
    }
  },
);
