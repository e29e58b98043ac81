// The `assess` command's options. The checks themselves are loaded only when they are wanted.
import type { AssessResult, TimeTransform } from "../../analyses/assess/types.js";
import type { TableSource } from "../../data/source.js";
import type { DataOption } from "../scripts/load.js";

export interface AssessOptions extends DataOption {
  /** The HTML file to write. By default it is `assess.html` in the run folder. */
  readonly out?: string;
  /** `false` skips the HTML file. */
  readonly report?: boolean;
  /** A CSV file to write: the rows used, with each one's residuals and influence. It is patient-level. */
  readonly residuals?: string;
  /** Replaces the files named even if riskset did not write them. */
  readonly overwrite?: boolean;
  /** Lets the report plot single subjects, and name their rows. */
  readonly patientLevel?: boolean;
  /** The function of time along which hazard ratios are tested. It is `"km"` by default, as in R's `cox.zph`. */
  readonly transform?: TimeTransform;
  /** Where the test by intervals cuts time. By default it is at thirds of the events. */
  readonly cuts?: readonly number[];
  /** The change over time in a log hazard ratio that would matter; 0.5 by default. */
  readonly tolerance?: number;
  /** Residuals at the maximum likelihood fit, as R gives them, in place of posterior means. */
  readonly mle?: boolean;
  /** The parameters, or families, on which influence is measured. By default it is all of them. */
  readonly influenceOn?: string | readonly string[];
  /** The time at which predictions are judged, such as 5 or `"60months"`. By default it is the median event time. */
  readonly horizon?: number | string;
  /** Other rows, with their outcomes, on which to judge the predictions. The other checks stay with the fitted rows. */
  readonly newData?: TableSource;
  /** Chooses among the rows of `newData`, in place of the model's own `where`. */
  readonly where?: string;
  /** For the randomised residuals and the simulated tests. By default it is the run's own. */
  readonly seed?: number;
}

/**
 * Checks a fitted model's assumptions, residuals, influential subjects and sensitivity to its priors.
 * @param run A run folder.
 */
export async function assess(run: string, options: AssessOptions = {}): Promise<AssessResult> {
  const { assessRun } = await import("../../analyses/assess/assess.js");
  const { trackingInputs } = await import("../files/inputs.js");
  return trackingInputs(() => assessRun(run, options));
}
