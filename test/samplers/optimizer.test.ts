// The optimiser against closed forms, and on densities that have no maximum.
import { describe, expect, test } from "vitest";
import { maximize, NoStartingPointError } from "../../samplers/optimize/optimizer.js";
import { createRandom } from "../../src/math/random.js";
import { expectNear } from "../support.js";
import { banana, correlatedNormal, counted, halfNormal, logGamma, targetOf } from "./targets.js";

describe("a maximum that exists", () => {
  test("is found with its covariance, for curvatures from 1e-2 to 1e12 and a value of 1e6", () => {
    const sds = [10, 1e-6, 1, 1e-3, 5, 0.1];
    const { position, value, converged, covariance, unbounded } = maximize(correlatedNormal(sds, 0.9, -1e6));
    expect({ converged, unbounded }).toEqual({ converged: true, unbounded: [] });
    expectNear(value, -1e6, 2e-10);
    sds.forEach((sd, i) => {
      expectNear(position[i], i + 1, 1e-8);
      // A step of 1e-9 along the stiffest coordinate is itself rounded in its seventh digit.
      sds.forEach((other, j) => expectNear(covariance![i * 6 + j] / (sd * other), 0.9 ** Math.abs(i - j), 1e-5));
    });
  });

  test("is found when the stiff direction is not a coordinate", () => {
    const { position, converged, covariance } = maximize(
      targetOf(2, (x, gradient) => {
        const stiff = x[0] + x[1] - 1;
        const soft = x[0] - x[1] - 3;
        gradient.set([-1e12 * stiff - soft, -1e12 * stiff + soft]);
        return -(1e12 * stiff ** 2 + soft ** 2) / 2;
      }),
    );
    expect(converged).toBe(true);
    // The gradient's two terms are added in doubles, which blurs the soft one.
    expectNear(position[0], 2, 1e-7);
    expectNear(covariance![1], -0.25, 1e-5);
  });

  test("of log hazards is the log of the events, with variance one over the events", () => {
    const events = [0.01, 1, 7, 300, 1e5];
    const { position, converged, covariance } = maximize(logGamma(events));
    expect(converged).toBe(true);
    events.forEach((count, i) => {
      expectNear(position[i], Math.log(count), 1e-8);
      expectNear(covariance![i * 6] * count, 1, 1e-6);
    });
  });

  test("is found at the end of a curved valley", () => {
    const { position, converged } = maximize(banana(50), { start: Float64Array.of(-2, 1) });
    expect(converged).toBe(true);
    expectNear(Math.hypot(...position), 0, 1e-8);
  });

  test.each([NaN, -Infinity])("is found beside a region where the density is %s", (impossible) => {
    const density = targetOf(1, (x, gradient) => {
      gradient[0] = 2 / x[0] - 100;
      return x[0] > 0 ? 2 * Math.log(x[0]) - 100 * x[0] : impossible;
    });
    for (const start of [1.5, -0.5]) {
      const { position, converged } = maximize(density, { start: Float64Array.of(start) });
      expect(converged).toBe(true);
      expectNear(position[0], 0.02, 1e-10);
    }
  });

  test("is found from far outside a tight prior, beside a likelihood with linear tails", () => {
    const density = targetOf(4, (x, gradient) => {
      gradient.fill(0)[0] = -1e12 * (x[0] - 4);
      let value = -5e11 * (x[0] - 4) ** 2;
      for (const i of [1, 2, 3]) {
        const gap = x[i] - x[i - 1] / 2;
        value -= 20 * (Math.abs(gap) + Math.log1p(Math.exp(-2 * Math.abs(gap))));
        gradient[i] -= 20 * Math.tanh(gap);
        gradient[i - 1] += 10 * Math.tanh(gap);
      }
      return value;
    });
    const random = createRandom(1);
    for (let trial = 0; trial < 20; trial++) {
      const { position, converged } = maximize(density, { start: density.start.map(() => 2 * random.normal()) });
      expect(converged).toBe(true);
      [4, 2, 1, 0.5].forEach((expected, i) => expectNear(position[i], expected, 1e-8));
    }
  });

  test("is found from a saddle", () => {
    const { position, converged } = maximize(
      targetOf(2, (x, gradient) => {
        gradient.set([x[0] - x[0] ** 3, -x[1]]);
        return x[0] ** 2 / 2 - x[0] ** 4 / 4 - x[1] ** 2 / 2;
      }),
    );
    expect(converged).toBe(true);
    expectNear(Math.abs(position[0]), 1, 1e-8);
  });

  test("may be held in by a vague prior alone", () => {
    const { converged, covariance } = maximize(correlatedNormal([1000, 0.01], 0));
    expect(converged).toBe(true);
    expectNear(covariance![0], 1e6, 1);
  });

  test("of no coordinates is the value", () => {
    expect(maximize(targetOf(0, () => -3))).toMatchObject({ value: -3, converged: true, unbounded: [] });
  });

  test("costs under 12 gradients a coordinate", () => {
    const { target, calls } = counted(correlatedNormal(Array(20).fill(0.05), 0.5));
    expect(maximize(target).converged).toBe(true);
    expect(calls.gradient).toBeLessThan(240);
  });
});

