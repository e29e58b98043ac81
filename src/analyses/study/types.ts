// A simulation study of a trial's design, the calibration of a model, and what each returns.
import type { Sampling } from "../../../samplers/draws.js";
import type { TableSource } from "../../data/source.js";
import type { Model } from "../../dsl/description.js";
import type { Amount, SubjectDesign, TrueParameters } from "../../simulation/types.js";

/** An analysis of the data so far. It is made at the first of its `events`, `subjects` and `time`, or else when follow-up ends. */
export interface Look {
  readonly events?: Amount;
  /** The number who have arrived. */
  readonly subjects?: Amount;
  /** On the calendar, from the start of accrual. */
  readonly time?: Amount;
  /** A condition on `P(…)`, `mean(…)` and `median(…)` of the posterior, such as `"P(beta[trt] < 0) > 0.975"`. */
  readonly success?: string;
  /** Such as `"P(beta[trt] < 0) < 0.3"`. */
  readonly futility?: string;
}

export interface Study {
  /** The model that makes the data. Its `parameters` may be expressions in the scenarios, or distributions. */
  readonly truth: Pick<Model, "observe" | "latent"> &
    Required<Pick<Model, "likelihood">> & { readonly parameters?: TrueParameters };
  /** Named numbers, which every other field may use: each combination of `{ hr: [1, 0.7], n: [300, 400] }`, or a list of combinations. */
  readonly scenarios?:
    Readonly<Record<string, number | readonly number[] | string>> | readonly Readonly<Record<string, number>>[];
  /** `data` is a table of covariates to draw subjects from. */
  readonly subjects: SubjectDesign & { readonly data?: TableSource };
  /** The model that is fitted at each look. It has no `data`, but may have `historical`. */
  readonly analysis: Model;
  readonly looks: readonly Look[];
  /** The true value of each of the analysis's quantities, for bias and coverage. By default, those that the truth has too. */
  readonly estimands?: Readonly<Record<string, Amount>>;
  readonly sampling?: Sampling;
  /** Trials in each scenario; 1,000 by default. */
  readonly replicates?: number;
}

export interface StudyProgress {
  /** Replicates, over all the scenarios. */
  readonly done: number;
  readonly total: number;
  /** Missing until enough replicates have ended to estimate it. */
  readonly secondsLeft?: number;
}

export interface StudyOptions extends Pick<Sampling, "sampler" | "chains" | "draws"> {
  /** The same seed gives the same results, wherever and in whatever batches they are made. */
  readonly seed?: number;
  readonly replicates?: number;
  /** Values in place of those in the script. */
  readonly set?: Readonly<Record<string, number | readonly number[] | string>>;
  /** The folder. By default `runs/<script name>`, numbered on if that is taken. */
  readonly out?: string;
  readonly overwrite?: boolean;
  /** Keeps every replicate that was made: to go on, to add more, or to try other thresholds. */
  readonly resume?: boolean;
  /** `false` skips report.html. */
  readonly report?: boolean;
  readonly executor?: "local" | "slurm";
  /** By default, one for each core. */
  readonly threads?: number;
  /** These go to `sbatch`. `time` is the limit for each task. */
  readonly partition?: string;
  readonly account?: string;
  readonly time?: string;
  /** The most tasks in a job array; 100 by default. */
  readonly tasks?: number;
  /** Stops the work, and cancels any jobs. What was done can be resumed. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: StudyProgress) => void;
  /** Told of resuming, of each job that is submitted, of why one waits, and of trouble in reaching Slurm. */
  readonly onNotice?: (text: string) => void;
}

export interface CalibrateOptions extends StudyOptions {
  /** In place of the model's own table. */
  readonly data?: TableSource;
  /** Another model to draw the parameters and the data from. Calibration should then fail. */
  readonly truth?: Model | string;
  /** The probability of failing a model that is right, over all its quantities; 0.01 by default. */
  readonly level?: number;
}

/** Rates are shares of all the replicates. Means are over those that got as far as this look, and null if none did. */
export interface LookResult {
  /** From 1. */
  readonly look: number;
  /** The rules that it has. Without one, the rate of that kind is exactly 0. */
  readonly rules: readonly ("success" | "futility")[];
  readonly reached: number;
  readonly success: number;
  readonly successSe: number;
  readonly futility: number;
  readonly futilitySe: number;
  readonly meanEvents: number | null;
  readonly meanSubjects: number | null;
  readonly meanTime: number | null;
}

/** The performance of the posterior mean and the central 95% interval, at the look where each trial stopped. */
export interface EstimandResult {
  readonly name: string;
  /** How many trials gave an estimate. */
  readonly replicates: number;
  /** Its mean, if it was drawn anew for each trial. */
  readonly truth: number | null;
  readonly mean: number | null;
  readonly bias: number | null;
  readonly biasSe: number | null;
  readonly rmse: number | null;
  readonly coverage: number | null;
  readonly coverageSe: number | null;
}

/** Whether what a success claims is false in a scenario, so that its rate is a type I error, or true, so that it is a power. */
export type Hypothesis = "null" | "alternative";

/** Each field that ends in `Se` is the Monte Carlo standard error of the one before it. */
export interface ScenarioResult {
  readonly values: Record<string, number>;
  /** Missing unless the truth and the rules for success settle it. */
  readonly hypothesis?: Hypothesis;
  readonly replicates: number;
  /** Trials in which a fit failed or had no posterior. Such a look decides nothing, and the trial goes on. */
  readonly failed: number;
  /** The failed trials in which a posterior was improper. */
  readonly improper: number;
  /** Trials that used a fit which had not converged. */
  readonly notConverged: number;
  readonly success: number;
  readonly successSe: number;
  readonly futility: number;
  readonly futilitySe: number;
  readonly looks: LookResult[];
  readonly meanSubjects: number;
  readonly meanSubjectsSe: number | null;
  readonly meanEvents: number;
  readonly meanEventsSe: number | null;
  readonly meanDuration: number;
  readonly meanDurationSe: number | null;
  readonly parameters: EstimandResult[];
}

interface Saved {
  readonly runDirectory: string;
  readonly seed: number;
  /** The HTML file, if one was written. */
  readonly report?: string;
  readonly warnings: string[];
}

export interface StudyResult extends Saved {
  readonly scenarios: ScenarioResult[];
  /** False if, in any scenario, over 1% of the trials used a fit that had not converged. */
  readonly converged: boolean;
}

export interface CalibratedQuantity {
  /** A parameter, or `log likelihood`. */
  readonly name: string;
  /** The p-value of the test that its ranks are uniform. */
  readonly p: number;
  readonly passes: boolean;
  /** If it fails: how the posteriors seem to err. */
  readonly pattern?: "too low" | "too high" | "too narrow" | "too wide";
  /** How often the truth had each rank among 99 draws, from 0. */
  readonly ranks: number[];
}

export interface CalibrationResult extends Saved {
  readonly replicates: number;
  /** Data sets that could not be fitted, such as those with no events. They have no ranks. */
  readonly failed: number;
  /** Fits whose draws were too dependent, even with more thinning. Their ranks are kept. */
  readonly notConverged: number;
  readonly level: number;
  /** The smallest p of any quantity, times their number. */
  readonly p: number;
  /** Whether p is at least `level`, and at least half of the data sets could be fitted. */
  readonly calibrated: boolean;
  readonly quantities: CalibratedQuantity[];
  /** For each rank: the range in which the number of ranks up to it must lie. */
  readonly band: { readonly lower: number[]; readonly upper: number[] };
}
