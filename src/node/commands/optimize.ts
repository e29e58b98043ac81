// The `optimize` command.
import type { SetOption } from "../../analyses/many-fits/members.js";
import type { Many } from "../../analyses/many-fits/types.js";
import { checkByRules, FLAG } from "../../base/options.js";
import type { Model } from "../../dsl/description.js";
import { optimizeLoaded } from "../../inference/optimize.js";
import type { OptimizeResult } from "../../inference/results.js";
import { ratioSums } from "../../model/regression/ratios.js";
import { type DataOption, withEach } from "../scripts/load.js";
import { FIT_RULES } from "./fit-options.js";

export interface OptimizeOptions extends DataOption, SetOption {
  /** Leave the priors out, for the maximum likelihood estimate. */
  readonly mle?: boolean;
}

/**
 * Finds the posterior mode, or with `mle` the maximum likelihood estimate.
 * @param model A model, or the path of a script that exports one.
 */
export function optimize(model: Model | string, options?: OptimizeOptions): Promise<OptimizeResult>;
/** For a script that may stand for many fits, name what you expect: `optimize<Many<OptimizeResult>>(…)`. */
export function optimize<Result extends OptimizeResult | Many<OptimizeResult>>(
  model: Model | string,
  options?: OptimizeOptions,
): Promise<Result>;
export async function optimize(model: Model | string, options: OptimizeOptions = {}) {
  checkByRules(options, { data: FIT_RULES.data, mle: FLAG, set: FIT_RULES.set }, "optimize(...)");
  return withEach(model, options, (loaded): OptimizeResult => {
    const result = optimizeLoaded(loaded, options.mle ?? false);
    const sums = ratioSums(loaded.model.parameters);
    return { ...result, parameters: result.parameters.filter(({ name }) => !sums.includes(name)) };
  });
}
