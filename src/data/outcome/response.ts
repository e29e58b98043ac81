// The rows that a model is fitted to, and their survival response.
import type { Table } from "../columns.js";

/** Start-stop rows, joined into subjects. */
export interface Spells {
  /** The rows by subject, then by time. */
  readonly order: Int32Array;
  /** Where each subject starts in `order`, then the number of rows. */
  readonly bounds: Int32Array;
}

/** Under competing risks: the causes that occur, and each row's position among them, which is -1 if it is censored. */
export interface Causes {
  readonly labels: readonly string[];
  readonly codes: Int32Array;
}

/**
 * What weights mean. `case` is for runs that recorded no weighting, whose weights multiply the likelihood as they stand and
 * count as one row each among ties.
 */
export type Weighting = "frequency" | "probability" | "case";

/** Sets of rows that are independent of each other, over which a sandwich variance is taken. */
export interface SandwichClusters {
  /** The column that labels them. It is missing where each is one subject. */
  readonly name?: string;
  readonly labels: readonly string[];
  /** Each row's position in `labels`. */
  readonly codes: Int32Array;
  /** How many independent clusters each represents: 1, a subject's count, or a power prior's power. */
  readonly copies: Float64Array;
}

/** How each row's follow-up ended. */
export interface SurvivalResponse {
  /** When follow-up ended. Where there is a `window`, this is only a finite placeholder. */
  readonly time: Float64Array;
  /** Whether an event is known to have happened, at a time or in an interval. */
  readonly event: Uint8Array;
  /**
   * Present if any event is known only to lie in (lower, upper], or anyone is known to be cured. Equal ends are an
   * exact time, an infinite upper end is right censoring, and two infinite ends are cure.
   */
  readonly window?: { readonly lower: Float64Array; readonly upper: Float64Array };
  /** Present if any row is at risk only after a time above 0. */
  readonly entry?: Float64Array;
  /** Present if any subject has several rows. */
  readonly spells?: Spells;
  /** Present under competing risks, where an event is one of any cause. */
  readonly causes?: Causes;
  /** Present if the posterior has the spread of the sandwich variance. */
  readonly clusters?: SandwichClusters;
  /** Present if weights count subjects: the weight of one subject in each row, which is 1 except under a power prior. */
  readonly unitWeights?: Float64Array;
}

/** The rows that a model is fitted to. */
export interface ModelFrame {
  /** Only the rows and columns used, in the file's order, with their values as read. */
  readonly table: Table;
  readonly rowsRead: number;
  readonly outcome?: SurvivalResponse;
  /** Positive, or `undefined` when all are 1. Probability weights have a mean of 1 over the subjects. */
  readonly weights: Float64Array | undefined;
  readonly weighting?: Weighting;
  /** The weights for means, SDs and knots, which count subjects rather than rows. */
  readonly subjectWeights?: Float64Array | undefined;
  readonly warnings: string[];
  readonly notes: string[];
}

/** The follow-up of the rows used. */
export interface FollowUp extends SurvivalResponse {
  readonly weights: Float64Array | undefined;
}

/** Each event lies in (lower, upper], or at both if they are equal. In discrete time an event at t lies in (t - 1, t]. */
export function windowsOf({ time, event, window }: FollowUp, isDiscrete = false) {
  const { lower, upper } = window ?? { lower: time, upper: time.map((at, i) => (event[i] === 1 ? at : Infinity)) };
  return {
    lower: isDiscrete ? lower.map((start, i) => (start === upper[i] && start < Infinity ? start - 1 : start)) : lower,
    upper,
  };
}
