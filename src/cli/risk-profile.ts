// The `risk-profile` command's flags and output.
import { ImproperPosteriorError, riskProfile, type RiskProfileOptions, type RiskProfileResult } from "../../index.js";
import { paragraphs, printable } from "./layout.js";
import { command, finish, finishCheck, nonEmpty, number, type OutputFlags } from "./program.js";

async function profileText(result: RiskProfileResult): Promise<string> {
  const { patientTable, profileSections } = await import("../analyses/risk-profile/page.js");
  const { tableText } = await import("./assess-text.js");
  return paragraphs(
    ...profileSections(result)
      .toReversed()
      .flatMap(({ tables = [] }) => tables.map(tableText)),
    result.patients.length > 0 && tableText(patientTable(result)),
    result.report !== undefined && printable(`Report: ${result.report}`),
  );
}

export function addRiskProfile(): void {
  command("risk-profile", "the probability of each competing risk along a risk score, as observed and as modelled")
    .argument("<model>", "a script of competing risks, or its run folder", nonEmpty)
    .option("--horizon <time>", "the time by which the probabilities are wanted, such as 5 or 60months (required)")
    .option("--cause <value>", "the cause that the score is for (default: the first)")
    .option("--score <kind>", "logistic, a working score, or model, the fitted model's own (default: logistic)")
    .option("--bandwidth <x>", "half the width of the smoothing window (default: by cross-validation)", number)
    .option("--draws <n>", "of the Bayesian bootstrap (default: 1000)", number)
    .option("--new-data <file>", "patients to give a score and probabilities for", nonEmpty)
    .option("--seed <n>", "the same seed gives the same result (default: the run's, or picked)", number)
    .option("--out <file>", "the HTML file to write")
    .option("--overwrite", "replace that file even if riskset did not write it")
    .option("--no-report", "skip the HTML file")
    .option("--data <file>", "in place of the script's table, or the original table of a run with no copy", nonEmpty)
    .action(async (path: string, { json, ...options }: OutputFlags & RiskProfileOptions) => {
      try {
        const result = await riskProfile(path, options);
        const text = await profileText(result);
        finish(result, { json }, () => text);
      } catch (error) {
        if (!(error instanceof ImproperPosteriorError)) throw error;
        finishCheck(error.result, { json });
      }
    });
}
