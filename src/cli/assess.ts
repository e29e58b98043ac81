// The `assess` command's flags.
import { assess, type AssessOptions } from "../../index.js";
import { command, finish, nonEmpty, number, type OutputFlags } from "./program.js";

export function addAssess(): void {
  command("assess", "check a run's assumptions, residuals, predictions, influence and sensitivity to its priors")
    .argument("<run>", "a run folder", nonEmpty)
    .option(
      "--transform <name>",
      "km, rank, identity, log, events, hump or loglog: the scale of time to test along (default: km)",
    )
    .option(
      "--cuts <times>",
      "where the test by intervals cuts time, as in 30,100 (default: thirds of the events)",
      (text) => text.split(",").map(number),
    )
    .option("--tolerance <x>", "the change over time in a log hazard ratio that would matter (default: 0.5)", number)
    .option("--mle", "residuals at the maximum likelihood fit, as R gives them (default: posterior means)")
    .option(
      "--influence-on <name>",
      "measure influence on this parameter or block alone; may be repeated",
      (next, all?: string[]) => [...(all ?? []), next],
    )
    .option("--horizon <time>", "when to validate predictions, such as 5 or 60months (default: the median event time)")
    .option("--new-data <file>", "validate predictions on these rows, which have outcomes too", nonEmpty)
    .option("--where <condition>", "which of the new rows to use (default: the model's own where)")
    .option("--residuals <file>", "write each row's residuals and influence to this CSV file")
    .option("--patient-level", "let the report plot single subjects and name their rows")
    .option("--seed <n>", "for the randomised checks (default: the run's)", number)
    .option("--out <file>", "the HTML file to write (default: assess.html in the run folder)")
    .option("--overwrite", "replace the files named even if riskset did not write them")
    .option("--no-report", "skip the HTML file")
    .option("--data <file>", "the original table, for a run saved with --no-data-copy", nonEmpty)
    .action(async (path: string, { json, ...options }: OutputFlags & AssessOptions) => {
      const result = await assess(path, options);
      const { assessText } = await import("./assess-text.js");
      finish(result, { json }, () => assessText(result));
    });
}
