// The warp: a triangular transport map that removes a posterior's skew, after Parno and Marzouk (2018).
import { dot } from "../../src/math/linear-algebra.js";
import type { Density } from "../target.js";
import { type Metric, move, whitenGradient } from "./metric.js";

/**
 * The position is `center` + L y, where y[i] = shift + z[i] exp(stretch). The shift is quadratic in the earlier
 * coordinates of z, and the stretch is linear in those and in z[i]. Both read a softened z, so they are bounded.
 */
export interface Warp {
  readonly center: Float64Array;
  readonly metric: Metric;
  /** For each i, the coefficients of the first `termsBefore(i)` of 1, z0, z0 z0, z1, z1 z0, z1 z1, z2, … */
  readonly shifts: readonly Float64Array[];
  /** For each i, the coefficients of z0, …, z[i], and then the constant. */
  readonly stretches: readonly Float64Array[];
}

/** Far out, the map levels off to a linear one, so that the reference's heavy tails stay heavy. */
const REACH = 6;
/** The map is one-to-one while no coordinate stretches itself faster than 3 √3 / (2 REACH). */
export const LARGEST_SKEW = 2.4 / REACH;

export const termsBefore = (i: number) => ((i + 1) * (i + 2)) / 2;

export const linearWarp = (center: Float64Array, metric: Metric): Warp => ({
  center,
  metric,
  shifts: Array.from(center, (_, i) => new Float64Array(termsBefore(i))),
  stretches: Array.from(center, (_, i) => new Float64Array(i + 2)),
});

export interface WarpedDensity extends Density {
  /** Where the latest z lies in the original coordinates. */
  readonly position: Float64Array;
  /** Moves `position` to the image of z, and returns the log of the Jacobian, less a constant. */
  moveTo(z: Float64Array): number;
}

/** The density of z, the position in the warp's coordinates. */
export function warped(density: Density, { center, metric, shifts, stretches }: Warp): WarpedDensity {
  const { dimension } = density;
  const vector = () => new Float64Array(dimension);
  const latest = vector();
  const damping = vector();
  const soft = vector();
  const scales = vector();
  const y = vector();
  const position = vector();
  const slope = vector();
  const pull = vector();
  const terms = new Float64Array(termsBefore(dimension));
  const termPull = new Float64Array(terms.length);
  terms[0] = 1;
  latest.fill(NaN);
  let logVolume = NaN;

  function moveTo(z: Float64Array): number {
    // A draw is nearly always the point that was tried last.
    let same = 0;
    while (same < dimension && z[same] === latest[same]) same++;
    if (same === dimension) return logVolume;
    let volume = 1;
    for (let i = 0, count = 1; i < dimension; i++) {
      const shift = shifts[i];
      const stretch = stretches[i];
      const damp = (damping[i] = 1 / Math.sqrt(1 + (z[i] * z[i]) / (REACH * REACH)));
      const own = (soft[i] = z[i] * damp);
      const offset = dot(shift, terms);
      let exponent = stretch[i + 1];
      terms[count++] = own;
      for (let a = 0; a <= i; a++) {
        exponent += stretch[a] * soft[a];
        terms[count++] = own * soft[a];
      }
      scales[i] = Math.exp(exponent);
      y[i] = offset + z[i] * scales[i];
      volume *= scales[i] * (1 + stretch[i] * own * damp * damp);
      position[i] = center[i];
      latest[i] = z[i];
    }
    move(metric, position, 1, y);
    return (logVolume = Math.log(volume));
  }

  function gradient(z: Float64Array, out: Float64Array): number {
    const value = moveTo(z) + density.gradient(position, out);
    whitenGradient(metric, out, slope);
    pull.fill(0);
    termPull.fill(0);
    for (let i = dimension - 1; i >= 0; i--) {
      const shift = shifts[i];
      const stretch = stretches[i];
      const count = shift.length;
      const onShift = slope[i];
      for (let k = 0; k < count; k++) termPull[k] += onShift * shift[k];
      const onExponent = 1 + slope[i] * z[i] * scales[i];
      pull[i] += termPull[count];
      for (let a = 0; a <= i; a++) {
        pull[a] += onExponent * stretch[a] + termPull[count + 1 + a] * soft[i];
        pull[i] += termPull[count + 1 + a] * soft[a];
      }
      const softSlope = damping[i] * damping[i] * damping[i];
      const ownVolume =
        (stretch[i] * (1 - (3 * soft[i] * soft[i]) / (REACH * REACH))) / (1 + stretch[i] * z[i] * softSlope);
      out[i] = slope[i] * scales[i] + softSlope * (pull[i] + ownVolume);
    }
    return value;
  }

  return {
    dimension,
    denseDimension: 0,
    start: vector(),
    value: (z) => moveTo(z) + density.value(position),
    gradient,
    position,
    moveTo,
  };
}
