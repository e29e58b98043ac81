// Refines a metric from a window of draws and, where the kernel has them, their gradients.
import { cholesky, multiply, symmetricEigen, transpose, triangularRoot } from "../../src/math/linear-algebra.js";
import { maxBy, sumBy } from "../../src/math/reductions.js";
import type { KernelState } from "../kernel.js";
import { type Metric, whitenGradient, whitenPosition } from "./metric.js";

/** A running mean, with sums of products about it: all pairs for the dense block, and squares for the rest. */
interface Moments {
  readonly mean: Float64Array;
  readonly products: Float64Array;
  readonly squares: Float64Array;
}

/**
 * The moments of one adaptation window. All are whitened by the metric in use, which keeps the sums well conditioned
 * and makes the prior covariance the identity.
 */
export interface MetricWindow {
  readonly metric: Metric;
  count: number;
  readonly draws: Moments;
  readonly gradients: Moments | undefined;
  /** The moments of draw plus gradient, which is constant if the posterior is the normal that the metric describes. */
  readonly residuals: Moments | undefined;
}

export function openWindow(metric: Metric, usesGradient: boolean): MetricWindow {
  const moments = (): Moments => ({
    mean: new Float64Array(metric.denseDimension + metric.scales.length),
    products: new Float64Array(metric.factor.length),
    squares: new Float64Array(metric.scales.length),
  });
  const gradients = usesGradient ? moments() : undefined;
  const residuals = usesGradient ? moments() : undefined;
  return { metric, count: 0, draws: moments(), gradients, residuals };
}

function accumulate({ mean, products, squares }: Moments, vector: Float64Array, count: number): void {
  const size = mean.length - squares.length;
  const weight = (count - 1) / count;
  for (let i = 0; i < size; i++) {
    const scaled = weight * (vector[i] - mean[i]);
    for (let j = 0; j < size; j++) products[i * size + j] += scaled * (vector[j] - mean[j]);
  }
  for (let i = size; i < mean.length; i++) squares[i - size] += weight * (vector[i] - mean[i]) ** 2;
  for (let i = 0; i < mean.length; i++) mean[i] += (vector[i] - mean[i]) / count;
}

export function observe(window: MetricWindow, state: KernelState): void {
  const draw = new Float64Array(state.position.length);
  whitenPosition(window.metric, state.position, draw);
  accumulate(window.draws, draw, ++window.count);
  if (!window.gradients || !window.residuals) return;
  const gradient = new Float64Array(draw.length);
  whitenGradient(window.metric, state.gradient, gradient);
  accumulate(window.gradients, gradient, window.count);
  for (let i = 0; i < draw.length; i++) draw[i] += gradient[i];
  accumulate(window.residuals, draw, window.count);
}

/** The residuals' variance in the worst direction: 0 for a normal, about 1 / (2 k) for a log hazard with k events. */
export function departureFromNormal({ metric, residuals, count }: MetricWindow): number {
  if (!residuals) return 0;
  if (!residuals.products.every(Number.isFinite)) return Infinity;
  const { values } = symmetricEigen(residuals.products, metric.denseDimension);
  // The worst of thousands of effects would be noise, so they count by their mean.
  const effects = sumBy(residuals.squares, (square) => square / residuals.squares.length);
  return Math.max(effects, ...values) / count;
}

/** The covariance, as if `priorCount` more draws had agreed with the metric in use. */
function shrunk({ mean, products, squares }: Moments, count: number, priorCount: number) {
  const size = mean.length - squares.length;
  const total = count + priorCount;
  return {
    matrix: products.map((product, index) => (product + (index % (size + 1) === 0 ? priorCount : 0)) / total),
    variances: squares.map((square) => (square + priorCount) / total),
  };
}

/**
 * The root of the S with S G S = C, for the covariances C = R R' of draws and G of gradients. It minimises the Fisher
 * divergence from a standard normal (Seyboldt, Carlson and Carpenter, arXiv 2603.18845). S = R (R' G R)^(-1/2) R'.
 */
function fisherRoot(drawRoot: Float64Array, gradientCovariance: Float64Array, size: number) {
  const transposed = transpose(drawRoot, size);
  const inner = multiply(transposed, multiply(gradientCovariance, drawRoot, size), size);
  if (!inner.every(Number.isFinite)) return undefined;
  const { values, vectors } = symmetricEigen(inner, size);
  if (!values.every((value) => value > 0)) return undefined;
  const scaled = vectors.map((entry, index) => entry * values[Math.floor(index / size)] ** -0.25);
  return triangularRoot(multiply(scaled, transposed, size), size);
}

/** The new metric and the draws' largest standard deviation under it. Undefined if the window overflowed. */
export function refineMetric(window: MetricWindow, priorCount: number): { metric: Metric; widest: number } | undefined {
  const size = window.metric.denseDimension;
  const draws = shrunk(window.draws, window.count, priorCount);
  const gradients = window.gradients && shrunk(window.gradients, window.count, priorCount);
  const drawRoot = cholesky(draws.matrix, size);
  const factor = drawRoot && gradients ? fisherRoot(drawRoot, gradients.matrix, size) : drawRoot;
  const scales = draws.variances.map((variance, i) =>
    gradients ? (variance / gradients.variances[i]) ** 0.25 : Math.sqrt(variance),
  );
  if (!drawRoot || !factor || !scales.every((scale) => scale > 0 && scale < Infinity)) return undefined;

  let widest = maxBy(scales, (scale, i) => Math.sqrt(draws.variances[i]) / scale, 1);
  for (let i = 0; i < size; i++) widest = Math.max(widest, drawRoot[i * size + i] / factor[i * size + i]);
  const metric = {
    denseDimension: size,
    factor: multiply(window.metric.factor, factor, size),
    scales: scales.map((scale, i) => scale * window.metric.scales[i]),
  };
  return { metric, widest };
}
