// The command line: a thin layer over the library. Results go to stdout, and all else to stderr.
import { Console } from "node:console";
import { CommanderError } from "commander";
import {
  check,
  type CheckResult,
  type Diagnosis,
  init,
  type InitOptions,
  InputError,
  type Many,
  type ManyFits,
  optimize,
  type OptimizeResult,
  report,
  type RunSummary,
  summary,
} from "../../index.js";
import { isMemoryRefused } from "../base/address-limit.js";
import { VERSION } from "../base/version.js";
import { isFileRequest } from "../dsl/table-file.js";
import { isStudyExample } from "../node/commands/init.js";
import { cannotWrite } from "../node/files/folder.js";
import { noteUse } from "../node/start/uses.js";
import { addAssess } from "./assess.js";
import { addCompare } from "./compare.js";
import { addFit, cutsOf } from "./fit.js";
import { hdiText } from "./hdi.js";
import { printable } from "./layout.js";
import { addPredict } from "./predict.js";
import { command, EXIT, finish, finishCheck, modelCommand, nonEmpty, type OutputFlags, program } from "./program.js";
import { showStatus } from "./progress.js";
import { addReadingFlags } from "./reading.js";
import { addRiskGroups } from "./risk-groups.js";
import { addRiskProfile } from "./risk-profile.js";
import { addSimulate } from "./simulate.js";
import { addStudy } from "./study.js";
import { examplesText, initText, optimizeText, summaryText } from "./text.js";
import { diagnosisText } from "./verdict.js";

command("init", "write a commented script for a table or from an example, or list the examples")
  .argument("[data]", "a table: CSV, xlsx, JSON, Parquet or a SAS transport file")
  .option("--example <name>", "copy this example, with its data")
  .option("--out <path>", "the folder to write in, or the script's path (default: this folder)")
  .option("--overwrite", "replace a script that is there")
  .action(async (data: string | undefined, { json, ...options }: OutputFlags & InitOptions) => {
    const flags = isFileRequest(options.data) ? options.data : undefined;
    const result = await init({ ...options, data: flags && data !== undefined ? { ...flags, file: data } : data });
    const isStudy = options.example !== undefined && isStudyExample(options.example);
    finish(result, { json }, () => ("examples" in result ? examplesText(result) : initText(result, isStudy)));
  });

modelCommand("check", "show the rows, parameters and priors, and whether the posterior exists").action(
  async (path: string, { json, ...options }: OutputFlags) => {
    const result = await check<CheckResult | Many<CheckResult>>(path, options);
    if ("fits" in result) (await import("./many.js")).finishChecks(result, { json });
    else finishCheck(result, { json });
  },
);

addFit();

modelCommand("optimize", "find the posterior mode, with standard errors")
  .option("--mle", "leave the priors out: maximum likelihood")
  .action(async (path: string, { json, ...options }: OutputFlags & { mle?: boolean }) => {
    const result = await optimize<OptimizeResult | Many<OptimizeResult>>(path, options);
    if ("fits" in result) (await import("./many.js")).finishOptima(result, { json }, options.mle ?? false);
    else finish(result, { json }, () => optimizeText(result, options.mle ?? false));
  });

const RUN_OR_DRAWS = "a run folder, or files of draws: CmdStan's, CODA, ArviZ's JSON or any CSV";
const morePaths = (path: string, all?: string[]) => [...(all ?? []), nonEmpty(path)];

command("summary", "summarise and diagnose a run, or another program's draws")
  .argument("<run...>", RUN_OR_DRAWS, morePaths)
  .option(
    "--derive <expression>",
    'add a quantity, such as "hr = exp(beta[trt])"; may be repeated',
    (next, all?: string[]) => [...(all ?? []), next],
  )
  .option("--hdi", "add highest-density intervals")
  .action(async (paths: string[], { json, ...options }: OutputFlags & { derive?: string[] }) => {
    const result = await summary<(Diagnosis & Partial<RunSummary>) | ManyFits>(paths, options);
    if ("fits" in result) (await import("./many.js")).finishFits(result, { json });
    else
      finish(
        result,
        { json },
        () => summaryText(result, { cuts: cutsOf(result), diagnosis: diagnosisText(result) }) + hdiText(result),
      );
  });

command("report", "write the HTML report of a run, or of another program's draws")
  .argument("<run...>", RUN_OR_DRAWS, morePaths)
  .option("--out <file>", "the HTML file to write")
  .option("--overwrite", "replace that file even if riskset did not write it")
  .option("--data <file>", "the original table, for a run saved with --no-data-copy", nonEmpty)
  .action(async (paths: string[], { json, ...options }: OutputFlags) => {
    const result = await report(paths, options);
    finish(result, { json }, () => `Report: ${result.path}\n`);
  });

addPredict();
addAssess();
addCompare();
addRiskGroups();
addRiskProfile();
addSimulate();
addStudy();

for (const one of program.commands)
  if (one.name() === "init" || one.options.some(({ long }) => long === "--data")) addReadingFlags(one);

function fail(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
  if (error instanceof InputError || (error instanceof Error && isMemoryRefused(error))) {
    // The library names an option as a program spells it.
    const message = error.message.replace(/^the option \w+/, (words) =>
      words.replace("option ", "option --").replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`),
    );
    process.stderr.write(`${printable(message)}\n`);
    return EXIT.badInput;
  }
  if (error instanceof Error && "syscall" in error && "path" in error) {
    process.stderr.write(
      `${printable(`${String(error.path)}: ${error.message}`)}\nCheck the path and its permissions.\n`,
    );
    return EXIT.badInput;
  }
  const details = error instanceof Error ? (error.stack ?? error.message) : String(error);
  process.stderr.write(
    `This is a bug in riskset ${VERSION}, not in your model. Please report it, with what follows.\n${details}\n`,
  );
  return EXIT.bug;
}

// A reader such as `head` may stop listening, which is no failure. Any other lost output is one, whatever came of the command.
for (const stream of [process.stdout, process.stderr]) {
  stream.once("error", (error: NodeJS.ErrnoException) => {
    stream.on("error", () => undefined);
    if (error.code === "EPIPE") return;
    process.on("exit", () => (process.exitCode = EXIT.badInput));
    if (stream === process.stdout) fail(cannotWrite("standard output", error, "Send it somewhere else."));
  });
}
// A script's own console.log must not get into the results.
globalThis.console = new Console(process.stderr);

program.hook("preAction", (_, action) => showStatus(action.name()));
program.hook("postAction", (_, action) => {
  const flags = Object.keys(action.opts()).filter((flag) => action.getOptionValue(flag) === true);
  for (const use of ["done", ...flags]) noteUse(`${action.name()}-${use}-${process.exitCode ?? EXIT.done}`);
});

void program.parseAsync().catch((error: unknown) => (process.exitCode = fail(error)));
