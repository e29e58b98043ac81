// The `study` command: checks its options, and runs a study of a design or the calibration of a model.
import { statSync } from "node:fs";
import type { Sampling } from "../../../samplers/draws.js";
import { onlyFit } from "../../analyses/many-fits/members.js";
import { isStudy, study as checkStudy } from "../../analyses/study/description.js";
import { bindForCalibration, planCalibration } from "../../analyses/study/plan-calibration.js";
import { planTrials } from "../../analyses/study/plan-trials.js";
import type { CalibrateOptions, Study, StudyOptions } from "../../analyses/study/types.js";
import { InputError } from "../../base/errors.js";
import { checkByRules, FUNCTION, isProbability, type Rule, whole } from "../../base/options.js";
import { shellPath } from "../../base/quoting.js";
import { isRecord, wrongValue } from "../../base/values.js";
import type { Model } from "../../dsl/description.js";
import { readerFor, scriptName, withPlan, withScript } from "../scripts/load.js";
import { exportOf, readScript } from "../scripts/run.js";
import { executeStudy } from "../study/execute.js";
import { type AnyStudyResult, openStudy } from "../study/saved.js";
import { FIT_RULES } from "./fit-options.js";

const DEFAULT_REPLICATES = 1000;
/** Enough for the ranks, which need far fewer independent draws than an estimate does. */
const CALIBRATION_DRAWS = 250;

const REPLICATES_RULE = whole(1, 100_000_000);
const word = (example: string): Rule => [
  `text such as "${example}"`,
  (value) => typeof value === "string" && /^\S+$/.test(value),
];
const { sampler, chains, draws, seed, set, out, overwrite, resume, report, threads, data } = FIT_RULES;
const RULES: Record<keyof StudyOptions, Rule> = {
  ...{ sampler, chains, draws, seed, set, out, overwrite, resume, report, threads },
  replicates: REPLICATES_RULE,
  executor: ["local or slurm", (value) => value === "local" || value === "slurm"],
  partition: word("short"),
  account: word("trials"),
  time: word("2:00:00"),
  tasks: whole(1, 1_000_000),
  signal: ["an AbortSignal", (value) => value instanceof AbortSignal],
  onProgress: FUNCTION,
  onNotice: FUNCTION,
};

function refuseMisplaced(options: StudyOptions): void {
  const isOnSlurm = options.executor === "slurm";
  const stray = (isOnSlurm ? (["threads"] as const) : (["partition", "account", "time", "tasks"] as const)).find(
    (key) => options[key] !== undefined,
  );
  if (stray !== undefined)
    throw isOnSlurm
      ? new InputError("the option threads", "each Slurm task uses one core.", "Give --tasks in its place.")
      : new InputError(`the option ${stray}`, "it is for Slurm.", "Add --executor slurm, or leave it out.");
}

function samplingOf(
  own: Sampling,
  { sampler = own.sampler, chains = own.chains, draws = own.draws }: StudyOptions,
): Sampling {
  const all = Object.entries({ ...own, sampler, chains, draws }).filter(([, value]) => value !== undefined);
  for (const [key, value] of all) {
    const [expects, accepts] = FIT_RULES[key as keyof Sampling];
    if (!accepts(value)) throw wrongValue({ label: `sampling.${key}`, quote: "sampling:" }, value, expects);
  }
  return Object.fromEntries(all.sort());
}

export async function runStudyOf(source: Study | string, options: StudyOptions): Promise<AnyStudyResult> {
  checkByRules(options, RULES, "runStudy(...)");
  refuseMisplaced(options);
  if (typeof source === "string" && statSync(source, { throwIfNoEntry: false })?.isDirectory()) {
    const stray = Object.keys(options).find((key) => !["report", "signal", "onProgress", "onNotice"].includes(key));
    if (stray !== undefined)
      throw new InputError(
        `the option ${stray}`,
        "a study's folder is only opened.",
        `To change or go on with it, give its script, with  --resume --out ${shellPath(source)}`,
      );
    return openStudy(source, options.report !== false);
  }
  return withScript(source, async (script) => {
    const exported: unknown = script ? await exportOf(script) : source;
    if (script && !isStudy(exported))
      throw new InputError(
        script.path,
        "this is a model, not a study.",
        `To calibrate it, run  riskset study --calibrate ${shellPath(script.path)}`,
      );
    const study = checkStudy(exported as Study);
    const { replicates: scripted = DEFAULT_REPLICATES, sampling = {} } = study;
    if (!REPLICATES_RULE[1](scripted))
      throw wrongValue({ label: "replicates", quote: "replicates:" }, scripted, REPLICATES_RULE[0]);
    const plan = (resolved: StudyOptions & { seed: number }, earlier?: Sampling) =>
      planTrials(study, samplingOf(sampling, resolved), resolved, readerFor(study.analysis, {}, script), earlier);
    return executeStudy({ name: scriptName(script, "study"), script, scripted, plan }, options);
  });
}

export async function calibrateModel(source: Model | string, options: CalibrateOptions): Promise<AnyStudyResult> {
  const truth: Rule = ["a model, or the path of its script", (value) => typeof value === "string" || isRecord(value)];
  checkByRules(
    options,
    { ...RULES, data, truth, level: ["a number between 0 and 1, such as 0.01", isProbability] },
    "calibrate(...)",
  );
  refuseMisplaced(options);
  const script = typeof source === "string" ? await readScript(source) : undefined;
  const bind = (model: Model | string, given: CalibrateOptions) =>
    withPlan(model, given, async (fits) => bindForCalibration(await onlyFit(fits, fits.script?.path)));
  async function plan(resolved: CalibrateOptions & { seed: number; replicates: number }) {
    const sampling = samplingOf({ draws: CALIBRATION_DRAWS }, resolved);
    return planCalibration(
      { own: await bind(source, resolved), truth: await bind(options.truth ?? source, resolved) },
      sampling,
      resolved,
    );
  }
  return executeStudy(
    { name: `${scriptName(script)}-calibration`, script, scripted: DEFAULT_REPLICATES, plan },
    options,
  );
}
