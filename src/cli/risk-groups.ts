// The `risk-groups` command's flags and output.
import { type ApplyRuleOptions, ImproperPosteriorError, riskGroups, type RiskGroupsOptions } from "../../index.js";
import { paragraphs, printable } from "./layout.js";
import { longCsv } from "./predict.js";
import { command, finish, finishCheck, nonEmpty, number, type OutputFlags } from "./program.js";

async function makeRule(paths: string[], options: RiskGroupsOptions, output: OutputFlags): Promise<void> {
  try {
    const result = await riskGroups(paths, options);
    const { groupSections } = await import("../analyses/risk-groups/page.js");
    const { tableText } = await import("./assess-text.js");
    const saved = [
      `Score: ${result.chosen}`,
      result.rule !== undefined && `Rule: ${result.rule}`,
      result.report !== undefined && `Report: ${result.report}`,
    ].filter((line) => line !== false);
    const tables = groupSections(result).flatMap((section) => section.tables?.map(tableText) ?? []);
    finish(result, output, () => paragraphs(...tables, printable(saved.join("\n"))));
  } catch (error) {
    if (!(error instanceof ImproperPosteriorError)) throw error;
    finishCheck(error.result, output);
  }
}

type Flags = OutputFlags & RiskGroupsOptions & Partial<ApplyRuleOptions>;

export function addRiskGroups(): void {
  command("risk-groups", "cut a model's score into risk groups, or apply such a rule to new patients")
    .argument("<run...>", "run folders to choose among, or with --apply a rule's folder", (path, all?: string[]) => [
      ...(all ?? []),
      nonEmpty(path),
    ])
    .option("--horizon <time>", "where survival time is restricted, such as 10 or 60months (required for survival)")
    .option(
      "--step <x>",
      "the least useful difference between groups, in mean time or in probability (required)",
      number,
    )
    .option("--min-share <p>", "the least share of subjects in a group (default: 0.1)", number)
    .option("--holdout <p>", "the share of rows kept back to estimate the groups (default: 0.5)", number)
    .option("--splits <n>", "random halvings over which models are compared (default: 200)", number)
    .option("--seed <n>", "for the splits and the refit (default: the first run's)", number)
    .option("--out <folder>", "where to save the rule and its report (default: RUN-groups)")
    .option("--overwrite", "replace a rule that is there")
    .option("--no-report", "skip the HTML file")
    .option("--apply <file>", "put these patients in the groups of a saved rule", nonEmpty)
    .option("--data <file>", "the original table, for runs saved with --no-data-copy", nonEmpty)
    .action(async (paths: string[], { json, report, ...options }: Flags) => {
      if (options.apply === undefined) return makeRule(paths, { ...options, report }, { json });
      const result = await riskGroups(paths, options as ApplyRuleOptions);
      finish(result, { json }, () => longCsv(result.patients));
    });
}
