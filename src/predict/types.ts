// What `predict` is asked, and what it answers. These fields are public: add to them, and never rename or remove.
import type { TableSource } from "../data/source.js";

export type PredictedQuantity =
  "survival" | "hazard" | "cumulativeHazard" | "rmst" | "mean" | "median" | "quantile" | "cure" | "incidence";

/** Numbers in the model's unit, or text such as `"1,2,5"`, `"0:40:0.5"` or `"24months"`. */
export type Times = number | string | readonly (number | string)[];

/** `conditional` is given each row's own group or place, and `zero` is for a group whose effects are all 0. */
export type EffectsOption = "marginal" | "conditional" | "zero";

export interface PredictOptions {
  /** `"survival"` by default. */
  readonly quantity?: PredictedQuantity;
  /** For a curve, or the horizons of `rmst`. A curve's default is round times through follow-up. */
  readonly times?: Times;
  /** For `quantile`: the shares who have had the event. By default 0.25, 0.5 and 0.75. */
  readonly probabilities?: number | string | readonly number[];
  /** Under competing risks: the one cause whose `incidence` or `hazard` is wanted. */
  readonly cause?: number | string;
  /** The rows to predict for. By default they are the fitted subjects. */
  readonly data?: TableSource;
  /** Averages over the rows, within each draw. */
  readonly standardize?: boolean;
  /** Such as `"trt=1,0"`: standardises with the column set to each value, and compares the first with the second. */
  readonly contrast?: string;
  /** For those who survive to this time. With `cure`, `"censoring"` is each censored subject's own last time. */
  readonly given?: number | string;
  /** For those who will ever have the event. */
  readonly uncured?: boolean;
  /** Leaves background mortality out. */
  readonly net?: boolean;
  /** For a model with shared effects. By default they are averaged over, as for a subject from a new group. */
  readonly effects?: EffectsOption;
  /** For `rmst` and `mean`: the yearly rate, such as 0.035. */
  readonly discount?: number;
  /** With `contrast`: the times between which the log hazard ratio shrinks to 0. */
  readonly wane?: Times;
  /** Adds the 95% highest-density interval. */
  readonly hdi?: boolean;
  /** Adds a 95% band that holds at all the times at once. */
  readonly band?: boolean;
  /** Gives every draw's value, in place of summaries. */
  readonly perDraw?: boolean;
  /** Uses only this many draws, evenly spaced. */
  readonly draws?: number;
  /** An SVG file to draw the predictions in. */
  readonly plot?: string;
  /** Replaces that file even if riskset did not write it. */
  readonly overwrite?: boolean;
  /** The original table, for a run that was saved without its data. */
  readonly fitData?: TableSource;
}

export interface PredictionPoint {
  /** Its name, if the folder holds many fits. */
  readonly fit?: string;
  /** A row's number from 1, `"all"`, or with a contrast `"trt=1"`, `"trt=0"`, `"difference"` and `"ratio"`. */
  readonly target: number | string;
  /** For `incidence`, and for the hazard of one cause. */
  readonly cause?: string;
  /** In the model's unit. `null` for a quantity that has no time. */
  readonly time: number | null;
  /** For `quantile`. */
  readonly probability?: number;
}

/** A figure that is not defined is `null`. One that is infinite is `Infinity`, which JSON writes as `null`. */
export interface Prediction extends PredictionPoint {
  readonly mean: number | null;
  readonly sd: number | null;
  readonly median: number | null;
  /** The 2.5% quantile. */
  readonly lower: number | null;
  /** The 97.5% quantile. */
  readonly upper: number | null;
  /** The Monte Carlo standard error of `mean`. */
  readonly mcse: number | null;
  /** Whether it rests on times at which nobody was followed. */
  readonly extrapolated: boolean;
  /** For `mean`, `median` and `quantile`: the share of draws in which it does not exist. */
  readonly nonexistent?: number;
  /** With a contrast, in the rows of the difference: the probability that it is above 0, and the Monte Carlo error of that. */
  readonly chancePositive?: number | null;
  readonly mcsePositive?: number | null;
  readonly hdiLower?: number | null;
  readonly hdiUpper?: number | null;
  readonly bandLower?: number | null;
  readonly bandUpper?: number | null;
}

export interface PredictedDraw extends PredictionPoint {
  /** As `.draw` in draws.csv. */
  readonly draw: number;
  readonly value: number | null;
  readonly extrapolated: boolean;
}

/** The records, which are all that JSON shows. */
export type PredictResult<Entry = Prediction> = Entry[] & {
  /** Whether the run converged. */
  readonly converged: boolean;
  readonly warnings: readonly string[];
};
