// Makes one of a script's many fits, on whichever thread it is given to.
import type { RunSummary } from "../contracts/summary.js";
import { fitPrepared } from "./fit.js";
import type { FitOptions } from "./fit-options.js";
import { type Input, trackingInputs } from "./inputs.js";
import type { Prepared } from "./members.js";
import { type Failed, failureOf } from "./outcomes.js";
import type { Script } from "./script-errors.js";

/** Plain data, which can be sent to a thread. */
export interface Job {
  readonly prepared: Prepared;
  readonly name: string;
  readonly script?: Script;
  readonly options: FitOptions;
  /** The files that the command has read. */
  readonly inputs: readonly Input[];
}

export async function fitMember({ prepared, name, script, options, inputs }: Job): Promise<RunSummary | Failed> {
  try {
    return await trackingInputs(() => fitPrepared(prepared, name, script, options), inputs);
  } catch (error) {
    return failureOf(error, script);
  }
}
