// Samples a posterior with several modes, after Pompe, Holmes and Łatuszyński (2020).
// The chain carries a label, whose probability given the position is that mode's share of a mixture of t densities.
// Marginalising the label gives the posterior. Given the label there is one mode, with a tuning of its own.
import { dot } from "../../src/math/linear-algebra.js";
import type { Random } from "../../src/math/random.js";
import { sumBy } from "../../src/math/reductions.js";
import { logVolume, type Metric, move, unwhitenGradient, whitenOffset } from "../adapt/metric.js";
import { type AdaptedChain, type Chain, type Kernel, transition, type Tuning } from "../kernel.js";
import type { Mode } from "../optimize/approximation.js";
import { identity, imageOf } from "../symmetry.js";
import type { Symmetry, Target } from "../target.js";

/** The t densities' degrees of freedom. Their tails are heavy enough that a border between modes adds little curvature. */
const LABEL_DF = 7;
/** With less weight than this, a mode could lose its own centre to the tail of another. */
const LEAST_WEIGHT = 1e-3;

const denseBlock = (metric: Metric): Metric => ({ ...metric, scales: new Float64Array(0) });

/** Rounding error in a log density, relative to its size. */
const ROUNDING = 1e-9;

/**
 * The identity, and the target's symmetries if all hold at a test point: a false one would bias the draws. None is used
 * with blocks, which may read discrete unknowns that a symmetry does not relabel.
 */
function verifiedSymmetries(target: Target, { center }: Mode): Symmetry[] {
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
function labelProbabilities(modes: readonly Mode[], target: Target) {
  const dimension = target.denseDimension;
  const power = (LABEL_DF + dimension) / 2;
  const labels = verifiedSymmetries(target, modes[0]).flatMap((symmetry) =>
    modes.map(({ center, metric: whole, share }) => {
      const metric = denseBlock(whole);
      const logWeight = Math.log(Math.max(share, LEAST_WEIGHT)) - logVolume(metric);
      return { symmetry, center, metric, logWeight, offset: new Float64Array(dimension) };
    }),
  );
  const logs = new Float64Array(labels.length);
  const spreads = new Float64Array(labels.length);
  const slope = new Float64Array(dimension);
  return {
    symmetryOf: (label: number) => labels[label].symmetry,
    /** The labels' log probabilities, which the next call overwrites. */
    at(position: Float64Array): Float64Array {
      let largest = -Infinity;
      let total = 0;
      for (let k = 0; k < labels.length; k++) {
        const { symmetry, center, metric, logWeight, offset } = labels[k];
        whitenOffset(metric, center, imageOf(symmetry, position, offset), offset);
        spreads[k] = LABEL_DF + dot(offset, offset);
        logs[k] = logWeight - power * Math.log(spreads[k]);
        largest = Math.max(largest, logs[k]);
      }
      for (const log of logs) total += Math.exp(log - largest);
      for (let k = 0; k < labels.length; k++) logs[k] -= largest + Math.log(total);
      return logs;
    },
    /** Adds the gradient of a label's log probability, at the position last given to `at`. */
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
  const labels = labelProbabilities(modes, target);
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

/** The result of warm-up within one mode. */
export interface ModeTuning {
  readonly tuning: Tuning;
  /** The mean of the warm-up draws, which for a skewed mode lies well off the peak. */
  readonly mean: Float64Array;
}

interface JumpSetup extends Pick<Chain, "target" | "random" | "state"> {
  readonly createKernel: (target: Target, random: Random, around: Mode) => Kernel;
  readonly runsConditionals: boolean;
}

export function modeJumpingChain(
  setup: JumpSetup,
  modes: readonly Mode[],
  modeTunings: readonly ModeTuning[],
): AdaptedChain {
  const { target, random, state } = setup;
  const { position } = state;
  const labels = labelProbabilities(modes, target);
  // Blocks keep the posterior invariant only with the label summed out, so they all run before it is drawn.
  const blocks = [...target.blocks, ...(setup.runsConditionals ? target.conditionals : [])];
  const idle = blocks.map((block) => ({ ...block, step() {} }));
  const chains = modeTunings.map(({ tuning }, k): Chain => {
    const within = { ...restrictTo(target, modes, k), blocks: [], conditionals: idle };
    return { target: within, kernel: setup.createKernel(within, random, modes[k]), random, state, tuning };
  });
  const wholeVolumes = modeTunings.map(({ tuning }) => logVolume(tuning.metric));
  const denseVolumes = modeTunings.map(({ tuning }) => logVolume(denseBlock(tuning.metric)));
  const whitened = position.slice();
  const proposal = position.slice();
  const stateBefore = target.discrete.slice();
  let label = 0;

  /** Draws the label. A chain in a symmetric image of a mode is mapped to the mode itself, for which it is tuned. */
  function drawLabel(): number {
    let left = random.uniform();
    const drawn = labels.at(position).findIndex((log) => (left -= Math.exp(log)) < 0);
    if (drawn >= modes.length) position.set(imageOf(labels.symmetryOf(drawn), position));
    return Math.max(0, drawn) % modes.length;
  }

  /** Proposes the point with the same whitened offset in the other mode. The reverse jump is the inverse map. */
  function jump(to: number): void {
    whitenOffset(modeTunings[label].tuning.metric, modeTunings[label].mean, position, whitened);
    proposal.set(modeTunings[to].mean);
    move(modeTunings[to].tuning.metric, proposal, 1, whitened);
    // Effects may be alike in both modes, and then any error in their means and scales would only spoil the jump.
    const keepsEffects = target.denseDimension < target.dimension && random.uniform() < 0.5;
    if (keepsEffects) proposal.set(position.subarray(target.denseDimension), target.denseDimension);
    const volumes = keepsEffects ? denseVolumes : wholeVolumes;
    const here = chains[label].target.value(position) + volumes[label];
    stateBefore.set(target.discrete);
    const left = modes[label].discrete;
    const reached = modes[to].discrete;
    const logPriorChange = left && reached ? sumBy(blocks, (block) => block.jump?.(left, reached) ?? 0) : 0;
    const there = chains[to].target.value(proposal) + volumes[to] + logPriorChange;
    if (Number.isFinite(there) && Math.log(random.uniform()) < there - here) {
      position.set(proposal);
      label = to;
    } else target.discrete.set(stateBefore);
  }

  return {
    position,
    step(info) {
      for (const block of blocks) block.step(position, random);
      label = drawLabel();
      // Staying is one of the choices, or a chain would alternate between equal modes and thinning could hide one.
      const to = Math.floor(random.uniform() * modes.length);
      const jumps = to !== label;
      if (jumps) jump(to);
      chains[label].kernel.init(state);
      transition(chains[label], info);
      info.evaluations += jumps ? 3 : 1;
    },
    describe: () => ({
      mode: label,
      logDensity: state.logDensity - labels.at(position)[label],
      stepSize: modeTunings[label].tuning.stepSize,
    }),
  };
}
