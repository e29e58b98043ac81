import fc from "fast-check";
import { expect, it } from "vitest";
import { sequence } from "../../src/graph/columns.js";
import { orderByCode, orderByTime, ordered } from "../../src/math/order.js";
import { createRandom } from "../../src/math/random.js";
import { createMaker } from "../graph/random-graph.js";

const { numbers, oneOf, index } = createMaker(1);
const bySorting = (rows: Int32Array, key: ArrayLike<number>) =>
  [...rows].sort((a, b) => Number(key[a] > key[b]) - Number(key[a] < key[b]));

it.each([0, 1, 300, 20_000])("orderByTime is a stable sort of %i rows", (length) => {
  const awkward = [0, -0, 5e-324, 1, 1 + 2 ** -52, 1e308, Infinity];
  const time = numbers(length + 1)
    .map((x) => oneOf([Math.exp(100 * x), Math.ceil(5 * x) ** 2, oneOf(awkward)]))
    .subarray(1);
  const rows = sequence(length).reverse();
  expect(orderByTime(rows, time).join()).toBe(bySorting(rows, time).join());
});

it("orderByCode is a stable sort of some of the rows", () => {
  const codes = index(200, 7);
  const rows = index(90, 200);
  expect([...orderByCode(rows, codes, 9)]).toEqual(bySorting(rows, codes));
});

function expectSorted(values: Float64Array) {
  const { sorted, order } = ordered(values);
  const expected = values.toSorted();
  expect(sorted.every((value, k) => value === expected[k] && value === values[order[k]])).toBe(true);
  expect(new Set(order).size).toBe(values.length);
}

it("ordered sorts any doubles, infinite and subnormal ones included", () => {
  fc.assert(fc.property(fc.float64Array({ noNaN: true, maxLength: 200, size: "max" }), expectSorted), { seed: 1 });
});

const { normal, uniform } = createRandom(1);
it.each([
  ["normal", normal],
  ["Cauchy", () => normal() / normal()],
  ["spread over 600 decades", () => 10 ** (600 * uniform() - 300)],
  ["subnormal", () => 5e-324 * Math.floor(100 * uniform())],
  ["mostly 0", () => (uniform() < 0.9 ? 0 : normal())],
])("ordered sorts 5,000 draws that are %s", (_, draw) => expectSorted(new Float64Array(5000).map(draw)));
