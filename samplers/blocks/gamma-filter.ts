// The forward filter and backward draw of step hazards under a gamma or dynamic gamma prior (Gamerman 1994).
import { logGammaDraw, type Random } from "../../src/math/random.js";
import { logAddExp, logGamma } from "../../src/math/special.js";

export interface GammaPrior {
  readonly shape: number;
  readonly rate: number;
  /** The dynamic prior's discount factor. Absent where the hazards are independent. */
  readonly discount?: number;
}

/** Events and exposure in each of the pieces that the cuts leave. */
export interface Pieces {
  readonly events: readonly number[];
  readonly exposure: readonly number[];
}

/** Joins neighbouring pieces wherever the cut between them is off. */
export function merge(events: readonly number[], exposure: ArrayLike<number>, isOn: (cut: number) => boolean): Pieces {
  const merged = { events: [events[0]], exposure: [exposure[0]] };
  for (let j = 1; j < events.length; j++) {
    const last = isOn(j - 1) ? merged.events.length : merged.events.length - 1;
    merged.events[last] = (merged.events.at(last) ?? 0) + events[j];
    merged.exposure[last] = (merged.exposure.at(last) ?? 0) + exposure[j];
  }
  return merged;
}

/** Each hazard's filtering distribution, a gamma, and the log marginal likelihood with all the hazards integrated out. */
export function filter({ events, exposure }: Pieces, { shape, rate, discount }: GammaPrior) {
  const shapes: number[] = [];
  const rates: number[] = [];
  let logMarginal = 0;
  for (let j = 0; j < events.length; j++) {
    const isFresh = j === 0 || discount === undefined;
    const priorShape = isFresh ? shape : discount * shapes[j - 1];
    const priorRate = isFresh ? rate : discount * rates[j - 1];
    shapes[j] = priorShape + events[j];
    rates[j] = priorRate + exposure[j];
    logMarginal +=
      priorShape * Math.log(priorRate) - logGamma(priorShape) + logGamma(shapes[j]) - shapes[j] * Math.log(rates[j]);
  }
  return { shapes, rates, logMarginal };
}

/** The log prior of the steps between log hazards, less terms that do not read them. Independent hazards have none. */
export function logPriorOfSteps(steps: readonly number[], events: readonly number[], prior: GammaPrior): number {
  const { discount } = prior;
  if (discount === undefined) return 0;
  let shape = prior.shape + events[0];
  return steps.reduce((total, step, j) => {
    // A hazard is the one before times B / discount, for a beta variable B.
    const logB = step + Math.log(discount);
    const term = discount * shape * logB + ((1 - discount) * shape - 1) * Math.log(-Math.expm1(logB));
    shape = discount * shape + events[j + 1];
    return total + term;
  }, 0);
}

/** A joint draw of the log hazards by backward sampling, since the filtering distributions ignore the later pieces. */
export function drawLogHazards(pieces: Pieces, prior: GammaPrior, random: Random): number[] {
  const { shapes, rates } = filter(pieces, prior);
  const { discount } = prior;
  const logs: number[] = [];
  for (let j = shapes.length - 1; j >= 0; j--) {
    const share = j === shapes.length - 1 || discount === undefined ? 0 : discount;
    const fresh = share < 1 ? logGammaDraw(random, (1 - share) * shapes[j]) - Math.log(rates[j]) : -Infinity;
    logs[j] = share > 0 ? logAddExp(Math.log(share) + logs[j + 1], fresh) : fresh;
  }
  return logs;
}
