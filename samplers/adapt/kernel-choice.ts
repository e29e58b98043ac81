// Whether a posterior is normal enough for the Crank-Nicolson kernel: by a trial beforehand, and by its chains after.
import { type DrawRecord, runChain } from "../chain.js";
import type { Approximation } from "../optimize/approximation.js";
import type { Target } from "../target.js";
import { move, whitenGradient } from "./metric.js";
import { fitWarp, NODE } from "./warp-fit.js";

/** Below this, draws are worth less than independent ones, and NUTS gives more from the same number. */
const LEAST_ACCEPTANCE = 0.75;
/** A chain that stays put this long has found a place that the reference makes far too rare. */
const LONGEST_STAY = 20;
/** What a trial must accept where a warp is an option. With less, the tails are visited in long, rare stays. */
const GOOD_ACCEPTANCE = 0.87;
/** A warp could add little to this. */
const BEST_ACCEPTANCE = 0.95;
/** A warp costs 4 d² gradients. At these dimensions that is half of what the chains then take, and a quarter of NUTS. */
const [CHEAPLY_WARPED, MOST_WARPED] = [14, 40];
const TRIAL = { sampler: "pcn", seed: 0, chain: 0, draws: 100, thin: 1 } as const;

/** Skew parts the mean from the mode. One Newton step on the gradient's average over the normal closes that gap. */
function meanOf(target: Target, { center, metric }: Approximation): Float64Array {
  const { dimension } = target;
  const vector = () => new Float64Array(dimension);
  const [average, gradient, direction] = [vector(), vector(), vector()];
  const add = (weight: number, length: number) => {
    const position = center.slice();
    move(metric, position, length, direction);
    target.gradient(position, gradient);
    for (let i = 0; i < dimension; i++) average[i] += weight * gradient[i];
  };
  add(1 - dimension / 3, 0);
  for (let axis = 0; axis < dimension; axis++) {
    direction.fill(0)[axis] = 1;
    add(1 / 6, NODE);
    add(1 / 6, -NODE);
  }
  const mean = center.slice();
  whitenGradient(metric, average, direction);
  move(metric, mean, 1, direction);
  return mean;
}

type Movement = Record<"acceptance" | "logDensity", ArrayLike<number>>;

/** The mean acceptance of a chain, or 0 if it ever stuck. */
function freedomOf({ acceptance, logDensity }: Movement, thin: number): number {
  let [total, stay] = [0, 0];
  for (let draw = 0; draw < acceptance.length; draw++) {
    total += acceptance[draw];
    stay = draw > 0 && logDensity[draw] === logDensity[draw - 1] ? stay + thin : 0;
    if (stay >= LONGEST_STAY) return 0;
  }
  return total / acceptance.length;
}

/** Whether a Crank-Nicolson chain moved as it does on a nearly normal posterior. */
export const movedFreely = (chain: Movement, thin: number): boolean => freedomOf(chain, thin) >= LEAST_ACCEPTANCE;

function trial(target: Target, reference: Approximation): number {
  const records: DrawRecord[] = [];
  runChain(target, reference, TRIAL, { saved: (_position, _index, record) => records.push(record) });
  const [acceptance, logDensity] = [records.map((one) => one.acceptance), records.map((one) => one.logDensity)];
  return freedomOf({ acceptance, logDensity }, 1);
}

function plainReference(target: Target, approximation: Approximation, least: number): Approximation | undefined {
  if (!approximation.regular) return undefined;
  const reference = { ...approximation, center: meanOf(target, approximation) };
  // A shift that is any good loses little height, about half its squared length.
  const isNear = target.value(reference.center) > target.value(approximation.center) - 1;
  return isNear && trial(target, reference) >= least ? reference : undefined;
}

function warpedReference(target: Target, approximation: Approximation): Approximation | undefined {
  const warp = fitWarp(target, approximation);
  const isFinite = [...warp.shifts, ...warp.stretches].every((terms) => terms.every(Number.isFinite));
  const reference = { ...approximation, regular: true, warp };
  return isFinite && trial(target, reference) >= GOOD_ACCEPTANCE ? reference : undefined;
}

/** The reference for the Crank-Nicolson kernel, if a trial goes well. The seed has no part in this. */
export function referenceFor(target: Target, approximation: Approximation): Approximation | undefined {
  const { dimension, blocks, denseDimension, isConcave } = target;
  // Skew is all that can make a concave density irregular, and the trial shows whether the warp has removed it.
  const isTame = approximation.regular || (isConcave === true && approximation.hasMode);
  if (!isTame || dimension === 0 || blocks.length > 0 || denseDimension < dimension) return undefined;
  if (dimension > MOST_WARPED) return plainReference(target, approximation, LEAST_ACCEPTANCE);
  const least = dimension > CHEAPLY_WARPED ? GOOD_ACCEPTANCE : BEST_ACCEPTANCE;
  return plainReference(target, approximation, least) ?? warpedReference(target, approximation);
}
