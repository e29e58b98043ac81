// Samples a posterior with several modes, after Pompe, Holmes and Łatuszyński (2020).
// The chain carries a label, whose chance given the position is that mode's share of a mixture of t densities. Summing
// the label out leaves the posterior as it was. Given the label there is one mode, with a tuning of its own.
import { dot } from "../../src/math/linear-algebra.js";
import type { Random } from "../../src/math/random.js";
import { logVolume, type Metric, move, unwhitenGradient, whitenOffset } from "../adapt/metric.js";
import { type Chain, type Kernel, transition, type Tuning, type Walker } from "../kernel.js";
import type { Mode } from "../optimize/approximation.js";
import { identity, imageOf } from "../symmetry.js";
import type { Symmetry, Target } from "../target.js";

/** Tails heavy enough that the border between two modes adds little curvature. */
const DEGREES = 7;
/** With less weight than this, a mode could lose its own centre to the tail of another. */
const LEAST_WEIGHT = 1e-3;

const denseBlock = (metric: Metric): Metric => ({ ...metric, scales: new Float64Array(0) });

/** Rounding error in a log density, relative to its size. */
const ROUNDING = 1e-9;

/** A false symmetry would bias the draws. Blocks may read discrete unknowns that one does not move, and the rest is checked. */
function symmetriesOf(target: Target, { center }: Mode): Symmetry[] {
  const { dimension, symmetries = [], blocks } = target;
  const point = center.map((entry, i) => entry + Math.sin(i + 1) / 10);
  function holds(symmetry: Symmetry): boolean {
    const value = target.value(point);
    return Math.abs(target.value(imageOf(symmetry, point)) - value) < ROUNDING * (1 + Math.abs(value));
  }
  return [identity(dimension), ...(blocks.length === 0 && symmetries.every(holds) ? symmetries : [])];
}

/**
 * The log probabilities of the labels at a position, and the gradient of one of those. The modes' own labels come
 * first, and then those of their images under each symmetry. Only the dense coordinates count, since the noise of many
 * effects would drown them.
 */
function labelling(modes: readonly Mode[], target: Target) {
  const dimension = target.denseDimension;
  const power = (DEGREES + dimension) / 2;
  const labels = symmetriesOf(target, modes[0]).flatMap((symmetry) =>
    modes.map(({ center, metric: whole, share }) => {
      const metric = denseBlock(whole);
      const height = Math.log(Math.max(share, LEAST_WEIGHT)) - logVolume(metric);
      return { symmetry, center, metric, height, offset: new Float64Array(dimension) };
    }),
  );
  const [logs, spreads] = [new Float64Array(labels.length), new Float64Array(labels.length)];
  const slope = new Float64Array(dimension);
  return {
    symmetryOf: (label: number) => labels[label].symmetry,
    /** The next call overwrites the result. */
    at(position: Float64Array): Float64Array {
      let [largest, total] = [-Infinity, 0];
      for (let k = 0; k < labels.length; k++) {
        const { symmetry, center, metric, height, offset } = labels[k];
        whitenOffset(metric, center, imageOf(symmetry, position, offset), offset);
        spreads[k] = DEGREES + dot(offset, offset);
        logs[k] = height - power * Math.log(spreads[k]);
        largest = Math.max(largest, logs[k]);
      }
      for (const log of logs) total += Math.exp(log - largest);
      for (let k = 0; k < labels.length; k++) logs[k] -= largest + Math.log(total);
      return logs;
    },
    /** At the position last given to `at`. */
    addGradient(label: number, gradient: Float64Array): void {
      for (let k = 0; k < labels.length; k++) {
        const { symmetry, metric, offset } = labels[k];
        const multiple = (2 * power * (Math.exp(logs[k]) - Number(k === label))) / spreads[k];
        unwhitenGradient(metric, offset, slope);
        for (let i = 0; i < dimension; i++) gradient[symmetry.from[i]] += multiple * symmetry.signs[i] * slope[i];
      }
    },
  };
}

