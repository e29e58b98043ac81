// The `assess` command: opens a fit, loads the checks only then, and writes the report and the residuals.
import { extname, join } from "node:path";
import type { AssessFitOptions, AssessResult } from "../../analyses/assess/types.js";
import { InputError } from "../../base/errors.js";
import { checkByRules, FLAG, type Rule } from "../../base/options.js";
import { FitResult } from "../../inference/result.js";
import { trackingInputs } from "../files/inputs.js";
import { writeOutput } from "../files/output.js";
import type { DataOption } from "../scripts/load.js";
import { loadNewRows } from "../files/tables.js";
import { type FitSource, openFits } from "../store/fits.js";
import { refuseBadOutput, REPORT_RULES, reportPath } from "./report-file.js";
import { isFolder } from "./summary.js";

export interface AssessOptions extends AssessFitOptions, DataOption {
  /** The HTML file to write. By default it is `assess.html` in the run folder, and a result with no folder has none. */
  readonly out?: string;
  /** `false` skips the HTML file. */
  readonly report?: boolean;
  /** A CSV file to write: the rows used, with each one's residuals and influence. It is patient-level. */
  readonly residuals?: string;
  /** Replaces the files named even if riskset did not write them. */
  readonly overwrite?: boolean;
  /** Lets the report plot single subjects, and name their rows. */
  readonly patientLevel?: boolean;
}

const CSV: Rule = [
  "the path of a file that ends in .csv",
  (value) => typeof value === "string" && extname(value).toLowerCase() === ".csv",
];

/**
 * Checks a fitted model's assumptions, residuals, influential subjects and sensitivity to its priors.
 * @param run A run folder, or a result from `sample` or `open`.
 */
export async function assess(run: FitSource, options: AssessOptions = {}): Promise<AssessResult> {
  const { ASSESS_RULES, assessFit, residualsCsv } = await import("../../analyses/assess/assess.js");
  checkByRules(options, { ...REPORT_RULES, residuals: CSV, patientLevel: FLAG, ...ASSESS_RULES }, "assess(...)");
  if (!(run instanceof FitResult) && !isFolder(run)) {
    const fix = "Give the folder that fit printed, such as runs/model.";
    throw new InputError(run, "a file of draws has no model to check.", fix);
  }
  return trackingInputs(async () => {
    const [fit] = await openFits([run], options);
    const { newData, residuals, patientLevel = false } = options;
    const newRows =
      newData === undefined ? undefined : await loadNewRows(newData, fit.model.modelFrame.table, fit.record.data);
    const report = reportPath(options, fit.directory && join(fit.directory, "assess.html"));
    // When only the residuals file is named, `overwrite` applies to it and not to the default report.
    const forReport = { overwrite: options.overwrite && (options.out !== undefined || residuals === undefined) };
    refuseBadOutput(residuals, "residuals", options);
    refuseBadOutput(report, "page", forReport);

    const { result, shown, galleries, rows } = assessFit(fit, options, newRows);
    if (residuals !== undefined)
      writeOutput(residuals, "residuals", residualsCsv(fit.model.modelFrame.table, rows()), options);
    if (report === undefined) return result;
    const { renderAssessment } = await import("../../analyses/assess/page.js");
    const html = renderAssessment({
      title: fit.record.name,
      result: shown,
      galleries,
      patientLevel,
      keepsData: fit.keepsData,
    });
    writeOutput(report, "page", html, forReport);
    (await import("../store/page-links.js")).linkPagesAround(report);
    return { ...result, report };
  });
}
