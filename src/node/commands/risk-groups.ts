// The `risk-groups` command, whose code is loaded only when it is wanted.
import type {
  AppliedRule,
  ApplyRuleOptions,
  RiskGroupsOptions,
  RiskGroupsResult,
} from "../../analyses/risk-groups/types.js";
import { trackingInputs } from "../files/inputs.js";

/**
 * Cuts a model's score into risk groups, estimates their outcomes on held-out rows, and saves the rule.
 * @param runs A run folder, several to choose among, or a folder of many fits.
 */
export function riskGroups(runs: string | readonly string[], options: RiskGroupsOptions): Promise<RiskGroupsResult>;
/** Puts new patients in the groups of a saved rule. */
export function riskGroups(rule: string | readonly string[], options: ApplyRuleOptions): Promise<AppliedRule>;
export async function riskGroups(
  paths: string | readonly string[],
  options: Partial<RiskGroupsOptions & ApplyRuleOptions> = {},
) {
  if (options.apply !== undefined)
    return (await import("../store/rule-folder.js")).applyRule([paths].flat(), options as ApplyRuleOptions);
  const { runGroups } = await import("../../analyses/risk-groups/risk-groups.js");
  return trackingInputs(() => runGroups([paths].flat(), options as RiskGroupsOptions));
}