/** The posterior given one label. Its blocks ignore the label, which only warm-up can afford. */
export function restrictTo(target: Target, modes: readonly Mode[], label: number): Target {
  const labels = labelling(modes, target);
  return {
    ...target,
    value: (position) => target.value(position) + labels.at(position)[label],
    gradient(position, gradient) {
      const value = target.gradient(position, gradient) + labels.at(position)[label];
      labels.addGradient(label, gradient);
      return value;
    },
  };
}

/** What warm-up learnt within one mode. */
export interface Settled {
  readonly tuning: Tuning;
  /** The mean of its draws, which for a skewed mode lies well off the peak. */
  readonly mean: Float64Array;
}

interface Travel extends Pick<Chain, "target" | "random" | "state"> {
  readonly kernelOf: (target: Target, random: Random, around: Mode) => Kernel;
  readonly runsConditionals: boolean;
}

export function jumpingWalker(travel: Travel, modes: readonly Mode[], settled: readonly Settled[]): Walker {
  const { target, random, state } = travel;
  const { position } = state;
  const labels = labelling(modes, target);
  // Blocks keep the posterior invariant only with the label summed out, so they all run before it is drawn.
  const blocks = [...target.blocks, ...(travel.runsConditionals ? target.conditionals : [])];
  const idle = blocks.map((block) => ({ ...block, step() {} }));
  const chains = settled.map(({ tuning }, k): Chain => {
    const within = { ...restrictTo(target, modes, k), blocks: [], conditionals: idle };
    return { target: within, kernel: travel.kernelOf(within, random, modes[k]), random, state, tuning };
  });
  const wholeVolumes = settled.map(({ tuning }) => logVolume(tuning.metric));
  const denseVolumes = settled.map(({ tuning }) => logVolume(denseBlock(tuning.metric)));
  const [whitened, proposal] = [position.slice(), position.slice()];
  const stateBefore = target.discrete.slice();
  let label = 0;

  /** A chain that has wandered into the image of a mode is carried to the mode itself, for which it is tuned. */
  function drawLabel(): number {
    let left = random.uniform();
    const drawn = labels.at(position).findIndex((log) => (left -= Math.exp(log)) < 0);
    if (drawn >= modes.length) position.set(imageOf(labels.symmetryOf(drawn), position));
    return Math.max(0, drawn) % modes.length;
  }

  /** To the point that lies in the other mode as this one does in its own. The map back is its inverse. */
  function jump(to: number): void {
    whitenOffset(settled[label].tuning.metric, settled[label].mean, position, whitened);
    proposal.set(settled[to].mean);
    move(settled[to].tuning.metric, proposal, 1, whitened);
    // Effects may be alike in both modes, and then any error in their means and scales would only spoil the jump.
    const keepsEffects = target.denseDimension < target.dimension && random.uniform() < 0.5;
    if (keepsEffects) proposal.set(position.subarray(target.denseDimension), target.denseDimension);
    const volumes = keepsEffects ? denseVolumes : wholeVolumes;
    const here = chains[label].target.value(position) + volumes[label];
    stateBefore.set(target.discrete);
    const [left, reached] = [modes[label].discrete, modes[to].discrete];
    const rise = left && reached ? blocks.reduce((sum, block) => sum + (block.jump?.(left, reached) ?? 0), 0) : 0;
    const there = chains[to].target.value(proposal) + volumes[to] + rise;
    if (Number.isFinite(there) && Math.log(random.uniform()) < there - here) {
      position.set(proposal);
      label = to;
    } else target.discrete.set(stateBefore);
  }

  return {
    position,
    advance(outcome) {
      for (const block of blocks) block.step(position, random);
      label = drawLabel();
      // Staying is one of the choices, or a chain would alternate between equal modes and thinning could hide one.
      const to = Math.floor(random.uniform() * modes.length);
      const jumps = to !== label;
      if (jumps) jump(to);
      chains[label].kernel.init(state);
      transition(chains[label], outcome);
      outcome.evaluations += jumps ? 3 : 1;
    },
    read: () => ({
      mode: label,
      logDensity: state.logDensity - labels.at(position)[label],
      stepSize: settled[label].tuning.stepSize,
    }),
  };
}
