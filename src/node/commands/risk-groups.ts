// The `risk-groups` command: opens the fits, loads the search only then, and saves or applies the rule.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { labelFits, type LabelledFit } from "../../analyses/inputs.js";
import type {
  AppliedRule,
  ApplyRuleOptions,
  RiskGroupsOptions,
  RiskGroupsResult,
} from "../../analyses/risk-groups/types.js";
import { InputError } from "../../base/errors.js";
import { checkByRules } from "../../base/options.js";
import { FitResult } from "../../inference/result.js";
import { FITS } from "../files/folder.js";
import { trackingInputs } from "../files/inputs.js";
import { writeOutput } from "../files/output.js";
import { type FitSource, folderOf, openFits } from "../store/fits.js";
import { hasCopy } from "../store/open.js";
import type { SavedRun } from "../store/record.js";
import { nodeRunner } from "../threads/chains.js";
import { isFolder } from "./summary.js";

/** A folder of many fits stands for each of its runs. */
async function runsIn(source: FitSource): Promise<FitSource[]> {
  if (source instanceof FitResult) return [source];
  if (!isFolder(source))
    throw new InputError(source, "this is not a run folder.", "Fit the model, and give the folder that fit prints.");
  if (!existsSync(join(source, FITS))) return [source];
  const { fits } = (await import("../store/many-folder.js")).readMany(source);
  return fits.flatMap((fit) => (fit.failure ? [] : fit.runDirectory));
}

function defaultRuleFolder(sources: readonly FitSource[]): string | undefined {
  const folders = sources.map(folderOf);
  const first = folders.includes(undefined) ? undefined : folders.at(0);
  // A suffix on a path that ends in a dot or a slash would name a place inside the run.
  return first && `${/(^|[\\/])\.*[\\/]*$/.test(first) ? resolve(first) : first}-groups`;
}

async function makeRule(sources: readonly FitSource[], options: RiskGroupsOptions): Promise<RiskGroupsResult> {
  const { findRiskGroups, planRiskGroups, RISK_GROUPS_RULES } =
    await import("../../analyses/risk-groups/risk-groups.js");
  const { refuseTaken, RULE_REPORT, saveRule } = await import("../store/rule-folder.js");
  checkByRules(options, RISK_GROUPS_RULES, "riskGroups(...)");
  const fits = labelFits(await openFits((await Promise.all(sources.map(runsIn))).flat(), options));
  const plan = planRiskGroups(fits, options);
  const rule = options.out ?? defaultRuleFolder(sources);
  if (rule === undefined) return (await findRiskGroups(plan, nodeRunner())).result;
  if (options.out === undefined && fits.some((fit) => !hasCopy(fit as LabelledFit & SavedRun))) {
    const cause = "the run was saved without its rows, but a rule must hold those it was fitted to.";
    throw new InputError("the option out", cause, "Name a folder that may hold them.");
  }
  const report = options.report === false ? undefined : join(rule, RULE_REPORT);
  refuseTaken(rule, options.overwrite ?? false, report !== undefined);

  const found = await findRiskGroups(plan, nodeRunner());
  const result = { ...found.result, rule, ...(report !== undefined && { report }) };
  saveRule(rule, result, found.scoring);
  if (report === undefined) return result;
  const { groupsPage } = await import("../../analyses/risk-groups/page.js");
  writeOutput(report, "page", groupsPage(result, found.details), {});
  return result;
}

/**
 * Cuts a model's score into risk groups, estimates their outcomes on held-out rows, and saves the rule.
 * @param runs A run folder or a result, several to choose among, or a folder of many fits.
 */
export function riskGroups(
  runs: FitSource | readonly FitSource[],
  options: RiskGroupsOptions,
): Promise<RiskGroupsResult>;
/** Puts new patients in the groups of a saved rule. */
export function riskGroups(rule: string | readonly string[], options: ApplyRuleOptions): Promise<AppliedRule>;
export async function riskGroups(
  paths: FitSource | readonly FitSource[],
  options: Partial<RiskGroupsOptions & ApplyRuleOptions> = {},
) {
  if (options.apply !== undefined)
    return (await import("../store/rule-folder.js")).applyRule([paths].flat(), options as ApplyRuleOptions);
  return trackingInputs(() => makeRule([paths].flat(), options as RiskGroupsOptions));
}
