// The `risk-profile` command: opens or fits a model, loads the analysis only then, and writes the report.
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import type { RiskProfileOptions, RiskProfileResult } from "../../analyses/risk-profile/types.js";
import { checkByRules } from "../../base/options.js";
import type { Model } from "../../dsl/description.js";
import { sampleLoaded } from "../../inference/fit.js";
import { FitResult } from "../../inference/result.js";
import { trackingInputs } from "../files/inputs.js";
import { writeOutput } from "../files/output.js";
import { withModel } from "../scripts/load.js";
import { loadNewRows } from "../files/tables.js";
import { type FitSource, openFits } from "../store/fits.js";
import { nodeRunner } from "../threads/chains.js";
import { refuseBadOutput, reportPath } from "./report-file.js";

/**
 * The probability of each competing risk by a horizon, along a risk score: as observed, and under the model.
 * @param source A run folder or a result, or else a model of competing risks or its script, which is then fitted.
 */
export function riskProfile(source: Model | FitSource, options: RiskProfileOptions): Promise<RiskProfileResult>;
export async function riskProfile(source: Model | FitSource, options = {} as RiskProfileOptions) {
  const { profileFit, profileHorizon, RISK_PROFILE_RULES } =
    await import("../../analyses/risk-profile/risk-profile.js");
  checkByRules(options, RISK_PROFILE_RULES, "riskProfile(...)");
  const { data, newData, seed } = options;
  function checkedReport(fallback: string | undefined): string | undefined {
    const report = reportPath(options, fallback);
    refuseBadOutput(report, "page", options);
    return report;
  }
  async function open(run: FitSource) {
    const [fit] = await openFits([run], { data });
    return { fit, report: checkedReport(fit.directory && join(fit.directory, "risk-profile.html")) };
  }
  const sample = (model: Model | string) =>
    withModel(model, { data }, async (loaded) => {
      profileHorizon(loaded.model, options);
      const report = checkedReport(`${loaded.name}-risk-profile.html`);
      return { fit: await sampleLoaded(loaded, { seed, runner: nodeRunner() }), report };
    });

  return trackingInputs(async () => {
    const isRun =
      source instanceof FitResult ||
      (typeof source === "string" && existsSync(source) && statSync(source).isDirectory());
    const { fit, report } = await (isRun ? open(source) : sample(source));
    const patients =
      newData === undefined ? undefined : await loadNewRows(newData, fit.model.modelFrame.table, fit.record.data);
    const { result, scores, counts } = profileFit(fit, options, patients);
    if (report === undefined) return result;
    const { profilePage } = await import("../../analyses/risk-profile/page.js");
    writeOutput(report, "page", profilePage(result, fit.record, scores, counts), options);
    (await import("../store/page-links.js")).linkPagesAround(report);
    return { ...result, report };
  });
}
