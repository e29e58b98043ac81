// Maximises a log density by limited-memory BFGS, in coordinates whitened by a metric.
import { addScaled, dot, maxNorm, norm } from "../../src/math/linear-algebra.js";
import { type Metric, move, whitenGradient } from "../adapt/metric.js";
import type { Density } from "../target.js";

/** A point at which the density and its gradient are finite. */
export interface EvaluatedPoint {
  readonly position: Float64Array;
  readonly value: number;
  readonly gradient: Float64Array;
}

/** The length of the L-BFGS history. Survival models have tens of parameters, for which this is nearly full BFGS. */
const MEMORY = 30;
/** The line search's longest first step in any coordinate. A move of 1 is large, and far longer ones land on plateaus. */
const LONGEST_FIRST_STEP = 2;
/** A point far from 0 may step by this share of its distance, up to a limit, so that divergence to infinity soon shows. */
const DRIFT_SHARE = 0.25;
const LONGEST_DRIFT = 1000;
/** A whitened gradient this large arises only under a very tight prior, or where the density falls off a cliff. */
const REMOTE_GRADIENT = 1000;
/** Enough backtracking steps to span the precision of a double. */
const LINE_SEARCH_TRIES = 40;
/** The usual constants of the Wolfe conditions for quasi-Newton methods: sufficient increase, and curvature. */
const WOLFE_INCREASE = 1e-4;
const WOLFE_CURVATURE = 0.9;
/** The rounding error of a log density summed over many rows, relative to its size. */
const VALUE_NOISE = 1e-13;
/** Steps in a row that improve neither the value nor the gradient, after which only rounding error is left. */
const PATIENCE = 4;

const valueNoise = (value: number) => VALUE_NOISE * (1 + Math.abs(value));

export function evaluate(density: Density, position: Float64Array): EvaluatedPoint | undefined {
  const gradient = new Float64Array(position.length);
  const value = density.gradient(position, gradient);
  return Number.isFinite(value) && gradient.every(Number.isFinite) ? { position, value, gradient } : undefined;
}

export function evaluateAlong(density: Density, from: EvaluatedPoint, length: number, direction: Float64Array) {
  const position = from.position.slice();
  addScaled(position, length, direction);
  return evaluate(density, position);
}

function searchLine(density: Density, from: EvaluatedPoint, direction: Float64Array) {
  const slope = dot(from.gradient, direction);
  const reach = maxNorm(direction);
  const longest = Math.min(LONGEST_DRIFT, Math.max(LONGEST_FIRST_STEP, DRIFT_SHARE * maxNorm(from.position)));
  let length = Math.min(1, longest / reach);
  let tooLong = Infinity;
  let best: { point: EvaluatedPoint; length: number } | undefined;
  for (let tries = 0; tries < LINE_SEARCH_TRIES; tries++) {
    const point = evaluateAlong(density, from, length, direction);
    const rise = point ? point.value - from.value : -Infinity;
    const slopeThere = point ? dot(point.gradient, direction) : -Infinity;
    // Near the maximum, changes in value are lost to rounding error while slopes are still accurate.
    const unresolved = Math.abs(rise) <= valueNoise(from.value);
    if (point && (unresolved ? slopeThere >= -WOLFE_CURVATURE * slope : rise >= WOLFE_INCREASE * length * slope)) {
      best = { point, length };
      if (slopeThere <= WOLFE_CURVATURE * slope || tooLong < Infinity || length * reach >= longest) break;
      length *= 4;
    } else if (best) {
      break;
    } else {
      tooLong = length;
      // Backtrack to where the slope would vanish if it were linear, but not too near either end of the interval.
      length *= Math.min(0.5, Math.max(0.1, slopeThere < 0 ? slope / (slope - slopeThere) : 0));
    }
  }
  return best;
}

interface Secant {
  readonly step: Float64Array;
  readonly gradientChange: Float64Array;
  readonly product: number;
}

/** The gradient times the inverse curvature that the history implies, by the L-BFGS two-loop recursion. */
function quasiNewtonStep(gradient: Float64Array, history: readonly Secant[], rescale: boolean): Float64Array {
  let direction = gradient.slice();
  const weights = new Float64Array(history.length);
  for (let k = history.length - 1; k >= 0; k--) {
    weights[k] = dot(history[k].step, direction) / history[k].product;
    addScaled(direction, -weights[k], history[k].gradientChange);
  }
  const newest = history.at(-1);
  if (newest && rescale) {
    const scale = newest.product / dot(newest.gradientChange, newest.gradientChange);
    direction = direction.map((entry) => entry * scale);
  }
  history.forEach(({ step, gradientChange, product }, k) =>
    addScaled(direction, weights[k] - dot(gradientChange, direction) / product, step),
  );
  return direction;
}

/** From a remote point only the steepest coordinates move, since their gain would hide any harm done to the rest. */
function steepestPart(gradient: Float64Array): Float64Array {
  const steepest = maxNorm(gradient);
  return steepest < REMOTE_GRADIENT ? gradient : gradient.map((entry) => (Math.abs(entry) > steepest / 10 ? entry : 0));
}

/** Stops when the whitened gradient is shorter than `tolerance`, when progress ends, after `limit` steps, or on request. */
export function ascend(
  density: Density,
  from: EvaluatedPoint,
  metric: Metric,
  tolerance: number,
  limit: number,
  stopsAt?: (point: EvaluatedPoint) => boolean,
): EvaluatedPoint {
  const whiten = (point: EvaluatedPoint) => {
    const whitened = new Float64Array(density.dimension);
    whitenGradient(metric, point.gradient, whitened);
    return whitened;
  };
  const history: Secant[] = [];
  let point = from;
  let gradient = whiten(point);
  let shortest = norm(gradient);
  // Within a standard deviation of the maximum, the metric gives the scale better than the latest step does.
  const rescale = shortest > 1;
  for (let steps = 0, idle = 0; steps < limit && idle < PATIENCE && norm(gradient) > tolerance; steps++) {
    const part = steepestPart(gradient);
    let whitened = quasiNewtonStep(part, history, rescale);
    if (!(dot(whitened, gradient) > 0)) whitened = part;
    const direction = new Float64Array(density.dimension);
    move(metric, direction, 1, whitened);
    const found = searchLine(density, point, direction);
    if (!found) break;
    const next = whiten(found.point);
    const step = whitened.map((entry) => entry * found.length);
    const gradientChange = gradient.map((entry, i) => entry - next[i]);
    const product = dot(step, gradientChange);
    if (product > 0) history.push({ step, gradientChange, product });
    else history.length = 0;
    if (history.length > MEMORY) history.shift();
    const improved = found.point.value - point.value > valueNoise(point.value) || norm(next) < shortest / 2;
    idle = improved ? 0 : idle + 1;
    shortest = improved ? norm(next) : shortest;
    point = found.point;
    gradient = next;
    if (stopsAt?.(point)) break;
  }
  return point;
}
