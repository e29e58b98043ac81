// The `study` command's flags and output.
import { Option } from "commander";
import {
  calibrate,
  type CalibrateOptions,
  type CalibrationResult,
  InputError,
  runStudy,
  type StudyResult,
} from "../../index.js";
import { SAMPLERS } from "../inference/options.js";
import { paragraphs, printable, wrap } from "./layout.js";
import { command, EXIT, finish, nonEmpty, number, type OutputFlags, setting } from "./program.js";
import { studyProgress, tellUser } from "./progress.js";

/** As a shell reports an end by Ctrl-C. */
const INTERRUPTED = 130;

async function show(result: StudyResult | CalibrationResult, output: OutputFlags): Promise<void> {
  const [{ tableText }, { ERRORS_GUIDE, trialSheets }, { calibrationSheets, calibrationVerdict }] = await Promise.all([
    import("./assess-text.js"),
    import("../analyses/study/trial-tables.js"),
    import("../analyses/study/calibration-tables.js"),
  ]);
  const isTrials = "scenarios" in result;
  const tables = (isTrials ? trialSheets(result) : calibrationSheets(result)).flatMap(
    (sheet) => sheet.tables?.map(tableText) ?? [],
  );
  const verdict = isTrials ? undefined : calibrationVerdict(result);
  const saved = result.report === undefined ? `Saved in ${result.runDirectory}` : `Report: ${result.report}`;
  finish(result, output, () =>
    paragraphs(
      ...tables,
      wrap(verdict ? `${verdict.headline}. ${verdict.opening}` : ERRORS_GUIDE),
      printable(`Seed ${result.seed}. ${saved}`),
    ),
  );
  if (!isTrials && !result.calibrated) process.exitCode = EXIT.notConverged;
  if (!isTrials || !result.scenarios.some(({ failed, replicates }) => failed === replicates)) return;
  const isImproper = result.scenarios.some(({ improper, replicates }) => improper === replicates);
  process.exitCode = isImproper ? EXIT.improper : EXIT.notConverged;
}

type Flags = OutputFlags & CalibrateOptions & { calibrate?: boolean };

export function addStudy(): void {
  command("study", "simulate many trials of a design, or calibrate a model")
    .argument("<script>", "a study's script or folder, or with --calibrate a model's script", nonEmpty)
    .option("--replicates <n>", "in each scenario (default: the script's, or 1000)", number)
    .option("--set <name=values>", "values in place of the script's, such as hr=0.6:1:0.1; may be repeated", setting)
    .option("--seed <n>", "fixes the results, wherever they are made (default: picked and recorded)", number)
    .option("--out <folder>", "the study's folder (default: runs/<script name>, numbered on if taken)")
    .option("--overwrite", "replace the study that is there")
    .option("--resume", "keep the replicates that were made: to go on, add more, or try other thresholds")
    .option("--no-report", "skip report.html")
    .addOption(new Option("--sampler <name>", "for each fit (default: auto)").choices(SAMPLERS))
    .option("--chains <n>", "in each fit (default: 4)", number)
    .option("--draws <n>", "in each chain (default: 1000, or 250 to calibrate)", number)
    .addOption(new Option("--executor <name>", "where to run (default: local)").choices(["local", "slurm"]))
    .option("--threads <n>", "on this machine (default: one for each core)", number)
    .option("--partition <name>", "for Slurm")
    .option("--account <name>", "for Slurm")
    .option("--time <limit>", "for each Slurm task, such as 2:00:00")
    .option("--tasks <n>", "the most tasks in a Slurm job array (default: 100)", number)
    .option("--calibrate", "check that a model's posteriors are right, by simulation-based calibration")
    .option("--truth <model>", "to calibrate: draw the data from this other model", nonEmpty)
    .option("--level <p>", "to calibrate: the probability of failing a model that is right (default: 0.01)", number)
    .option("--data <file>", "to calibrate: use this table in place of the script's", nonEmpty)
    .action(async (path: string, { json, calibrate: isCalibration, ...flags }: Flags) => {
      const stray = (["truth", "level", "data"] as const).find((key) => !isCalibration && flags[key] !== undefined);
      if (stray)
        throw new InputError(`the option ${stray}`, "it is for calibration.", "Add --calibrate, or leave it out.");
      const stop = new AbortController();
      const interrupt = () => stop.abort();
      // Threads end with the command, but jobs must be cancelled. One Ctrl-C arrives twice if a parent process passes it on.
      if (flags.executor === "slurm") process.on("SIGINT", interrupt);
      const options = { ...flags, signal: stop.signal, onProgress: studyProgress(), onNotice: tellUser };
      try {
        await show(await (isCalibration ? calibrate(path, options) : runStudy(path, options)), {
          json,
        });
      } catch (error) {
        if (!stop.signal.aborted) throw error;
        tellUser("To go on, run the same command with --resume.");
        process.exitCode = INTERRUPTED;
      } finally {
        process.off("SIGINT", interrupt);
      }
    });
}
