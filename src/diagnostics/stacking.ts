// Stacking: the mixture of models that best predicts each subject left out (Yao, Vehtari, Simpson and Gelman, 2018).
import { cholesky, dot, solveCholesky } from "../math/linear-algebra.js";
import { maxBy, sumOf } from "../math/reductions.js";

/** The barrier that keeps weights positive falls by a factor of 10 at a time, from the first to the last. */
const FIRST_BARRIER = 1e-2;
const LAST_BARRIER = 1e-12;
const MOST_STEPS = 50;
/** The barrier alone leaves about this much on a model that deserves none. */
const NONE = 1e-6;

/**
 * The mean log score less the total of the weights is concave, and is highest where they add up to 1. So Newton's
 * method needs only a barrier at 0. Models that predict alike get equal weights.
 * @param scores For each model, each subject's log predictive density.
 */
export function stackingWeights(scores: readonly Float64Array[], frequencies: Float64Array): number[] {
  const size = scores.length;
  const total = sumOf(frequencies);
  const best = frequencies.map((_, i) => maxBy(scores, (own) => own[i]));
  const densities = scores.map((own) => own.map((score, i) => Math.exp(score - best[i])));
  const weights = new Float64Array(size).fill(1 / size);
  const shares = new Float64Array(size);

  /** In relative changes of the weights. Returns the square of Newton's decrement. */
  function step(barrier: number): number {
    const slope = weights.map((weight) => barrier - weight);
    const curvature = new Float64Array(size * size);
    for (let i = 0; i < frequencies.length; i++) {
      let mixture = 0;
      for (let a = 0; a < size; a++) mixture += shares[a] = weights[a] * densities[a][i];
      for (let a = 0; a < size; a++) {
        const own = (frequencies[i] / total) * (shares[a] /= mixture);
        slope[a] += own;
        for (let b = 0; b <= a; b++) curvature[a * size + b] += own * shares[b];
      }
    }
    for (let a = 0; a < size; a++) curvature[a * size + a] += barrier;
    const lower = cholesky(curvature, size);
    if (!lower) return 0;
    const change = solveCholesky(lower, slope);
    const length = Math.min(1, 0.9 / Math.max(...change.map(Math.abs)));
    weights.forEach((weight, a) => (weights[a] = weight * (1 + length * change[a])));
    return dot(change, slope);
  }

  for (let barrier = FIRST_BARRIER; barrier >= LAST_BARRIER; barrier /= 10)
    for (let steps = 0; steps < MOST_STEPS && step(barrier) > barrier / 100;) steps++;
  const kept = Array.from(weights, (weight) => (weight < NONE ? 0 : weight));
  return kept.map((weight) => weight / sumOf(kept));
}
