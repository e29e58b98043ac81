// Brings a chain from a dispersed start to the end of its warm-up, in one mode or in each of several.
import type { Random } from "../../src/math/random.js";
import { emptyOutcome, type State, transition, type Walker } from "../kernel.js";
import { jumpingWalker, restrictTo, type Settled } from "../kernels/mode-jumps.js";
import { type Approximation, disperse } from "../optimize/approximation.js";
import { type ChainSettings, KERNELS, paceOf } from "../settings.js";
import type { Target } from "../target.js";
import { beginWarmup, warmUp, type Warmup } from "./warmup.js";

/** Draws' worth of transitions in which a chain may leave the mode that it began in, before any is saved. */
const ROAMING = 50;

/** A chain within one mode. */
interface Stay extends Settled {
  readonly state: State;
  readonly warmup: Warmup;
}

/** Plain data, from which a chain can go on. */
export interface Settling {
  /** In the order that they were begun. */
  readonly stays: Stay[];
  /** Transitions among the modes, after the last stay. */
  roamed: number;
}

export const warmupDone = ({ stays, roamed }: Settling) => stays.reduce((sum, { warmup }) => sum + warmup.done, roamed);

interface Journey {
  readonly settings: ChainSettings;
  readonly random: Random;
  readonly settling: Settling;
  /** Called after each transition, with the total now expected. */
  readonly moved: (total: number) => void;
}

/** Starts near the approximation's centre and warms up, or does what is left of that. */
function stayIn(target: Target, approximation: Approximation, turn: number, journey: Journey) {
  const { settings, random, settling } = journey;
  const kernel = KERNELS[settings.sampler](target, random, approximation);
  const circumstances = {
    hasMode: approximation.hasMode,
    usesGradient: kernel.usesGradient,
    pace: paceOf(settings.sampler, target),
    hasStride: kernel.stride !== undefined,
    burnIn: kernel.burnIn,
    kernelAcceptance: kernel.targetAcceptance,
    warmup: settings.warmup,
    targetAcceptance: settings.targetAcceptance,
  };
  function begin(): Stay {
    target.discrete.set(approximation.discrete);
    const position = disperse(target, approximation, kernel.usesGradient, random);
    const state = { position, gradient: new Float64Array(target.dimension), logDensity: NaN };
    kernel.init(state);
    const tuning = { metric: approximation.metric, stepSize: kernel.initialStepSize, widest: 1 };
    return { state, tuning, mean: approximation.center.slice(), warmup: beginWarmup(circumstances) };
  }
  const { state, tuning, mean, warmup } = (settling.stays[turn] ??= begin());
  const chain = { target, kernel, random, state, tuning };
  warmUp(chain, circumstances, warmup, (total) => {
    // Later draws weigh more, so that the start is soon forgotten.
    for (let i = 0; i < mean.length; i++) mean[i] += (2 * (state.position[i] - mean[i])) / (warmup.done + 2);
    journey.moved(total);
  });
  return chain;
}

function inOneMode(target: Target, approximation: Approximation, journey: Journey): Walker {
  const chain = stayIn(target, approximation, 0, journey);
  const { state, tuning } = chain;
  return {
    position: state.position,
    advance: (outcome) => transition(chain, outcome),
    read: () => ({ mode: 0, logDensity: state.logDensity, stepSize: tuning.stepSize }),
  };
}

/** Warms up in each mode. Chains end in different ones, so that R-hat can see it if no jump is ever accepted. */
function inSeveralModes(target: Target, approximation: Approximation, journey: Journey): Walker {
  const { modes } = approximation;
  const { settings, random, settling } = journey;
  const { sampler } = settings;
  const roaming = ROAMING * paceOf(sampler, target);
  const settled: Settled[] = [];
  let before = 0;
  for (let turn = 0; turn < modes.length; turn++) {
    const k = (settings.chain + turn) % modes.length;
    const moved = (total: number) => journey.moved(before + total * (modes.length - turn) + roaming);
    stayIn(restrictTo(target, modes, k), { ...approximation, ...modes[k] }, turn, { ...journey, moved });
    settled[k] = settling.stays[turn];
    before += settling.stays[turn].warmup.done;
  }
  const { state } = settling.stays[modes.length - 1];
  const travel = { target, random, state, kernelOf: KERNELS[sampler], runsConditionals: sampler === "gibbs" };
  const walker = jumpingWalker(travel, modes, settled);
  while (settling.roamed < roaming) {
    walker.advance(emptyOutcome());
    settling.roamed++;
    journey.moved(before + roaming);
  }
  return walker;
}

export const settle = (target: Target, approximation: Approximation, journey: Journey): Walker =>
  (approximation.modes.length > 0 ? inSeveralModes : inOneMode)(target, approximation, journey);
