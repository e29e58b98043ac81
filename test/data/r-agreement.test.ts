// Design matrices, the logic of missing values and the order of levels, against R's (test/oracle/design.R).
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { valuesOf } from "../../src/data/expression/evaluate.js";
import { parseExpression } from "../../src/language/parse.js";
import { fromRoot } from "../support.js";
import { expectSameMatrix, freeze, matrix, place, table } from "./helpers.js";

const oracle = JSON.parse(readFileSync(fromRoot("test/oracle/design.json"), "utf8"));
const rows = table(oracle.data);

for (const { formula, intercept, columns, names } of oracle.designs) {
  test(`${formula} has the columns of R's model.matrix, in R's order`, () => {
    const frozen = freeze(formula, rows);
    expect(frozen.intercept).toBe(intercept);
    expectSameMatrix(matrix(frozen, rows), columns);
    if (!formula.match(/\w\(/)) expect(frozen.columns.map(({ name }) => name.replaceAll("=", ""))).toEqual(names);
  });
}

test("a spline goes on beyond its boundary knots as R's ns does", () => {
  expectSameMatrix(matrix(freeze("spline(x, df = 4)", rows), table({ x: oracle.beyond.x })), oracle.beyond.columns);
});

for (const { text, values } of oracle.logic) {
  test(`${text} has R's value, also where something is missing`, () => {
    const found = valuesOf(parseExpression(text, place), { table: table(oracle.gaps), place });
    expect(Array.from(found, (value) => (Number.isNaN(value) ? null : value + 0))).toEqual(values);
  });
}

test("levels sort as in R under an English locale", () => {
  expect(table({ word: oracle.sorted.toReversed() }).columns.get("word")).toMatchObject({ levels: oracle.sorted });
});
