// Scripts that must load, and the mistakes that must be explained.
import { beforeAll, expect, test } from "vitest";
import { exampleData } from "../support.js";
import { veteranScript, workspace } from "./workspace.js";

const w = workspace();
const withSd = (sd: string) => veteranScript(`likelihood: cox("age"), priors: { beta: normal(0, ${sd}) },`);

beforeAll(() => {
  w.copy(exampleData("veteran"), "veteran.csv");
  w.write("shared.ts", "export enum Scale { wide = 3 }");
  w.write("scale.js", "export const sd = 3;");
  w.write("scale.json", '{ "sd": 3 }');
  w.write("scale.cjs", 'exports.sd = require("./scale.json").sd;');
  w.write("priors.ts", 'import { normal } from "riskset";\nexport const sd: number = normal.name ? 3 : 0;');
});

test.each([
  ["plain JavaScript with a byte-order mark and CRLF", `\uFEFF${withSd("3")}`.replaceAll("\n", "\r\n")],
  ["a sibling's enum and top-level await", `import { Scale } from "./shared.ts";\n${withSd("await Scale.wide")}`],
  ...["priors", "priors.js", "scale.js", "scale.json", "scale.cjs"].map((name) => [
    `an import of ./${name}`,
    `import { sd } from "./${name}";\n${withSd("sd")}`,
  ]),
  // As JavaScript, this is (three < Number) > 0, and the SD would be 5.
  ["type arguments that are also JavaScript", `${withSd("three<Number>(0) || 5")}function three(x) { return 3 + x; }`],
  [
    "a namespace import",
    withSd("3").replace(/import (\{.*\}) from "riskset";/, 'import * as rs from "riskset";\nconst $1 = rs;'),
  ],
  ["an imported type", withSd("3").replace("cox,", "Model, cox,")],
  ["arithmetic on bits", withSd("(4 >>> 1) ^ 1")],
])("a script with %s loads", (_, text) => {
  const { stdout, stderr } = w.exits(0, ["check", w.write("good.ts", text), "--json"]);
  expect(JSON.parse(stdout).parameters[0].prior).toBe("normal(0, 3)");
  expect(stderr).not.toMatch(/\(node:\d+\)/);
});

test("a .js script loads as a module in a CommonJS package", () => {
  w.write("old/package.json", '{ "type": "commonjs" }');
  w.write("old/model.js", `import "node:fs";\n${withSd("3")}`);
  expect(w.json(["check", "old/model.js", "--data", "veteran.csv"]).data.events).toBe(128);
});

test.each([
  ["likelihood: cox(Surv(time, status) ~ age),", /syntax error[^]*A formula goes in quotes/],
  ['likelihood: cox("age", ties = "breslow"),', /\{ ties: … \}/],
  ['likelihood: coxph("age"),', /Did you mean cox/],
  ["likelihood: weibull(),", /import \{ cox, flat, model, normal, weibull \} from "riskset";/],
  ['likelihood: cox("agee"),', /no column agee[^]*Did you mean age/],
  ['likelihood: cox("age"), observe: { "celltype": normal("age") },', /celltype holds text/],
  ['likelihood: cox("age"), prior: {},', /no field "prior"[^]*Did you mean priors/],
  ['likelihood: cox("age"), priors: { beta[age]: flat() },', /"beta\[age\]": normal/],
  ['likelihood: cox("age"), priors: { beta: normal(0, 10^2) },', /10 \*\* 2/],
  ['likelihood: cox("age"), priors: { beta: flat(), "beta": normal(0, 1) },', /beta is given twice/],
])("%s is refused with its line and its remedy", (fields, message) => {
  const refusal = w.refusal("check", w.write("bad.ts", veteranScript(fields)));
  expect(refusal).toMatch(/^bad\.ts, line 5: /);
  expect(refusal).toContain(fields);
  expect(refusal).toMatch(message);
});

test.each([
  ["no default export", withSd("3").replace("export default", "export const trial ="), /export default trial;/],
  ["CommonJS", 'const { model } = require("riskset");\nmodule.exports = model({});', /line 1: [^]*import \{ model \}/],
  ["an unknown import", 'import { dnorm } from "riskset";\ndnorm(0, 1);', /line 1: [^]*import \{ normal \}/],
  ["a Windows path", withSd("3").replace("veteran", "C:\\trial\\veteran"), /line 3: [^]*C:\/trial/],
  ["UTF-16 text", Buffer.from(withSd("3"), "utf16le"), /UTF-8/],
])("a script with %s is refused with its remedy", (_, text, message) => {
  expect(w.refusal("check", w.write("bad.ts", text))).toMatch(message);
});
