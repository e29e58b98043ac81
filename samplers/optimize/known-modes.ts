// The approximation to a posterior whose modes were found in other coordinates.
import { diagonalMatrix } from "../../src/math/linear-algebra.js";
import type { Target } from "../target.js";
import type { Approximation, Mode } from "./approximation.js";
import { coordinateScales, measureCurvature, metricOf, type Shape } from "./curvature.js";
import { climbIn, findMode } from "./find-mode.js";
import { fallsLikeNormal } from "./modes.js";
import { findFinitePoint, ROUGH_ACCURACY } from "./optimizer.js";

export type Place = Omit<Mode, "metric">;

/** The curvature at each place, given its own discrete state. Only the coordinates in `moves` may first leave it. */
export function approximateAt(target: Target, places: readonly Place[], moves?: readonly boolean[]): Approximation {
  const size = target.denseDimension;
  const start = target.discrete.slice();
  const modes = places.map((place) => {
    target.discrete.set(place.discrete ?? start);
    const from = findFinitePoint(target, moves ? climbIn(target, place.center, moves) : place.center);
    const scales = coordinateScales(target, from);
    const summit = moves || place.isShoulder ? undefined : findMode(target, from, scales, size, ROUGH_ACCURACY);
    if (summit?.converged) {
      const regular = places.length === 1 && fallsLikeNormal(target, summit);
      return { ...place, center: summit.point.position, metric: metricOf(summit.shape), regular };
    }
    const guess: Shape = {
      denseDimension: size,
      axes: diagonalMatrix(scales.subarray(0, size)),
      scales: scales.slice(size),
    };
    const metric = metricOf(measureCurvature(target, from, guess, false) ?? guess);
    return { ...place, center: from.position, metric, regular: false };
  });
  const { center, metric, regular, discrete = start } = modes[0];
  target.discrete.set(discrete);
  return { hasMode: true, center, metric, regular, modes: modes.length > 1 ? modes : [], discrete };
}
