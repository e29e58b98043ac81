// Freezing formulas, and building their columns for old, new and imputed rows.
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { buildDesign } from "../../src/data/formula/design.js";
import { selectRows } from "../../src/data/table.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { input } from "../../src/graph/node.js";
import { expectSameMatrix, freeze, matrix, refusal, table } from "./helpers.js";

const columns = {
  age: [61, 45, 70, 52, 58, 66, 49, 73, 55, 64, 41, 68],
  trt: [0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1],
  cell: [..."bbaaccbbaacc"],
  stage: [2, 3, 10, 2, 3, 10, 3, 3, 2, 10, 2, 2],
};
const rows = table(columns);
const RICH = "spline(age, df = 4) + cell * standardize(log(age)) + factor(stage, ref = 3) + I(cell == 'a' & age > 60)";

test("columns are named and described as they are reported", () => {
  const frozen = freeze(
    "trt*cell + `age` + standardize(age) + factor(stage, ref=3) + I(age>60) + spline(age, df=2)",
    rows,
  );
  expect(frozen.columns.map(({ name, term, comparison, isRatio }) => [name, term, comparison, isRatio])).toEqual([
    ["trt", "trt", "1 against 0", true],
    ["cell=b", "cell", "against a", true],
    ["cell=c", "cell", "against a", true],
    ["age", "age", "per unit", true],
    ["standardize(age)", "standardize(age)", "per SD", true],
    ["stage=2", "stage", "against 3", true],
    ["stage=10", "stage", "against 3", true],
    ["I(age > 60)", "I(age > 60)", "true against false", true],
    ["spline(age)1", "spline(age)", "spline basis", false],
    ["spline(age)2", "spline(age)", "spline basis", false],
    ["trt:cell=b", "trt:cell", "interaction", true],
    ["trt:cell=c", "trt:cell", "interaction", true],
  ]);
  expect(frozen.columns[0]).toMatchObject({ mean: expect.closeTo(0.5, 14), sd: expect.closeTo(Math.sqrt(3 / 11), 14) });
  expect(frozen.columns[10].variables).toEqual(["trt", "cell"]);
  expect(frozen.factors[0]).toMatchObject({ column: "cell", levels: [..."abc"], reference: "a", usesReference: true });
  expect(freeze("0 + cell", rows).factors[0].usesReference).toBe(false);
});

test("a plain number column shares the table's array", () => {
  const [node] = buildDesign(freeze("age", rows), rows).columns;
  const column = rows.columns.get("age");
  expect(node.op === "data" && column?.kind === "number" && node.values === column.values).toBe(true);
});

test("offsets add up, and strata are the combinations seen, in order", () => {
  const frozen = freeze("offset(trt) + strata(cell) + offset(2 * stage) + strata(stage > 2)", rows);
  const { offset, strata } = buildDesign(frozen, selectRows(rows, Int32Array.of(5, 0, 2)));
  expect([...evaluate(offset!)]).toEqual([21, 4, 20]);
  expect(frozen.offset?.mean).toBeCloseTo(110 / 12, 12);
  expect([...strata!.codes]).toEqual([5, 2, 1]);
  expect(strata!.labels[5]).toBe("cell=c, stage > 2=1");
});

test("each row alone is coded as it was in the fit", () => {
  const frozen = freeze(RICH, rows);
  const whole = matrix(frozen, rows);
  for (let row = 0; row < rows.rowCount; row++) {
    expectSameMatrix(
      matrix(frozen, selectRows(rows, Int32Array.of(row))),
      whole.map((column) => [column[row]]),
    );
  }
});

test("new rows that the fit cannot code are refused", () => {
  const build = (formula: string, fresh: object) => refusal(() => buildDesign(freeze(formula, rows), table(fresh)));
  expect(build("cell", { cell: ["a", "mixed"] })).toMatch(/"mixed" on row 2[^]*"a", "b" or "c"/);
  expect(build("factor(stage)", { stage: [4] })).toMatch(/"4" on row 1/);
  expect(build("cell", { cell: ["a", null] })).toMatch(/cell is missing on row 2/);
  expect(build("I(age > 60)", { age: [null] })).toMatch(/age is missing on row 1/);
  expect(build("log(age)", { age: [0] })).toMatch(/-Inf on row 1/);
  expect(build("strata(cell, stage)", { cell: ["b"], stage: [10] })).toMatch(/cell=b, stage=10, which the fit never/);
});

test("a weight is a repeated row, in any order", () => {
  const weights = fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 12, maxLength: 12 });
  const order = fc.shuffledSubarray([...columns.age.keys()], { minLength: 12 });
  const property = fc.property(weights, order, (counts, shuffled) => {
    const repeated = selectRows(rows, Int32Array.from(shuffled.flatMap((row) => Array(counts[row]).fill(row))));
    const [found, expected] = [freeze(RICH, rows, {}, Float64Array.from(counts)), freeze(RICH, repeated)];
    const moments = (frozen: typeof found) => frozen.columns.map(({ mean, sd }) => [mean, sd]);
    expect(found.factors).toEqual(expected.factors);
    expectSameMatrix(moments(found), moments(expected));
    expectSameMatrix(matrix(found, rows), matrix(expected, rows));
  });
  fc.assert(property, { seed: 6, numRuns: 30 });
});

