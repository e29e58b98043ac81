// Finds what a sharply peaked prior hides from an optimiser: its spikes, and the wide shoulder beneath a spike.
import { addScaled, norm, rowOf, transpose, triangularRoot } from "../../src/math/linear-algebra.js";
import { type Metric, move, whitenGradient } from "../adapt/metric.js";
import type { Density, PeakedPriors } from "../target.js";

/** A normal approximation to part of a posterior. */
export interface NormalComponent {
  readonly center: Float64Array;
  readonly metric: Metric;
}

/** A spike further than this from a mode, in that mode's standard deviations, has no likelihood left. */
const SCAN_REACH = 7;
/** The prior costs nothing to evaluate beside the likelihood, so it is scanned in very short steps. */
const SCAN_STEP = 0.02;
/** A peak is then placed on a grid this many times finer. */
const ZOOM = 50;
/** Within this many standard deviations, the mass is the mode's own. */
const SHOULDER_START = 2;
/** The quadrature points beyond that are spaced by this factor. */
const SHOULDER_SPACING = 1.4;
const SHOULDER_POINTS = 30;
/** A density this much lower than the mode's, on the log scale, holds nothing however far it reaches. */
const NEGLIGIBLE = 20;
/** Any kernel crosses a shoulder that is narrower than this many standard deviations of its mode. */
const LEAST_WIDTH = 4;

/** The line on which one quantity varies while the rest keep their conditional means. A unit is a standard deviation. */
function profileLine({ center, metric }: NormalComponent, gradient: Float64Array) {
  const whitened = gradient.slice();
  whitenGradient(metric, gradient, whitened);
  const length = norm(whitened.fill(0, metric.denseDimension));
  const unit = whitened.map((entry) => entry / length);
  const direction = new Float64Array(center.length);
  move(metric, direction, 1, unit);
  function at(distance: number, position: Float64Array = center.slice()): Float64Array {
    for (let i = 0; i < position.length; i++) position[i] = center[i] + distance * direction[i];
    return position;
  }
  return { unit, direction, at };
}

type Line = ReturnType<typeof profileLine>;

const linesOf = ({ gradients }: PeakedPriors, mode: NormalComponent) =>
  gradients(mode.center).map((gradient) => profileLine(mode, gradient));

/** The peaks of the prior along a line that are narrower than the mode through which it runs. */
function spikesOn(priors: PeakedPriors, line: Line): Float64Array[] {
  const position = line.at(0);
  const heightAt = (distance: number) => priors.logDensity(line.at(distance, position));
  const spikes: Float64Array[] = [];
  let before = NaN;
  let here = NaN;
  for (let distance = -SCAN_REACH; distance < SCAN_REACH; distance += SCAN_STEP) {
    const after = heightAt(distance + SCAN_STEP);
    if (here > before && here >= after && 2 * here - before - after > SCAN_STEP ** 2) {
      const near = Array.from({ length: 2 * ZOOM }, (_, k) => distance + (k / ZOOM - 1) * SCAN_STEP);
      const heights = near.map(heightAt);
      spikes.push(line.at(near[heights.indexOf(Math.max(...heights))]));
    }
    before = here;
    here = after;
  }
  return spikes;
}

/** What a normal approximation leaves out along a line, by quadrature. Its mass is a multiple of the mode's. */
function shoulderOn(density: Density, priors: PeakedPriors, { center, metric }: NormalComponent, line: Line) {
  // A normal falls by 1/2 in one standard deviation, and only a prior that supplies half of that makes a spike.
  const priorFall = priors.logDensity(center) - (priors.logDensity(line.at(1)) + priors.logDensity(line.at(-1))) / 2;
  if (!(priorFall > 1 / 4)) return undefined;
  const peak = density.value(center);
  let mass = 0;
  let first = 0;
  let second = 0;
  for (const side of [1, -1]) {
    for (let k = 0; k < SHOULDER_POINTS; k++) {
      const distance = side * SHOULDER_START * SHOULDER_SPACING ** k;
      const rise = density.value(line.at(distance)) - peak;
      if (!(rise > -NEGLIGIBLE && rise < NEGLIGIBLE)) break;
      const excess = Math.max(0, Math.exp(rise) - Math.exp(-(distance ** 2) / 2));
      const weight = (excess * Math.abs(distance) * Math.log(SHOULDER_SPACING)) / Math.sqrt(2 * Math.PI);
      mass += weight;
      first += weight * distance;
      second += weight * distance ** 2;
    }
  }
  const width = Math.sqrt(second / mass - (first / mass) ** 2);
  if (!(width > LEAST_WIDTH)) return undefined;
  const size = metric.denseDimension;
  const axes = transpose(metric.factor, size);
  for (let j = 0; j < size; j++)
    addScaled(rowOf(axes, j, size), (width - 1) * line.unit[j], line.direction.subarray(0, size));
  return { center: line.at(first / mass), metric: { ...metric, factor: triangularRoot(axes, size) }, mass };
}

/** A shoulder for each quantity whose prior makes the mode a spike upon something much wider. */
export function shouldersOf(density: Density, mode: NormalComponent): (NormalComponent & { readonly mass: number })[] {
  const priors = density.peakedPriors;
  return priors ? linesOf(priors, mode).flatMap((line) => shoulderOn(density, priors, mode, line) ?? []) : [];
}

/** Starts for the search: on each spike of the prior near a mode, and on each shoulder in case it is a mode too. */
export function startsFromPriors(density: Density, mode: NormalComponent): Float64Array[] {
  const priors = density.peakedPriors;
  if (!priors) return [];
  const spikes = linesOf(priors, mode).flatMap((line) => spikesOn(priors, line));
  return [...spikes, ...shouldersOf(density, mode).map(({ center }) => center)];
}
