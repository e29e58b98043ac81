// The stages of warm-up, and how they grow when the posterior turns out to be far from normal.

export interface Stage {
  /**
   * A chain settles into the bulk, learns a metric, then tunes its step size to that metric. The step size adapts in
   * all three. The exception is a trial of the kernel's fixed stride.
   */
  readonly kind: "settle" | "learn" | "tune" | "stride";
  readonly length: number;
}

/** What a stage showed. */
export interface Evidence {
  /** See `departureFromNormal`. */
  readonly departure: number;
  readonly divergences: number;
  readonly acceptance: number;
  /** The share of trajectories that came close to diverging. */
  readonly roughShare: number;
}

export interface Schedule {
  /** The stages still to run. */
  readonly stages: readonly Stage[];
  readonly targetAcceptance: number | undefined;
  /** Whether the posterior still looks close to normal. */
  readonly nearNormal: boolean;
  /** What the user left open, and so may be revised. */
  readonly mayLengthen: boolean;
  readonly mayRaise: boolean;
  readonly mayStride: boolean;
}

const settle = (length: number): Stage => ({ kind: "settle", length });
const learn = (length: number): Stage => ({ kind: "learn", length });
const tune = (length: number): Stage => ({ kind: "tune", length });

/** The curvature is nearly the right metric already, so most of this goes to checking that and to the step size. */
const SHORT_TUNE = tune(40);
const SHORT = [settle(15), learn(65), SHORT_TUNE];
const STRIDE_TRIAL: Stage = { kind: "stride", length: 30 };
/** Long enough to visit the tails, which set both the metric and the largest safe step. */
const LAST_TUNE = tune(250);
const LONG = [learn(75), learn(150), learn(300), LAST_TUNE];
/** Without a mode the first metric may be far off, and short windows correct it cheaply. */
const BLIND = [settle(15), learn(15), learn(20), learn(30), learn(45), learn(100), ...LONG];

/** A short window shows about this much for a handful of log hazards with ten events each. */
const NORMAL_DEPARTURE = 0.2;
/** And this much with fifty each. Long steps on anything more skewed would stick in the steeper tail. */
const STRIDE_DEPARTURE = 0.04;
/** Below this, refusals cost the tails more than the stride saves. */
const STRIDE_ACCEPTANCE = 0.45;
/** Each roughly halves the refusal rate of the one before. Past the last, smaller steps seldom help. */
const ACCEPTANCE_LADDER = [0.9, 0.95, 0.98, 0.99];
/** Near misses are about ten times as common as divergences, of which a converged run may have 0.1%. */
const TOLERABLE_ROUGH_SHARE = 0.005;
/** Fewer transitions than this say nothing about a metric. */
const FEWEST_FOR_METRIC = 40;

/** Exactly `total` transitions: an eighth to settle, a quarter to tune, and between them windows that double. */
function divide(total: number, firstWindow: number): Stage[] {
  if (total < FEWEST_FOR_METRIC) return total === 0 ? [] : [settle(total)];
  const first = settle(Math.min(Math.floor(total / 8), 2 * firstWindow));
  const last = tune(Math.floor(total / 4));
  const windows: Stage[] = [];
  for (let left = total - first.length - last.length, length = firstWindow; left > 0; length *= 2) {
    const taken = left < 3 * length ? left : length;
    windows.push(learn(taken));
    left -= taken;
  }
  return [first, ...windows, last];
}

export interface Circumstances {
  readonly hasMode: boolean;
  readonly usesGradient: boolean;
  /** The transitions that a kernel without gradients needs for one nearly independent draw. */
  readonly pace: number;
  readonly kernelAcceptance: number | undefined;
  readonly hasStride: boolean;
  readonly burnIn?: number;
  readonly warmup: number | undefined;
  readonly targetAcceptance: number | undefined;
}

export function planWarmup(circumstances: Circumstances): Schedule {
  const { hasMode, usesGradient, pace, kernelAcceptance, burnIn, warmup, targetAcceptance } = circumstances;
  const mayRaise = usesGradient && targetAcceptance === undefined;
  // Draws alone cannot show cheaply that a posterior is normal, and they need hundreds to fix a covariance.
  const total = warmup ?? (usesGradient ? undefined : pace * (hasMode ? 500 : 1500));
  const firstWindow = (hasMode ? 50 : 15) * (usesGradient ? 1 : pace);
  const chosen = targetAcceptance ?? (mayRaise && !hasMode ? ACCEPTANCE_LADDER[0] : kernelAcceptance);
  const learning = total !== undefined ? divide(total, firstWindow) : hasMode ? SHORT : BLIND;
  return {
    stages: burnIn === undefined ? learning : [settle(warmup ?? burnIn)],
    targetAcceptance: kernelAcceptance === undefined ? undefined : chosen,
    nearNormal: hasMode,
    mayLengthen: total === undefined,
    mayRaise,
    mayStride: circumstances.hasStride && mayRaise && total === undefined,
  };
}

/** The schedule that is left after its first stage has run. */
export function advance(schedule: Schedule, evidence: Evidence): Schedule {
  const [finished, ...stages] = schedule.stages;
  const { mayLengthen, mayRaise, mayStride, nearNormal, targetAcceptance = 1 } = schedule;
  const rough = evidence.divergences > 0 || evidence.roughShare > TOLERABLE_ROUGH_SHARE;
  const higher = mayRaise ? ACCEPTANCE_LADDER.find((acceptance) => acceptance > targetAcceptance) : undefined;
  const raised = { ...schedule, stages, targetAcceptance: higher ?? schedule.targetAcceptance };
  if (finished.kind === "settle") return { ...schedule, stages };
  const veryNormal = nearNormal && !rough && evidence.departure < STRIDE_DEPARTURE;
  if (finished.kind === "stride") {
    return { ...schedule, stages: veryNormal && evidence.acceptance >= STRIDE_ACCEPTANCE ? [] : [SHORT_TUNE] };
  }
  if (finished.kind === "learn" && mayStride && veryNormal) return { ...schedule, stages: [STRIDE_TRIAL] };
  if (nearNormal && (rough || evidence.departure > NORMAL_DEPARTURE)) {
    return { ...raised, nearNormal: false, stages: mayLengthen ? LONG : stages };
  }
  // Earlier windows are rough merely because their metric is poor, so only the last two stages count.
  if (rough && higher !== undefined && stages.length <= 1) {
    return mayLengthen ? { ...raised, stages: [LAST_TUNE] } : raised;
  }
  return { ...schedule, stages };
}
