// The parser and the printer of the expression language.
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { parseExpression, parseFormula } from "../../src/language/parse.js";
import { BINARY } from "../../src/language/precedence.js";
import { namesIn, printExpression } from "../../src/language/print.js";
import type { Expression } from "../../src/language/syntax.js";

const parse = (text: string) => parseExpression(text, "here");

test.each([
  ["-a^b", "-(a^b)"],
  ["a^b^c", "a^(b^c)"],
  ["a^-b * c", "(a^(-b)) * c"],
  ["a - b - c", "(a - b) - c"],
  ["!a == b & c", "(!(a == b)) & c"],
  ["a | b & c", "a | (b & c)"],
  ["a * b %in% c(1)", "a * (b %in% c(1))"],
  ["a === b && c !== d || e ** 2", "((a == b) & (c != d)) | (e^2)"],
  ["TRUE + false + 2L + .5e1", "1 + 0 + 2 + 5"],
  ["x %in% 2:4", "x %in% c(2, 3, 4)"],
  [`f("it's")`, "f('it\\'s')"],
])("%s means %s", (text, explicit) => {
  expect(parse(text)).toEqual(parse(explicit));
});

test.each([
  ["((a))+(b*c)", "a + b * c"],
  ["a-(b-c)", "a - (b - c)"],
  ["(-a) ^ (b ^ c)", "(-a)^b^c"],
  ["(a<b)==(!c)", "(a < b) == (!c)"],
  ['f(x,ref="a",k=-Inf)', "f(x, ref = 'a', k = -Inf)"],
])("%s is printed as %s", (text, printed) => {
  expect(printExpression(parse(text))).toBe(printed);
});

test.each([
  "beta[celltype=large]",
  "beta[I(a / b)]",
  "beta[spline(age)[2]]",
  "beta[group=(50,60]]",
  "beta[group=[60,Inf)]",
  "class1.beta[arm=O'Neil]",
  "alk.phos_2",
  "âge",
  "年齢",
])("%s is one name", (name) => {
  expect(parse(`exp(${name})`)).toMatchObject({ args: [{ kind: "name", name, quoted: false }] });
});

test("names are listed once, without functions or the names of arguments", () => {
  expect(namesIn(parse("f(b, k = `a 1`) + b * -c"))).toEqual(["b", "a 1", "c"]);
});

test("an argument named __proto__ is an argument like any other", () => {
  expect(printExpression(parse("f(__proto__ = 1, constructor = 2)"))).toBe("f(__proto__ = 1, constructor = 2)");
});

test("in a formula a colon is an interaction, except inside a function", () => {
  expect(printExpression(parseFormula("(a + b):c + I(x %in% 1:2)", "here"))).toBe("(a + b):c + I(x %in% c(1, 2))");
});

test.each([
  ["status = 2", "here: a single = does not compare.\n  status = 2\n         ^\nWrite  status == 2"],
  ["1 < x < 3", "Write  1 < x & x < 3"],
  ["log(x", "never closed.\n  log(x\n     ^"],
  ["beta[age", "bracket is never closed"],
  ["arm == 'A", "quote is never closed"],
  ["arm == “A”", "straight quotes"],
  ["a > 1 and b", "Write  &"],
  ["follow up", "`follow up`"],
  ["days / 365,25", "point"],
  ["a +", "ends too early"],
  [" ", "empty"],
  ["f(k = 1, k = 2)", "twice"],
])("the error for %s says what to do", (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test("deep nesting and endless sums are refused before the stack runs out", () => {
  expect(() => parse("(".repeat(1e5))).toThrow("nested more than 100 deep");
  expect(() => parse(`${"-".repeat(1e5)}a`)).toThrow("nested more than 100 deep");
  expect(() => parse(`${"a + ".repeat(1e4)}a`)).toThrow("more than 1000 operations");
  expect(namesIn(parse(`${"a + ".repeat(900)}b`))).toEqual(["a", "b"]);
});

const word = fc.string({ unit: fc.constantFrom(..."ab'\"`\\ [é"), minLength: 1 });
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 5 },
    fc.oneof(
      fc.record({ kind: fc.constant("number"), value: fc.double({ min: 0, noNaN: true }) }),
      fc.record({ kind: fc.constant("text"), value: word }),
      fc.record({ kind: fc.constant("name"), name: word, quoted: fc.constant(true) }),
      fc.record({ kind: fc.constant("name"), name: fc.constantFrom("x", "b[I(a / b)]"), quoted: fc.constant(false) }),
    ),
    fc.record({ kind: fc.constant("unary"), operator: fc.constantFrom("-", "!"), operand: tie("tree") }),
    {
      weight: 3,
      arbitrary: fc.record({
        kind: fc.constant("binary"),
        operator: fc.constantFrom(...Object.keys(BINARY).filter((operator) => operator !== ":")),
        left: tie("tree"),
        right: tie("tree"),
      }),
    },
    fc.record({
      kind: fc.constant("call"),
      name: fc.constant("f"),
      args: fc.array(tie("tree"), { maxLength: 2 }),
      named: fc.dictionary(fc.constantFrom("ref", "df"), tie("tree"), { maxKeys: 1 }),
    }),
  ),
}));

test("any tree is read back from its printed form", () => {
  const check = (expression) => {
    expect(parse(printExpression(expression as Expression))).toEqual(expression);
  };
  fc.assert(fc.property(tree, check), { seed: 1, numRuns: 500 });
});

test("any text is either parsed or refused as bad input", () => {
  const unit = fc.constantFrom(..."a1.e-+*^!<=&|(),:~[]'`\\% \n😀", "%in%", "f(", "\ud800");
  const check = (text: string) => {
    try {
      parse(text);
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
    }
  };
  fc.assert(fc.property(fc.string({ unit }), check), { seed: 2, numRuns: 3000 });
});
