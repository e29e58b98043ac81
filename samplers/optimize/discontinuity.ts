// Detects a log density that jumps, as it does when an event time crosses the edge of a step in the hazard.
import { dot } from "../../src/math/linear-algebra.js";
import { createRandom } from "../../src/math/random.js";
import { type Metric, move } from "../adapt/metric.js";
import type { Density } from "../target.js";
import { evaluate, evaluateAlong, type EvaluatedPoint } from "./ascent.js";

/** A change that the slopes leave unexplained is a jump if it survives this many bisections of its interval. */
const HALVINGS = 20;
const MOST_BISECTIONS = 200;
const LEAST_JUMP = 1e-3;
/** Points are ignored below this fall in log density per coordinate, where rounding error alone would pass for a jump. */
const DEEPEST_FALL = 20;
/** The ends of the first intervals, in standard deviations of each coordinate. */
const ENDS = [-1.5, -0.4, 0.6, 1.5];

/** Whether the density jumps anywhere on one arbitrary line through `center`. */
export function isDiscontinuous(density: Density, center: Float64Array, metric: Metric): boolean {
  const origin = density.isConcave ? undefined : evaluate(density, center);
  if (!origin) return false;
  const direction = new Float64Array(center.length);
  move(metric, direction, 1, direction.map(createRandom(0).normal));
  const lowest = origin.value - DEEPEST_FALL * (1 + center.length);
  function at(distance: number) {
    const point = origin && evaluateAlong(density, origin, distance, direction);
    return { distance, point: point && point.value > lowest ? point : undefined };
  }
  type End = ReturnType<typeof at>;
  const slopeAt = ({ gradient }: EvaluatedPoint) => dot(gradient, direction);
  const unexplained = ({ distance: from, point: left }: End, { distance: to, point: right }: End) =>
    left && right ? Math.abs(right.value - left.value - ((to - from) * (slopeAt(left) + slopeAt(right))) / 2) : 0;

  /** Curvature can hide a jump behind a larger error in another interval, so each is searched, the worst first. */
  function hasJump(ends: readonly End[], halvings: number): boolean {
    const intervals = ends.slice(1).map((right, k) => ({ left: ends[k], right, rise: unexplained(ends[k], right) }));
    return intervals
      .filter(({ rise }) => rise > LEAST_JUMP)
      .sort((a, b) => b.rise - a.rise)
      .some(({ left, right }) => {
        if (halvings === HALVINGS) return true;
        return budget-- > 0 && hasJump([left, at((left.distance + right.distance) / 2), right], halvings + 1);
      });
  }
  let budget = MOST_BISECTIONS;
  return hasJump(ENDS.map(at), 1);
}
