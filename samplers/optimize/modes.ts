// Looks for other modes than the first, by climbing from a fixed list of distant starts and from those that the model suggests.
import { addScaled, norm, rowOf } from "../../src/math/linear-algebra.js";
import { createRandom } from "../../src/math/random.js";
import { diagonalMetric, type Metric, whitenGradient, whitenOffset } from "../adapt/metric.js";
import { imageOf } from "../symmetry.js";
import type { Density } from "../target.js";
import { ascend, evaluate, evaluateAlong, type Point } from "./ascent.js";
import { coordinateScales, metricOf, type Shape } from "./curvature.js";
import { type Accuracy, findMode, type ModeResult } from "./find-mode.js";
import { type Component, startsFromPriors } from "./peaked-priors.js";

/** How hard to look. It is counted in gradients and never timed, so that every machine finds the same modes. */
interface Effort {
  readonly starts: number;
  /** No climb begins after this many. */
  readonly gradients: number;
}

/** Each is 1% to 3% of the gradients that sampling such a posterior takes. */
const EFFORT = {
  sharp: { starts: 4, gradients: 80 },
  regular: { starts: 16, gradients: 400 },
  irregular: { starts: 48, gradients: 3000 },
} satisfies Record<string, Effort>;
/** A regular mode is sharp if no standard deviation exceeds this, which takes thousands of rows. */
const SHARP_SCALE = 0.15;

/** Regularity is judged this many standard deviations out, the edge of what a few thousand draws visit. */
const TAIL = 3;
/** The factor by which the fall there may differ from a normal's. A log hazard with seven events is at the limit. */
const TAIL_FACTOR = 1.5;

/** This far out, a density that has fallen by less than a log hazard's with four events may have a shoulder. */
const [FAR_TAIL, FAR_FALL] = [6, 8];

/** Further climbs for an irregular posterior, from around where the first began. */
const RESTARTS = 4;
/** No start is taken from the priors around a later mode than this. */
const MOST_EXPLORED = 8;

/** How far starts lie from the first mode, in turn. A move of 1 is large. */
const DISTANCES = [4, 8, 2];
/** Climbing steps from a start, beyond one for each dense coordinate. */
const STEPS = 60;
/** A climb that ends this much lower than the best, on the log scale, is not worth finishing. */
const HOPELESS = 25;
/** A climb is bound for a known mode if Newton's step, by that mode's curvature, leaves this share of the way. */
const HOMING = 0.2;

export function fallsLikeNormal(density: Density, { point, shape: { denseDimension, axes } }: ModeResult): boolean {
  for (let i = 0; i < denseDimension; i++) {
    function fallAt(distance: number): number {
      const position = point.position.slice();
      addScaled(position.subarray(0, denseDimension), distance, rowOf(axes, i, denseDimension));
      return point.value - density.value(position);
    }
    for (const side of [-1, 1]) {
      const ratio = fallAt(side * TAIL) / (TAIL ** 2 / 2);
      if (!(ratio > 1 / TAIL_FACTOR && ratio < TAIL_FACTOR)) return false;
      if (!density.isConcave && fallAt(side * FAR_TAIL) < FAR_FALL) return false;
    }
  }
  return true;
}

const widestFirst = ({ denseDimension, axes }: Shape) =>
  Array.from({ length: denseDimension }, (_, i) => rowOf(axes, i, denseDimension)).sort((a, b) => norm(b) - norm(a));

/** Opposite pairs: by turns along the widest axes, where the data say least, and in arbitrary directions. */
function* offsets(axes: readonly Float64Array[], dimension: number): Generator<Float64Array> {
  const random = createRandom(0);
  for (let pair = 0; axes.length > 0; pair++) {
    const turn = Math.floor(pair / 2);
    const axis = pair % 2 === 0 ? axes.at(Math.floor(turn / DISTANCES.length)) : undefined;
    const direction = axis ?? axes[0].map(random.normal);
    for (const side of [1, -1]) {
      const offset = new Float64Array(dimension);
      addScaled(
        offset.subarray(0, axes.length),
        (side * DISTANCES[turn % DISTANCES.length]) / norm(direction),
        direction,
      );
      yield offset;
    }
  }
}

