import { expect, it } from "vitest";
import * as math from "../../src/graph/arithmetic.js";
import * as columns from "../../src/graph/columns.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { data, input, type Node, toNode } from "../../src/graph/node.js";
import { createMaker, expectClose } from "./random-graph.js";

const RULES: [build: (a: Node, b: Node) => Node, value: (a: number, b: number) => number][] = [
  [(a, b) => math.add(a, b), (a, b) => a + b],
  [math.sub, (a, b) => a - b],
  [(a) => math.sub(1, a), (a) => 1 - a],
  [(a, b) => math.mul(a, b), (a, b) => a * b],
  [math.weighted, (a, b) => a * b],
  [math.div, (a, b) => a / b],
  [math.neg, (a) => -a],
  [math.exp, Math.exp],
  [math.log, Math.log],
  [math.pow, Math.pow],
  [math.logistic, (a) => 1 / (1 + Math.exp(-a))],
  [math.logit, (a) => Math.log(a / (1 - a))],
  [math.logAddExp, (a, b) => Math.log(Math.exp(a) + Math.exp(b))],
];

it("the algebra keeps the values of random formulas", () => {
  const { numbers, oneOf } = createMaker(1);
  const inputs = { x: numbers(3), y: numbers(3).map(Math.abs) };
  const columnsOfData = [numbers(3), numbers(3).map(Math.abs)];
  const pool = [
    ...Object.entries(inputs).map(([name, values]) => ({ node: input(name, 3), values })),
    ...columnsOfData.map((values) => ({ node: data(values), values })),
    ...[1, -1, 2, 3, 0.5].map((value) => ({ node: toNode(value), values: new Float64Array(3).fill(value) })),
  ];
  const leaves = [...pool];
  for (let k = 0; k < 5000; k++) {
    const [build, value] = oneOf(RULES);
    const a = oneOf(pool);
    const b = oneOf(oneOf([pool, leaves]));
    const node = build(a.node, b.node);
    const values = a.values.map((left, i) => value(left, b.values[i]));
    // Near a pole or the edge of a domain, a rounding decides the result.
    if (!values.every((result) => Math.abs(result) > 0.01 && Math.abs(result) < 20)) continue;
    const actual = evaluate(columns.broadcast(node, 3), inputs);
    expectClose(actual, values, 1e-7);
    pool.push({ node, values: actual });
  }
  expect(pool.length).toBeGreaterThan(2000);
});

it("a huge exponential and a tiny one cancel before either overflows", () => {
  const x = input("x", 1);
  const valueOf = (node: Node) => evaluate(node, { x: Float64Array.of(1000) })[0];
  expect(valueOf(math.mul(math.exp(x), 2, math.exp(math.sub(1, x))))).toBeCloseTo(2 * Math.E, 12);
  expect(valueOf(math.log(math.sub(1, math.logistic(x))))).toBe(-1000);
});

it("operations on columns give the values worked by hand", () => {
  const x = input("x", 4);
  const valuesOf = (node: Node) => evaluate(node, { x: Float64Array.of(1, 2, 3, 4) });
  const bounds = Int32Array.of(0, 1, 1, 4);
  const index = Int32Array.of(2, 0, 2, 0);
  const matrix = { columns: [Float64Array.of(5, 6, 7)], rows: index, centres: [1] };
  expectClose(valuesOf(columns.gather(math.exp(x), index)), [3, 1, 3, 1].map(Math.exp));
  expectClose(valuesOf(columns.segmentSum(x, index, 3)), [6, 0, 4]);
  expectClose(valuesOf(columns.segmentLogSumExp(math.log(x), index, 3)), [6, 0, 4].map(Math.log));
  expectClose(valuesOf(columns.cumulativeSum(x, bounds)), [1, 2, 5, 9]);
  expectClose(valuesOf(columns.cumulativeLogSumExp(math.log(x), bounds)), [1, 2, 5, 9].map(Math.log));
  expectClose(valuesOf(columns.reverseCumulativeSum(x, bounds)), [1, 9, 7, 4]);
  expectClose(valuesOf(columns.matVec(matrix, columns.element(x, 1))), [12, 8, 12, 8]);
  expectClose(valuesOf(columns.matTVec(matrix, x)), [48]);
  expectClose(valuesOf(columns.concatenate([columns.sum(x), x])), [10, 1, 2, 3, 4]);
});

it("bounds that fall are refused", () => {
  expect(() => columns.cumulativeSum(input("x", 4), Int32Array.of(0, 2, 0, 4))).toThrow("never fall");
});
