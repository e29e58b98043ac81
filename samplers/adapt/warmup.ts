// Runs a chain through its warm-up schedule, adapting the metric and the step size.
import { type Chain, DIVERGENT_ERROR, emptyOutcome, transition } from "../kernel.js";
import { departureFromNormal, observe, openWindow, refineMetric, type Window } from "./metric-estimator.js";
import { advance, type Circumstances, planWarmup, type Schedule } from "./schedule.js";
import { settledStepSize, startSearch, type StepSizeSearch, updateSearch } from "./step-size.js";

/** An energy error that stable trajectories do not reach: such a point has under 1e-4 of the start's weight. */
const ROUGH_ERROR = 10;
/** After a stage, the step size search goes on as if this far along: free to move, but no longer wild. */
const RESUMED_CROSSINGS = 8;

/** How many draws the metric in use is worth, against those of a new window. */
function priorCount({ usesGradient, hasMode, pace }: Circumstances, denseDimension: number): number {
  // With gradients, each draw is an exact reading of the curvature, and the prior only fills unvisited directions.
  if (usesGradient) return 1 + denseDimension / 4;
  // Without them, a covariance needs several independent draws per coordinate to be better than the curvature.
  return (1 + denseDimension) * (hasMode ? 3 * pace : 1);
}

/** What the stage under way has seen so far. */
interface Tally {
  readonly window: Window;
  readonly search: StepSizeSearch;
  taken: number;
  divergences: number;
  rough: number;
  acceptance: number;
}

/** How far a warm-up has come. Plain data, from which it can go on. */
export interface Warmup {
  schedule: Schedule;
  done: number;
  tally?: Tally;
}

export const beginWarmup = (circumstances: Circumstances): Warmup => ({ schedule: planWarmup(circumstances), done: 0 });

function beginStage({ tuning, kernel }: Chain, { schedule, done }: Warmup): Tally {
  if (schedule.stages[0].kind === "stride") tuning.stepSize = kernel.stride ?? tuning.stepSize;
  return {
    window: openWindow(tuning.metric, kernel.usesGradient),
    search: startSearch(tuning.stepSize, done === 0 ? 0 : RESUMED_CROSSINGS),
    taken: 0,
    divergences: 0,
    rough: 0,
    acceptance: 0,
  };
}

/** Runs what is left of the warm-up. `moved` is called after each transition, with the total now expected. */
export function warmUp(chain: Chain, circumstances: Circumstances, warmup: Warmup, moved: (total: number) => void) {
  const { state, tuning } = chain;
  const outcome = emptyOutcome();
  while (warmup.schedule.stages.length > 0) {
    const { schedule } = warmup;
    const { kind, length } = schedule.stages[0];
    const targetAcceptance = kind === "stride" ? undefined : schedule.targetAcceptance;
    const tally = (warmup.tally ??= beginStage(chain, warmup));
    const { window, search } = tally;
    const total = schedule.stages.reduce((sum, stage) => sum + stage.length, warmup.done - tally.taken);
    while (tally.taken < length) {
      transition(chain, outcome);
      if (targetAcceptance !== undefined) tuning.stepSize = updateSearch(search, outcome.acceptance, targetAcceptance);
      if (outcome.energyError > DIVERGENT_ERROR) tally.divergences++;
      if (outcome.energyError > ROUGH_ERROR) tally.rough++;
      tally.acceptance += outcome.acceptance / length;
      observe(window, state);
      tally.taken++;
      warmup.done++;
      moved(total);
    }
    if (targetAcceptance !== undefined) tuning.stepSize = settledStepSize(search);
    if (kind === "learn")
      Object.assign(tuning, refineMetric(window, priorCount(circumstances, tuning.metric.denseDimension)));
    const departure = schedule.nearNormal ? departureFromNormal(window) : Infinity;
    const { divergences, acceptance, rough } = tally;
    warmup.schedule = advance(schedule, { departure, divergences, acceptance, roughShare: rough / length });
    warmup.tally = undefined;
  }
}
