// The built library, as another program and an editor see it.
import { readFileSync } from "node:fs";
import ts from "typescript";
import { beforeAll, describe, expect, test } from "vitest";
import { fromRoot } from "../support.js";
import { workspace } from "./workspace.js";

const w = workspace();
beforeAll(() => w.install());

test("the functions return data and print nothing, even with warnings, and see a script that has been edited", () => {
  w.write(
    "program.mjs",
    `import assert from "node:assert";
    import { readFileSync, writeFileSync } from "node:fs";
    import { check, cox, fit, init, InputError, model, optimize, report, summary } from "riskset";
    const { script } = await init({ example: "cox" });
    const run = await fit(script, { draws: 20, seed: 1, report: false });
    assert(run.warnings.length > 0);
    assert.deepEqual((await summary(run.runDirectory)).parameters, run.parameters);
    assert.match(readFileSync((await report(run.runDirectory)).path, "utf8"), /<svg/);
    writeFileSync(script, readFileSync(script, "utf8").replace("data:", 'where: "time > 100", data:'));
    assert((await check(script)).data.rowsUsed < run.data.rowsUsed);
    const data = { time: [1, 2, 3], event: [1, 1, 0], x: [0, 1, 0] };
    const trial = model({ data, outcome: { time: "time", event: "event" }, likelihood: cox("x") });
    // The partial likelihood is r / ((2 + r)(1 + r)), which is largest at r = sqrt(2).
    assert(Math.abs((await optimize(trial, { mle: true })).parameters[0].estimate - Math.LN2 / 2) < 1e-6);
    await assert.rejects(fit(trial, { chain: 2 }), InputError);
    await assert.rejects(summary(run), InputError);`,
  );
  expect(w.node("program.mjs")).toEqual({ code: 0, stdout: "", stderr: "" });
});

test("the licence of each bundled package is shipped", () => {
  const notices = readFileSync(fromRoot("dist/THIRD-PARTY-NOTICES.txt"), "utf8");
  for (const name of ["@stdlib/random", "@stdlib/stats", "commander", "papaparse", "d3-shape", "fft.js", "watr"])
    expect(notices).toMatch(new RegExp(`^==== .*${name} .*\\n\\n(?:(?!^====)[^]){500}`, "m"));
});

describe("in an editor", () => {
  const file = w.path("script.mts");
  let [text, version] = ["", 0];
  const options = { strict: true, module: ts.ModuleKind.NodeNext, lib: ["lib.es2023.d.ts"], types: [] };
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getCompilationSettings: () => options,
    getScriptFileNames: () => [file],
    getScriptVersion: (name) => String(name === file ? version : 0),
    getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(name === file ? text : (ts.sys.readFile(name) ?? "")),
    getDefaultLibFileName: ts.getDefaultLibFilePath,
  });
  function open(code: string) {
    text = `import * as r from "riskset";\nconst outcome = { time: "t", event: "e" };\n${code}`;
    version++;
  }
  function errors(code: string) {
    open(code);
    return service
      .getSemanticDiagnostics(file)
      .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, " "));
  }

  test("a program that uses the API type-checks", () => {
    const code = `const likelihood = r.mixtureCure(r.proportionalHazards(r.weibull({ shape: r.gamma(2, 1) }), "x"), { cure: "x" });
      const run = await r.fit(r.model({ outcome, likelihood, priors: { beta: r.normal(0, 1) } }), { chains: 2 });
      const mean: number | null = run.parameters[0].mean;
      const script: string = (await r.init({ example: "cox" })).script;`;
    expect(errors(code)).toEqual([]);
  });

  test.each([
    ['r.cox("x", { ties: "exact" })', /exact/],
    ["r.weibull({ shap: 1 })", /shap/],
    ['r.fit("m.ts", { chains: "4" })', /number/],
    ["r.model({ outcome, likelihood: r.normal(0, 1) })", /Likelihood/],
    ['r.mixtureCure(r.cox("x"))', /Lifetime/],
  ])("%s does not", (code, message) => {
    expect(errors(code).join()).toMatch(message);
  });

  test.each([
    ["r.|", "mixtureCure"],
    ["r.model({ | })", "likelihood"],
    ["r.model({ outcome: { | } })", "event"],
    ['r.cox("x", { | })', "ties"],
    ["r.weibull({ | })", "shape"],
    ["r.piecewiseExponential({ | })", "cuts"],
    ["r.mixtureCure(r.weibull(), { | })", "cure"],
    ['r.fit("m.ts", { | })', "seed"],
  ])("at %s the completions include %s, and each has its documentation", (code, expected) => {
    open(code.replace("|", ""));
    const position = text.length - code.length + 1 + code.indexOf("|");
    const names = service.getCompletionsAtPosition(file, position, {})?.entries.map(({ name }) => name) ?? [];
    const docs = (name: string) =>
      service.getCompletionEntryDetails(file, position, name, {}, undefined, {}, undefined)?.documentation;
    expect(names).toContain(expected);
    expect(names.filter((name) => !ts.displayPartsToString(docs(name)))).toEqual([]);
  });
});