function isBoundFor({ center, metric }: Component, { position, gradient }: Point): boolean {
  const [offset, left] = [position.slice(), position.slice()];
  whitenOffset(metric, center, position, offset);
  whitenGradient(metric, gradient, left);
  addScaled(left, 1, offset);
  return norm(offset) < 1 || norm(left) < HOMING * norm(offset);
}

const imagesOf = (point: Point, { symmetries = [] }: Density): Point[] => [
  point,
  ...symmetries.map((one) => ({
    ...point,
    position: imageOf(one, point.position),
    gradient: imageOf(one, point.gradient),
  })),
];

/** Where the climbs ended, `first` among them, with no mode twice. `regular` says whether the first is. */
export function findModes(density: Density, first: ModeResult, regular: boolean, accuracy: Accuracy): ModeResult[] {
  const axes = widestFirst(first.shape);
  const effort = EFFORT[!regular ? "irregular" : axes.every((axis) => norm(axis) < SHARP_SCALE) ? "sharp" : "regular"];
  const spent = { starts: 0, gradients: 0 };
  const counted: Density = {
    ...density,
    gradient: (position, gradient) => (spent.gradients++, density.gradient(position, gradient)),
  };
  const summits: ModeResult[] = [];
  const known: Component[] = [];
  const keep = (summit: ModeResult) => {
    summits.push(summit);
    if (summit.converged) known.push({ center: summit.point.position, metric: metricOf(summit.shape) });
  };
  const isKnown = (point: Point) =>
    imagesOf(point, density).some((image) => known.some((mode) => isBoundFor(mode, image)));
  keep(first);

  const { denseDimension } = first.shape;
  // A climb that found no mode has drifted to a place from which nothing else can be reached.
  const origin = first.converged ? first.point : first.from;
  const metric = known.at(0)?.metric ?? diagonalMetric(coordinateScales(density, origin), denseDimension);
  function climbFrom(start: Point, guide: Metric): void {
    const end = ascend(counted, start, guide, accuracy.accept, STEPS + denseDimension, isKnown);
    // A climb that found no maximum may have gone up a singularity, as a class does that shrinks to one event.
    const isHopeless = summits.some(
      (one) => (one.converged || one === first) && one.point.value > end.value + HOPELESS,
    );
    if (isHopeless || isKnown(end)) return;
    const summit = findMode(counted, end, coordinateScales(counted, end), denseDimension, accuracy);
    if (!isKnown(summit.point)) keep(summit);
  }
  for (const offset of offsets(axes, density.dimension)) {
    if (spent.starts++ >= effort.starts || spent.gradients >= effort.gradients) break;
    const start = evaluateAlong(counted, origin, 1, offset) ?? evaluateAlong(counted, origin, 1 / 4, offset);
    if (start) climbFrom(start, metric);
  }
  // The first climb may have overshot a nearer mode, and gone so far that none of those starts lies beyond it.
  const random = createRandom(1);
  for (let k = 0; k < (regular ? 0 : RESTARTS); k++) {
    const start = evaluateAlong(
      density,
      first.from,
      k / RESTARTS,
      first.from.position.map(random.normal).fill(0, denseDimension),
    );
    if (start) climbFrom(start, metric);
  }

  /** Such a start may lie on a peak so narrow that steps of a known mode's size would leave it. */
  function climbFromSuggested(position: Float64Array): void {
    const start = evaluate(density, position);
    if (start && !isKnown(start)) climbFrom(start, diagonalMetric(coordinateScales(density, start), denseDimension));
  }
  const highest = () =>
    summits.reduce((a, b) => (b.converged && (!a.converged || b.point.value > a.point.value) ? b : a));
  for (let best: ModeResult | undefined; best !== highest();) {
    best = highest();
    density.startsNear?.((best.converged ? best.point : origin).position).forEach(climbFromSuggested);
  }
  for (let k = 0; k < Math.min(known.length, MOST_EXPLORED); k++)
    startsFromPriors(density, known[k]).forEach(climbFromSuggested);
  return summits;
}
