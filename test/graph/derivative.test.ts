import { describe, expect, it } from "vitest";
import { add, exp, log, mul, select, softplus } from "../../src/graph/arithmetic.js";
import { cumulativeSum, sum } from "../../src/graph/columns.js";
import { derivative } from "../../src/graph/derivative.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { apply, data, input, type Node } from "../../src/graph/node.js";
import { DIFFERENTIABLE, expectClose, randomGraph, slopeAlong, someOf } from "./random-graph.js";

function expectDifferences({ total, position, draw }: ReturnType<typeof randomGraph>): void {
  const point = draw();
  const direction = draw().position;
  const slope = evaluate(derivative(total, position), point).reduce((all, value, i) => all + value * direction[i], 0);
  expectClose([slope], [slopeAlong(total, point, direction)], 1e-5);
}

describe("a derivative equals the finite difference", () => {
  it.each(DIFFERENTIABLE)("of %s", (op) => {
    for (let seed = 0; seed < 12; seed++) expectDifferences(randomGraph(seed, [[1, 3, 7][seed % 3]], [op]));
  });

  it("of random graphs", () => {
    for (let seed = 0; seed < 100; seed++)
      expectDifferences(randomGraph(seed, [9, 2], someOf(DIFFERENTIABLE, 10, seed)));
  });

  it("with respect to a column of data", () => {
    const build = (time: Node) => sum(softplus(cumulativeSum(mul(input("rate", 1), log(time), time))));
    const times = [0.5, 1, 2.5];
    const inputs = { rate: Float64Array.of(0.7) };
    const moved = (i: number, by: number) => evaluate(build(data(times.with(i, times[i] + by))), inputs)[0];
    const time = data(times);
    expectClose(
      evaluate(derivative(build(time), time), inputs),
      times.map((_, i) => (moved(i, 1e-6) - moved(i, -1e-6)) / 2e-6),
      1e-7,
    );
  });
});

it("a derivative with respect to one number of data is refused, not given as 0", () => {
  const time = data([2]);
  expect(() => derivative(exp(time), time)).toThrow("input");
});

it("the second derivative of x³ is 6x", () => {
  const x = input("x", 3);
  expectClose(evaluate(derivative(derivative(mul(x, x, x), x), x), { x: Float64Array.of(-1, 0, 2) }), [-6, 0, 12]);
});

it.each(DIFFERENTIABLE)("%s in a branch that is not taken cannot spoil the gradient", (op) => {
  const { position, total } = randomGraph(1, [7], [op, op]);
  const unused = select(apply("less", input("switch", 1), 0), total, 0);
  const slope = derivative(add(unused, sum(position)), position);
  for (const bad of [NaN, Infinity, -Infinity, 1e308, 0]) {
    const inputs = { position: new Float64Array(position.length).fill(bad), switch: Float64Array.of(1) };
    expectClose(evaluate(slope, inputs), new Float64Array(position.length).fill(1), 0, String(bad));
  }
});
