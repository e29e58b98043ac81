import { expect, test } from "vitest";
import { cox, discrete, exponential, proportionalHazards } from "../../index.js";
import { standardized } from "../../src/predict/fitted/standardized.js";
import { bind, drawsOf } from "../models/harness.js";

const data = { time: [1, 2, 3, 4], event: [1, 1, 1, 0], x: [0, 1, 1, 0], w: [1, 1, 2, 1] };
const outcome = { time: "time", event: "event", weights: "w" };
const draws = drawsOf({ "beta[x]": [Math.log(10), 0] });

test("a standardised hazard is weighted by survival, even where survival underflows", async () => {
  const model = await bind({ data, outcome, likelihood: proportionalHazards(exponential(0.1), "x") });
  const curves = standardized(model, draws, { seed: 1 });
  const [low, high] = [0.4 * Math.exp(-0.2), 0.6 * Math.exp(-2)];
  expect(curves.survival([0, 2])[0].map((values) => values[0])).toEqual([1, expect.closeTo(low + high, 14)]);
  const [[early, late]] = curves.hazard([2, 1e5]);
  expect(early[0]).toBeCloseTo((0.1 * low + high) / (low + high), 13);
  expect([early[1], late[0]]).toEqual([expect.closeTo(0.1, 13), expect.closeTo(0.1, 10)]);
});

test("a discrete hazard is the probability of the event in a period, group by group", async () => {
  const model = await bind({ data, outcome, likelihood: discrete(proportionalHazards(exponential(0.1), "x")) });
  const grouping = { labels: ["0", "1", "nobody"], codes: Int32Array.from(data.x) };
  const hazards = standardized(model, draws, { seed: 1, grouping }).hazard([3]);
  expect(hazards.map((group) => group[0]?.[0])).toEqual([
    expect.closeTo(1 - Math.exp(-0.1), 13),
    expect.closeTo(1 - Math.exp(-1), 13),
    undefined,
  ]);
});

test("a Cox hazard is the average since the time before, on the same baseline as survival", async () => {
  const curves = standardized(await bind({ data, outcome, likelihood: cox("x") }), draws, { seed: 1 });
  const [[first, second]] = curves.survival([1, 3]);
  expect(curves.hazard([1, 3])[0][1][1]).toBeCloseTo(Math.log(first[1] / second[1]) / 2, 13);
});