describe("a density with no maximum", () => {
  const refused = (unbounded: number[]) => ({ converged: false, covariance: undefined, unbounded });

  test("names the log hazard of a piece with no events, and reaches the supremum", () => {
    const optimum = maximize(logGamma([5, 0, 1e4]));
    expect(optimum).toMatchObject(refused([1]));
    expectNear(optimum.value, 5 * Math.log(5) - 5 + 1e4 * Math.log(1e4) - 1e4, 1e-8);
    expectNear(optimum.position[0], Math.log(5), 1e-6);
  });

  test.each([0.05, 1, 30])("names a monotone likelihood along a combination, at scale %s", (scale) => {
    const density = targetOf(3, (x, gradient) => {
      const odds = Math.exp(-scale * (x[0] + x[2]));
      const rise = (3 * scale * odds) / (1 + odds);
      const gap = x[0] - x[2] - 1;
      gradient.set([rise - 50 * gap, 1 - x[1], rise + 50 * gap]);
      return -1e5 - 3 * Math.log1p(odds) - 25 * gap ** 2 - (x[1] - 1) ** 2 / 2;
    });
    expect(maximize(density)).toMatchObject(refused([0, 2]));
  });

  test("names a drift that slows only as a power, as under complete separation of many rows", () => {
    const density = targetOf(1, (x, gradient) => {
      gradient[0] = 1e6 / (x[0] + 1) ** 2;
      return x[0] > -1 ? -1e6 / (x[0] + 1) : NaN;
    });
    expect(maximize(density)).toMatchObject(refused([0]));
  });

  test.each([1, 1e6])("names aliased coordinates, with %s events", (events) => {
    const density = targetOf(3, (x, gradient) => {
      const sum = x[1] + 0.3 * x[2];
      const score = events * (2 - Math.exp(sum));
      gradient.set([-x[0], score, 0.3 * score]);
      return events * (2 * sum - Math.exp(sum)) - x[0] ** 2 / 2;
    });
    expect(maximize(density)).toMatchObject(refused([1, 2]));
  });

  test.each([10, 1e5])("names a curved ridge: two rates of which only the sum is seen, with %s events", (events) => {
    const density = targetOf(2, (x, gradient) => {
      const rate = Math.exp(x[0]) + Math.exp(x[1]);
      for (const i of [0, 1]) gradient[i] = events * (1 / rate - 1) * Math.exp(x[i]);
      return events * (Math.log(rate) - rate);
    });
    expect(maximize(density, { start: Float64Array.of(0.3, -0.4) })).toMatchObject(refused([0, 1]));
  });

  test("names a coordinate that rises without limit, and one that is unused", () => {
    const density = targetOf(3, (x, gradient) => {
      gradient.set([1, -x[1], 0]);
      return x[0] - x[1] ** 2 / 2;
    });
    expect(maximize(density)).toMatchObject(refused([0, 2]));
  });

  test("is not converged at the edge of its support", () => {
    expect(maximize(halfNormal())).toMatchObject(refused([]));
  });

  test("is an error if it is nowhere finite", () => {
    expect(() => maximize(targetOf(2, () => NaN))).toThrow(NoStartingPointError);
  });
});
