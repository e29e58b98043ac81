// Telling a log density that jumps from one that only bends.
import { expect, test } from "vitest";
import { diagonalMetric } from "../../samplers/adapt/metric.js";
import { isDiscontinuous } from "../../samplers/optimize/discontinuity.js";
import { createRandom } from "../../src/math/random.js";

/** The line that is searched reaches 1.5 times this far each way. */
const REACH = Math.abs(createRandom(0).normal());

/** It bends far more on the right than it jumps anywhere. */
function bentWithJump(height: number, at: number) {
  const value = ([x]) => -Math.exp((2 * x) / REACH) + (x > at * REACH ? height : 0);
  function gradient(position, slope) {
    slope[0] = (-2 / REACH) * Math.exp((2 * position[0]) / REACH);
    return value(position);
  }
  return { dimension: 1, denseDimension: 1, start: Float64Array.of(0), value, gradient };
}

test.each([-1.3, -0.7, 0.1, 0.9, 1.4])("a small jump at %d is found beside a strong bend, which is no jump", (at) => {
  const found = [0.01, 0].map((height) =>
    isDiscontinuous(bentWithJump(height, at), Float64Array.of(0), diagonalMetric(Float64Array.of(1), 1)),
  );
  expect(found).toEqual([true, false]);
});
