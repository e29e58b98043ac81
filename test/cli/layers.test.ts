// The lint rules that keep folders in their import order, and imports free of cycles.
import { Linter } from "eslint";
import { expect, test } from "vitest";
import { cycles, layers } from "../../scripts/lint-layers.js";

function problems(file: string, code: string, rule = "layers") {
  const plugins = { riskset: { rules: { cycles, layers } } };
  const config = { files: ["**/*.ts"], plugins, rules: { [`riskset/${rule}`]: 2 } };
  return new Linter().verify(code, config, file).map(({ message }) => message);
}

test.each([
  ["src/math/a.ts", 'import "../inference/fit.js";', "src/math may not import src/inference/fit.js."],
  ["samplers/a.ts", 'export * from "../src/graph/node.js";', "samplers may not import src/graph/node.js."],
  ["src/report/a.ts", 'await import("node:fs");', "src/report must run in a browser too: no node:fs."],
  ["src/analyses/a/b.ts", 'import "../../node/a.js";', "src/analyses may not import src/node/a.js."],
])("%s may not hold %s", (file, code, message) => {
  expect(problems(file, code)).toEqual([message]);
});

test("a later folder may import an earlier one", () => {
  expect(problems("src/node/a.ts", 'import "../math/random.js"; import "node:fs";')).toEqual([]);
});

test("an import that closes a circle is refused, with the way round", () => {
  expect(problems("src/graph/node.ts", 'import "./columns.js";', "cycles")).toEqual([
    "These files import each other in a circle: src/graph/node.ts → src/graph/columns.ts → src/graph/node.ts.",
  ]);
  expect(problems("src/graph/columns.ts", 'import "./node.js";', "cycles")).toEqual([]);
});
