// What `riskProfile` is asked, and what it answers. These fields are public: add to them, and never rename or remove.
import type { TableSource } from "../../data/source.js";

export interface RiskProfileOptions {
  /** The time by which the probabilities are wanted: a number in the model's unit, or text such as `"60months"`. */
  readonly horizon: number | string;
  /** The cause that the score is for. By default it is the first in `competingRisks`. */
  readonly cause?: number | string;
  /** `"logistic"`, the default, fits a working score to that cause's covariates. `"model"` takes the fitted model's. */
  readonly score?: "logistic" | "model";
  /** Half the width of the smoothing window, in units of the score. By default it is found by cross-validation. */
  readonly bandwidth?: number;
  /** Draws of the Bayesian bootstrap; 1,000 by default. */
  readonly draws?: number;
  /** Patients to give a score and probabilities for. */
  readonly newData?: TableSource;
  /** Replaces a script's table, or is the original table of a run that was saved without it. */
  readonly data?: TableSource;
  /** By default it is the run's own, or for a script one is picked. */
  readonly seed?: number;
  /** The HTML file to write. Without it, a result that has no folder has no report. */
  readonly out?: string;
  /** Replace that file even if riskset did not write it. */
  readonly overwrite?: boolean;
  /** `false` skips the HTML file. */
  readonly report?: boolean;
}

/** One outcome's probability by the horizon, with a 95% interval. The figures are `null` where no subject's score is near. */
export interface CauseProbability {
  /** `null` is for no event by the horizon. */
  readonly cause: string | null;
  readonly estimate: number | null;
  readonly lower: number | null;
  readonly upper: number | null;
}

export interface ProfilePoint extends CauseProbability {
  readonly score: number;
  /** A 95% band that holds at all the scores at once, for this cause. */
  readonly bandLower: number | null;
  readonly bandUpper: number | null;
  /** The subjects within the bandwidth who are known to have this outcome, and whether they are fewer than 5. */
  readonly events: number;
  readonly sparse: boolean;
  /** The fitted model's own probability for subjects with this score: its posterior median and 95% interval. */
  readonly model: Omit<CauseProbability, "cause">;
}

export interface RiskProfileResult {
  readonly horizon: number;
  readonly cause: string;
  readonly score: "logistic" | "model";
  /** The working score's coefficients, with their SDs and central 95% over the bootstrap. The model's own score has none. */
  readonly coefficients: readonly {
    readonly name: string;
    readonly estimate: number;
    readonly sd: number;
    readonly lower: number;
    readonly upper: number;
  }[];
  readonly bandwidth: number;
  /** By cause, then by score from its 2nd to its 98th percentile. */
  readonly profile: readonly ProfilePoint[];
  /** One for each row of `newData`, counted from 1. */
  readonly patients: readonly {
    readonly row: number;
    readonly score: number;
    readonly chances: readonly CauseProbability[];
  }[];
  readonly draws: number;
  readonly seed: number;
  /** The HTML file, if one was written. */
  readonly report?: string;
  /** Whether the model's chains converged. */
  readonly converged: boolean;
  readonly warnings: readonly string[];
}
