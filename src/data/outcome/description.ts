// The outcome as a model describes it.

export type Outcome = RightCensored | IntervalCensored | CurrentStatus | ByCause;

interface AnyOutcome {
  /** The time from which a row is at risk: delayed entry, or the start of a start-stop row. Without it, that is 0. */
  readonly entry?: string;
  /** The column that joins start-stop rows into subjects. */
  readonly subject?: string;
  /** Counts of identical subjects, or sampling or inverse-probability weights. */
  readonly weights?: string;
  /** What the weights are. By default whole numbers are frequencies, and any others are probability weights. */
  readonly weighting?: "frequency" | "probability";
  /** The column that marks rows which are not independent. Intervals then have the spread of the sandwich variance. */
  readonly cluster?: string;
  /** The unit of time, such as `"years"`. It labels the report, and converts nothing. */
  readonly unit?: string;
}

export interface RightCensored extends AnyOutcome {
  /** Follow-up time: a column, or an expression such as `"days / 365.25"`. `Inf` means known to be cured. */
  readonly time: string;
  /** Whether follow-up ended in the event: a column of 0/1, true/false or yes/no, or a condition such as `"status == 2"`. */
  readonly event: string;
}

export interface IntervalCensored extends AnyOutcome {
  /** The last time known to be free of the event. Empty or 0 is left censoring. */
  readonly lower: string;
  /** The first time known to have had it. Empty or `Inf` is right censoring, and equal to `lower` is an exact time. */
  readonly upper: string;
}

export interface CurrentStatus extends AnyOutcome {
  /** The one time at which each subject was examined. */
  readonly inspection: string;
  /** Whether the event had happened by then. */
  readonly event: string;
}

export interface ByCause extends AnyOutcome {
  /** The time of the first event of any cause, or of censoring. */
  readonly time: string;
  /** What ended follow-up: a column of numbers or of words. Its values are the keys of `competingRisks`. */
  readonly cause: string;
  /** The value of `cause` that means censoring, or a list of them. It is 0 by default. */
  readonly censored?: number | string | readonly (number | string)[];
}
