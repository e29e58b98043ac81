// What `compare` takes and returns, and what its report draws.
import type { Band } from "../../dsl/display.js";

/** The options of `compare` that do not concern its report. */
export interface CompareFitsOptions {
  /** The unit that is left out for each prediction. By default it is a whole cluster where any run has shared effects. */
  readonly leaveOut?: "subject" | "cluster";
}

/** Every model's curves for one group of subjects. */
export interface OverlayPanel {
  readonly title: string;
  readonly times: readonly number[];
  /** Round times among those, for a table. */
  readonly marks: readonly number[];
  /** The end of the group's follow-up. */
  readonly end: number;
  readonly observed: { readonly times: readonly number[]; readonly survival: readonly number[] };
  /** The observed hazard between each edge and the next. */
  readonly edges: readonly number[];
  readonly hazards: readonly number[];
  /** Each run's curves, unless they cannot be drawn. */
  readonly fitted: readonly ({ readonly survival: Band; readonly hazard?: readonly number[] } | undefined)[];
}

export interface Overlay {
  readonly panels: readonly OverlayPanel[];
  /** The end of follow-up, and of the extrapolation. */
  readonly last: number;
  readonly horizon: number;
  readonly estimator: string;
  readonly notes: readonly string[];
}

/** One run among those compared. A figure that cannot be computed is `null`, and a warning says why. */
export interface ComparedRun {
  /** Its folder. A result with none has its model's name, numbered in the order given where names repeat. */
  readonly run: string;
  /** The log predictive density of each subject given the others, summed, and its standard error. Higher is better. */
  readonly elpdLoo: number;
  readonly se: number | null;
  /** Its `elpdLoo` less the best run's, and the standard error of that. */
  readonly difference: number;
  readonly seDifference: number | null;
  /** What was left out for each prediction. For clusters: the columns that define them, and how many there are. */
  readonly leftOut: "subject" | "cluster";
  readonly clusters?: { readonly by: string; readonly count: number };
  /** Its stacking weight. */
  readonly weight: number;
  /** The effective number of parameters. */
  readonly pLoo: number;
  /** The largest Pareto k, the limit for this many draws, and the number of subjects above that. */
  readonly paretoK: { readonly largest: number | null; readonly limit: number; readonly above: number };
  /** Higher is better. */
  readonly lpml: number | null;
  /** These four are on the scale of deviance: lower is better. */
  readonly waic: number | null;
  readonly dic: number | null;
  readonly aic: number | null;
  readonly bic: number | null;
  readonly converged: boolean;
  readonly warnings: readonly string[];
}
