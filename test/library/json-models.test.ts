// Models as .json files, which are descriptions and run no code.
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import * as rs from "../../index.js";
import { readDescription } from "../../src/node/scripts/json.js";
import { workspace } from "../cli/workspace.js";
import { exampleData, fromRoot } from "../support.js";

const w = workspace();
w.copy(exampleData("veteran"), "veteran.csv");
const outcome = { time: "time", event: "status" };
const described = (likelihood, more = {}) =>
  JSON.stringify({ data: "veteran.csv", outcome, likelihood, ...more }, null, 2);
const WEIBULL = described(rs.proportionalHazards(rs.weibull({ shape: rs.gamma(2, 1) }), "karno"));

test.each(readdirSync(fromRoot("examples"), { recursive: true }).filter((name) => name.endsWith(".ts")))(
  "%s is the same model once written as JSON",
  async (name) => {
    const { default: model } = await import(fromRoot(`examples/${name}`));
    expect(readDescription({ path: "a.json", text: JSON.stringify(model) })).toEqual(model);
  },
);

test("every command that takes a script takes a description, and a run keeps a copy", async () => {
  const file = w.write("weibull.json", `\uFEFF${WEIBULL.replaceAll("\n", "\r\n")}`);
  expect(w.json(["check", file]).propriety.verdict).toBe("proper");
  expect(w.json(["optimize", file]).converged).toBe(true);
  w.exits(0, ["simulate", file, "--seed", "1", "--out", "simulated.csv"]);
  const fitted = w.json(["fit", file, "--seed", "1"]);
  const posterior = await rs.compile(JSON.parse(WEIBULL), { data: w.path("veteran.csv") });
  expect(fitted.parameters).toEqual((await rs.sample(posterior, { seed: 1 })).summary.parameters);
  expect(w.read("runs/weibull/model.json")).toBe(w.read(file).slice(1));
  w.exits(0, ["fit", file, "--overwrite"]);
});

test("one that PowerShell wrote, in UTF-16 and under a name in capitals, is read alike", () => {
  const file = w.write("UP.JSON", Buffer.from(`\uFEFF${WEIBULL}`, "utf16le"));
  expect(w.json(["check", file])).toEqual(w.json(["check", w.write("plain.json", WEIBULL)]));
});

test("a variant that removes a field still does so once written as JSON", () => {
  const variants = { some: {}, all: { where: undefined } };
  const model = rs.model({ ...JSON.parse(WEIBULL), where: "karno > 50", variants });
  const { fits } = w.json(["check", w.write("variants.json", JSON.stringify(model))]);
  expect(fits.map(({ data }) => data.rowsUsed)).toEqual([85, 137]);
});

test.each([
  ["a comma too many", WEIBULL.replace('"status"', '"status",'), /line 6: this is not valid JSON, from column 3/],
  ["single quotes", WEIBULL.replace('"time",', "'time',"), /line 4: this is not valid JSON, from column 13/],
  ["a file cut short", WEIBULL.slice(0, 60), /ends too soon/],
  ["a key given twice", WEIBULL.replace('"time",', '"time", "time": "age",'), /line 4: time is given twice/],
  ["a table", '[{ "time": 1 }]', /not a model[^]*riskset init/],
  ["an unknown field", described(rs.weibull(), { prior: {} }), /no field "prior"[^]*priors/],
  ["an unknown part", WEIBULL.replace("weibull", "weibul"), /line 11: likelihood\.args\.baseline: [^]*mean weibull/],
  ["an unknown argument", WEIBULL.replace('"rate"', '"rat"'), /baseline\.args\.shape: gamma[^]*mean rate/],
  ["a value out of range", WEIBULL.replace('"shape": 2', '"shape": -2'), /args\.shape: [^]*found -2/],
  ["arguments beside the part", described({ part: "cox", formula: "age" }), /likelihood: [^]*no field "formula"/],
  ["arguments as a list", described({ part: "cox", args: ["age"] }), /likelihood: args: found \[age\]/],
  ["a null", described({ part: "weibull", args: { shape: null } }), /likelihood: weibull[^]*found null/],
  ["a broken expression", described({ part: "weibull", args: { shape: { expr: "1 +" } } }), /args\.shape: expr/],
])("%s is refused, with its place", (_, text, message) => {
  expect(w.refusal("check", w.write("bad.json", text))).toMatch(message);
});
