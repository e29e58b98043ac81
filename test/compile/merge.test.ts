import { describe, expect, it } from "vitest";
import { cox } from "../../index.js";
import { densityEntries } from "../../src/compile/compile.js";
import { add, div, exp, log, logAddExp, mul, softplus, sub, weighted } from "../../src/graph/arithmetic.js";
import { cumulativeSum, element, gather, matVec, sequence, sum } from "../../src/graph/columns.js";
import { data, input, type Node, topologicalOrder } from "../../src/graph/node.js";
import { findPatterns } from "../../src/graph/patterns.js";
import { objectiveOf } from "../../src/model/objective.js";
import { createMaker } from "../graph/random-graph.js";
import { densityOf } from "../models/harness.js";
import { expectDensity, longestPass } from "./run.js";

const ROWS = 3000;
const { numbers, index, below, oneOf } = createMaker(1);
const position = input("position", 4);
const a = element(position, 0);
const b = element(position, 1);
const levels = (count: number) => new Float64Array(ROWS).map(() => below(count));
const eta = matVec(
  { columns: [levels(2), levels(2)], rows: sequence(ROWS).reverse(), centres: [0.5, 0.4] },
  gather(position, Int32Array.of(2, 3)),
);
const piece = gather(position, index(ROWS, 3));
const time = data(numbers(ROWS).map(Math.exp));
const months = data(
  levels(10)
    .map((month) => month + 1)
    .sort(),
);
const exposed = mul(add(piece, mul(exp(piece), time)), exp(eta));

const CASES: [string, Node, number][] = [
  ["an exponential model", mul(time, exp(add(a, eta))), 4],
  ["a piecewise model", exposed, 12],
  ["a piecewise model with weights, some of them 0", mul(data(levels(3)), exposed), 12],
  ["rounded times", logAddExp(eta, mul(a, log(months))), 40],
  ["rows that are all alike", softplus(mul(a, data(new Float64Array(ROWS).fill(2)))), 1],
  ["weights of both signs", mul(data(levels(2).map((flag) => 2 * flag - 1)), mul(add(a, months), exp(eta))), 40],
  ["a product of two terms that are linear in the data", mul(add(a, time), add(b, months)), 10],
  ["a square of data", mul(add(a, time), add(a, time)), ROWS],
  ["times that all differ", softplus(mul(a, time)), ROWS],
  ["a running total", softplus(cumulativeSum(mul(eta, 0.01))), ROWS],
];

describe("merging rows", () => {
  it.each(CASES)("keeps the value and gradient of %s, and leaves one row for each pattern", (_, column, patterns) => {
    const { gradient } = expectDensity(sum(column), position, [numbers(4), numbers(4)]);
    expect(longestPass(gradient.outputs)).toBe(patterns);
  });

  it("keeps the value and gradient of random formulas", () => {
    const leaves = [a, b, eta, piece, time, months, data(levels(2))];
    const steps = [add, sub, mul, mul, weighted, logAddExp, (x: Node, y: Node) => div(x, add(1, softplus(y)))];
    const formula = (depth: number): Node =>
      depth === 0 ? oneOf(leaves) : oneOf(steps)(formula(depth - 1), formula(below(depth)));
    for (let k = 0; k < 40; k++) expectDensity(sum(formula(3), ROWS), position, [numbers(4)]);
  });

  it("leaves out a row of weight 0 whose data are infinite", () => {
    expectDensity(sum(weighted(data([0, 1, 2]), mul(log(data([0, 2, 3])), a))), position, [numbers(4)]);
  });
});

it("patterns are numbered in order of first appearance, up to a limit", () => {
  const columns = [Float64Array.of(1, 2, 1, 1, 2), Float64Array.of(5, 5, 6, 5, 5)];
  expect(findPatterns(columns, 5, 3)).toEqual({ codes: Int32Array.of(0, 1, 2, 0, 1), firsts: Int32Array.of(0, 1, 2) });
  expect(findPatterns(columns, 5, 2)).toBeUndefined();
});

it("a running total takes one exponential for each pattern, and gives the same density and slopes", async () => {
  const rows = Array.from({ length: 200 }, (_, k) => ({
    time: 1 + ((k * 37) % 61),
    event: Number(k % 5 > 0),
    arm: k % 2,
    site: "abc"[k % 3],
  }));
  const model = { data: rows, outcome: { time: "time", event: "event" }, likelihood: cox("arm + site") };
  const { bound, logDensity, gradient, compile: start } = await densityOf(model);
  const objective = objectiveOf(bound, "posterior");
  const nodes = topologicalOrder(densityEntries(objective.logDensity, objective.position).value.outputs);
  expect(nodes.filter(({ op, constant }) => op === "exp" && !constant).map(({ length }) => length)).toEqual([6]);
  const position = Float64Array.of(0.3, -0.2, 0.5);
  const slopes = new Float64Array(3);
  expect(start().gradient(position, slopes)).toBeCloseTo(logDensity(position), 9);
  gradient(position).forEach((slope, k) => expect(slopes[k]).toBeCloseTo(slope, 9));
});
