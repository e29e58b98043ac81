// Predictions at given values of the parameters, with no sampling.
import { tableFrom } from "../../src/data/table.js";
import { checkPredictOptions } from "../../src/predict/options.js";
import { predictionsOf } from "../../src/predict/predictions.js";
import { expectNear } from "../support.js";

export function predictorFor(bound, draws) {
  function ask(options) {
    checkPredictOptions(options);
    return predictionsOf(bound, draws, 1, options, options.data && tableFrom(options.data, "data"));
  }
  /** By target, then time, then draw. */
  const values = (options) => ask({ ...options, perDraw: true }).draws.map(({ value }) => value);
  return { ask, values };
}

export function expectAllClose(
  actual: readonly number[],
  expected: readonly number[],
  relative: number,
  label = "value",
) {
  expectNear(actual.length, expected.length, 0, `the number of ${label}s`);
  expected.forEach((value, k) => {
    if (actual[k] !== value)
      expectNear(actual[k] ?? NaN, value, Number.isFinite(value) ? relative * Math.abs(value) : 0, `${label} ${k}`);
  });
}

/** The tanh-sinh rule, which shares nothing with the one under test. `f` takes all the nodes at once. */
export function integral(f: (times: number[]) => readonly number[], edges: readonly number[], step = 1 / 8): number {
  const points = edges.slice(1).flatMap((to, k) =>
    Array.from({ length: 6 / step + 1 }, (_, j) => {
      const [x, width] = [j * step - 3, to - edges[k]];
      const share = 1 / (1 + Math.exp(-Math.PI * Math.sinh(x)));
      return [edges[k] + width * share, width * step * Math.PI * Math.cosh(x) * share * (1 - share)];
    }),
  );
  return f(points.map(([time]) => time)).reduce((total, value, k) => total + value * points[k][1], 0);
}