test("imputed values flow through transforms, factors, splines and interactions", () => {
  const withGap = (values: unknown[]) => values.with(0, null);
  const gappy = table({ age: withGap(columns.age), cell: withGap(columns.cell), stage: withGap(columns.stage) });
  const frozen = freeze(RICH, gappy);
  expect(frozen).toEqual(freeze(RICH, selectRows(rows, Int32Array.from(columns.age.keys()).slice(1))));

  const imputed = new Map(["age", "cell", "stage"].map((name) => [name, input(name, 12)]));
  const filled = { age: columns.age.with(0, 90), cell: columns.cell.with(0, "a"), stage: columns.stage.with(0, 10) };
  const inputs = {
    age: Float64Array.from(filled.age),
    cell: Float64Array.from(filled.cell, (level) => "abc".indexOf(level)),
    stage: Float64Array.from(filled.stage),
  };
  const found = buildDesign(frozen, gappy, { imputed }).columns.map((node) => [...evaluate(node, inputs)]);
  expectSameMatrix(found, matrix(frozen, table(filled)));
});

const awkward = table({
  ...columns,
  id: [..."abcdefghijkl"],
  one: Array(12).fill("x"),
  site: [...Array(11).fill("lung"), "lung."],
  same: Array(12).fill(3),
  typo: [...columns.age.slice(1), "fifty"],
  sex: [..."mfmfmfmfmfm", "F "],
});

test.each([
  [
    "Surv(days, status == 2) ~ age + trt",
    'Write  "age + trt"  here, and in the model  outcome: { time: "days", event: "status == 2" }',
  ],
  ["~ age", 'Write  "age"'],
  [".", "age + trt + cell"],
  ["", '"1"'],
  ["as.factor(stage)", "Write  factor(stage)"],
  ["relevel(factor(stage), ref = 3)", "Write  factor(stage, ref = 3)"],
  ["ns(age, 4)", "spline(age, df = 4)"],
  ["bs(age)", "not the same curve"],
  ["poly(age, 2)", "age + I(age^2)"],
  ["log(scale(age))", "standardize(age)"],
  ["age + age^2", "Write  I(age^2)"],
  ["age / stage", "I(age / stage)"],
  ["2 * age", "Write  I(2 * age)"],
  ["age > 60", "Write  I(age > 60)"],
  ["age - stage", "I(a - stage)"],
  ["I(cell = 'a')", "I(cell == 'a')"],
  ["age:cluster(id)", "+ cluster(id)"],
  ["age * (1 | cell)", "can only be added"],
  ["(1 + age || cell)", "(1 | g) + (0 + x | g)"],
  ["varying(age)", "changes with time"],
  ["age:log(t)", "changes with time"],
  ["trt:index(age + trt)", "can only be added"],
  ["strata(id)", "a stratum of its own"],
  ["agee", "Did you mean age?"],
  ["constructor", "no column constructor"],
  ["toString(age)", "no function toString"],
  ["log(cell)", "holds text"],
  ["one", 'only the level "x"'],
  ["same", "same is 3 in every row"],
  ["cell * factor(stage)", "cell=b:stage=10 is 0 in every row"],
  ["typo", '"fifty" on row 12'],
  ["sex", "differ only by case, spaces"],
  ["site", '"lung." (row 12'],
  ["id", "identifier"],
  ["factor(cell, ref = 'd')", '"a", "b" and "c"'],
  ["factor(cell, levels = c('b', 'a'))", "no option levels"],
  ["cell + trt:factor(cell, ref = 'b')", "both be called cell"],
  ["spline(age, knots = c(50, 90))", "strictly between 41 and 73"],
  ["spline(trt)", "coincide"],
  ["spline(age, df = 2.5)", "whole number"],
])("the formula %j is refused, with what to write", (formula, message) => {
  expect(refusal(() => freeze(formula, awkward))).toContain(message);
});

test("a baseline keeps the intercept, and strata need a model that has them", () => {
  expect(freeze("cell", rows, { intercept: "absorbed" })).toMatchObject({ intercept: false, columns: { length: 2 } });
  expect(refusal(() => freeze("0 + cell", rows, { intercept: "absorbed" }))).toContain("Leave out the  0 +");
  expect(refusal(() => freeze("strata(cell)", rows, { strata: false }))).toContain("factor(cell)");
});

test("any formula is either built with finite values or refused as bad input", () => {
  const { formula } = fc.letrec<{ formula: string }>((tie) => ({
    formula: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("age", "trt", "cell", "stage", "age", "cell", "0", "1", "2", "'a'", "c()"),
      fc
        .tuple(tie("formula"), fc.constantFrom(..."++*:-^/>&", "==", "%in%"), tie("formula"))
        .map((parts) => `(${parts.join(" ")})`),
      fc
        .tuple(
          fc.constantFrom(..."I log factor spline center standardize offset strata is.na - !".split(" ")),
          tie("formula"),
        )
        .map(([name, inner]) => `${name}(${inner})`),
    ),
  }));
  const check = (text: string) => {
    let frozen;
    try {
      frozen = freeze(text, rows);
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
      return;
    }
    expect(matrix(frozen, rows).flat().every(Number.isFinite)).toBe(true);
  };
  fc.assert(fc.property(formula, check), { seed: 7, numRuns: 2000 });
});
