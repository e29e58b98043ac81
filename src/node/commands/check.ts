// The `check` command.
import type { SetOption } from "../../analyses/many-fits/members.js";
import type { Many } from "../../analyses/many-fits/types.js";
import { checkByRules } from "../../base/options.js";
import { describeReading } from "../../data/describe.js";
import type { Model } from "../../dsl/description.js";
import { checkResult, examine } from "../../inference/check.js";
import type { CheckResult } from "../../inference/results.js";
import { externalEvidence } from "../../model/evidence.js";
import { objectiveOf } from "../../model/objective.js";
import { type DataOption, withEach } from "../scripts/load.js";
import { FIT_RULES } from "./fit-options.js";

/**
 * Reads a model's data, resolves its parameters and priors, and decides whether its posterior exists.
 * @param model A model, or the path of a script that exports one.
 */
export function check(model: Model | string, options?: DataOption & SetOption): Promise<CheckResult>;
/** For a script that may stand for many fits, name what you expect: `check<Many<CheckResult>>(…)`. */
export function check<Result extends CheckResult | Many<CheckResult>>(
  model: Model | string,
  options?: DataOption & SetOption,
): Promise<Result>;
export async function check(
  model: Model | string,
  options: DataOption & SetOption = {},
): Promise<CheckResult | Many<CheckResult>> {
  checkByRules(options, { data: FIT_RULES.data, set: FIT_RULES.set }, "check(...)");
  return withEach(model, options, async (loaded) => {
    // Some bad input, such as an event at time 0, shows only when the likelihood is written out.
    objectiveOf(loaded.model, "posterior");
    const examined = checkResult(await examine(loaded));
    const { table } = loaded.model.modelFrame;
    const others = externalEvidence(loaded.model).filter((other) => other.table.source !== table.source);
    const tables = [table, ...others.map(({ modelFrame }) => modelFrame.table)];
    return { ...examined, notes: [...tables.flatMap(describeReading), ...examined.notes] };
  });
}
