// Who is simulated and how they are followed, and what `simulate` takes and returns.
import type { Outcome } from "../data/outcome/description.js";
import type { TableSource } from "../data/source.js";
import type { Distribution, Lifetime } from "../dsl/description.js";

/** A number, or in a study an expression in its `scenarios`, such as `"2 * n"`. */
export type Amount = number | string;

/** All times but `accrual` and `end` are counted from each subject's entry. */
export interface SubjectDesign {
  /** How many. With a table, its rows are drawn with replacement; without `n` each is used once. */
  readonly n?: Amount;
  /** Randomised in permuted blocks, such as `{ trt: [0, 1] }`. `[0, 1, 1]` is 1:2, and several columns are crossed. */
  readonly allocate?: Readonly<Record<string, readonly number[] | readonly string[]>>;
  /** Each is a distribution, the probabilities of its levels, as in `{ early: 0.3, late: 0.7 }`, or an expression in those before it. */
  readonly covariates?: Readonly<Record<string, Distribution | Readonly<Record<string, number>> | string>>;
  /** When subjects arrive, on the calendar. A number is the length of an even accrual. Without it, all start at 0. */
  readonly accrual?: Distribution | Lifetime | Amount;
  /** The time to loss of follow-up, such as `exponential(0.002)`. */
  readonly dropout?: Distribution | Lifetime;
  /** The longest that anyone is followed. */
  readonly followUp?: Amount;
  /** When all follow-up stops, on the calendar. */
  readonly end?: Amount;
  /** The only times at which an event can be found, such as `[3, 6, 12]` or `"3:36:3"`. */
  readonly visits?: readonly number[] | string;
  /** Each visit is up to this much early or late, evenly. */
  readonly jitter?: Amount;
  /** The probability that each visit is missed. */
  readonly missed?: Amount;
}

/** By name, as `fit` reports them. A distribution is drawn from anew for each data set. */
export type TrueParameters = Readonly<Record<string, Amount | Distribution>>;

export interface SimulateOptions extends Omit<SubjectDesign, "dropout"> {
  /** A distribution, or one as text, such as `"exponential(0.002)"`. `accrual` and `covariates` may be text too. */
  readonly dropout?: SubjectDesign["dropout"] | string;
  /** All of the model's parameters. Without them, they are drawn from a script's priors, or from a run's posterior. */
  readonly parameters?: TrueParameters;
  /** The subjects' covariates, in place of the model's own table. It needs no outcomes. */
  readonly data?: TableSource;
  /** A value for each constant of a model, or each scenario of a study. */
  readonly set?: Readonly<Record<string, number | string>>;
  /** How many data sets; 1 by default. With more, the column `replicate` tells them apart. */
  readonly replicates?: number;
  /** For a study: which of its trials, from 1. With the study's seed, these are the rows that it analysed. */
  readonly replicate?: number;
  /** For a study: at which look, from 1. By default the last. */
  readonly look?: number;
  readonly seed?: number;
  /** A CSV file to write. */
  readonly out?: string;
  readonly overwrite?: boolean;
}

export interface SimulateResult {
  /** A column for each name, which `fit` takes as its `data`. */
  readonly data: Record<string, (number | string | null)[]>;
  /** How to read the outcome from those columns. It is the model's own, unless a warning says otherwise. */
  readonly outcome?: Outcome;
  /** The parameters behind each data set. */
  readonly parameters: Record<string, number>[];
  readonly rows: number;
  readonly events: number;
  readonly seed: number;
  /** The file that was written. */
  readonly path?: string;
  readonly notes: string[];
  readonly warnings: string[];
}
