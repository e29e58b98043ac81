// The `fit` command: check, sample, diagnose, save and report.
import { extname, join } from "node:path";
import type { Prepared } from "../../analyses/many-fits/members.js";
import type { ManyFits } from "../../analyses/many-fits/types.js";
import type { Table } from "../../data/columns.js";
import { tableToChunks } from "../../data/formats/write-csv.js";
import type { Model } from "../../dsl/description.js";
import { examine } from "../../inference/check.js";
import { cautionWarnings } from "../../inference/checks/cautions.js";
import { defaultPriorWarnings, originWarnings, validityWarnings } from "../../inference/checks/fit-warnings.js";
import { fitCompleteCases } from "../../inference/complete-cases.js";
import { groupsOf, independentFit } from "../../inference/dependence.js";
import { checkFitOptions, type FitOptions } from "../../inference/options.js";
import { FORMAT, type RunRecord, sha256, summarise } from "../../inference/record.js";
import { relabelled } from "../../inference/relabel.js";
import type { CheckResult, RunSummary } from "../../inference/results.js";
import { drawPosterior } from "../../inference/sampling/draw-posterior.js";
import { drawRefined } from "../../inference/sampling/refine.js";
import { hashOutcomes, streamSeed } from "../../inference/sampling/stream.js";
import { selectionOf } from "../../inference/selection.js";
import type { BoundModel } from "../../model/bound-model.js";
import { columnsToNumber, hideLevels, identifyingColumns } from "../../model/identifiers.js";
import { discreteAmong } from "../../model/objective.js";
import { hasLabels } from "../../model/symmetries.js";
import { withDerived } from "../../predict/derived.js";
import { classesCsv } from "../../report/content/classes.js";
import { type Destination, json, RECORD } from "../files/folder.js";
import { trackingInputs } from "../files/inputs.js";
import { writeOutput } from "../files/output.js";
import { VERSION } from "../files/package.js";
import { refuseObstacles, type Text } from "../files/saved-files.js";
import { readingOf } from "../files/tables.js";
import type { Script } from "../scripts/errors.js";
import { derivedOf, load, type Loaded, type Plan, withPlan } from "../scripts/load.js";
import { inFolder, pickSeed } from "../store/checkpoint.js";
import { drawsToCsv, transitionsToCsv } from "../store/draws-csv.js";
import { changedOption, identify, withDefaults } from "../store/manifest.js";
import { inventoryOfRun, RESULT_FILES, saveRun } from "../store/run-files.js";

/** `fit` throws this in place of sampling a posterior that does not exist. */
export class ImproperPosteriorError extends Error {
  override readonly name = "ImproperPosteriorError";
  /** What `check` would have returned. */
  readonly result: CheckResult;

  constructor(result: CheckResult) {
    super(result.propriety.reason);
    this.result = result;
  }
}

/** A table's text, and what is needed to read it back. */
export function copyOf(table: Table) {
  const text = tableToChunks(table);
  const textColumns = [...table.columns].flatMap(([column, { kind }]) => (kind === "text" ? column : []));
  return { text, facts: { source: table.source, reading: readingOf(table), sha256: sha256(text), textColumns } };
}

/** What `check` says of the distribution to be sampled. Throws if that does not exist. */
async function vet(loaded: Loaded, options: FitOptions) {
  const examined = await examine(loaded);
  const prior = options.priorOnly
    ? (await import("../../inference/prior-only.js")).priorOnly(loaded, examined)
    : undefined;
  const checked = prior?.checked ?? examined;
  if (checked.propriety.verdict === "improper") throw new ImproperPosteriorError(checked);
  return { prior, checked };
}

type Vetted = Awaited<ReturnType<typeof vet>>;

/** Samples a loaded model. It writes nothing but its progress, and that only if given a checkpoint's folder. */
export async function sampleLoaded(loaded: Loaded, options: FitOptions, vetted?: Vetted, checkpoint?: string) {
  const { model, name } = loaded;
  const { prior, checked } = vetted ?? (await vet(loaded, options));
  const { sampler, chains, draws: iterations } = withDefaults(options);
  const { warmup, thin, targetAcceptance, seed = pickSeed(), threads, onProgress } = options;
  const within = (part: string) => ({ checkpoint: checkpoint && join(checkpoint, part) });
  const settings = { sampler, chains, draws: iterations, warmup, thin, targetAcceptance };
  const outcomesHash = hashOutcomes(model.modelFrame);
  const running = { ...settings, seed: streamSeed({ seed, outcomesHash }), threads, onProgress };
  const sampling = (prior ? drawPosterior : drawRefined)(prior?.model ?? model, { ...running, ...within("chains") });
  // While worker threads sample, this one is free.
  const current = copyOf(model.modelFrame.table);
  const historical = model.historical && copyOf(model.historical.modelFrame.table);
  const independent = prior ? undefined : independentFit(model);
  const raw = await sampling;
  const sampled = prior ? raw : { ...raw, draws: relabelled(model, raw.draws, raw.transitions.logDensity) };
  const groups = groupsOf(model);

  const { parameters, effects, resolution } = model.bench;
  const parameterBlockOf = (quantity: string) => parameters.get(quantity)?.block;
  const { names } = sampled.draws;
  const record: RunRecord = {
    format: FORMAT,
    version: VERSION,
    name,
    seed,
    outcomesHash,
    settings,
    sampler: { name: sampled.sampler, chains, draws: iterations, warmup: sampled.warmup, thin: sampled.thin, seed },
    data: { ...checked.data, ...current.facts },
    historical: historical?.facts,
    model: { ...model.description, data: undefined } as RunRecord["model"],
    resolved: resolution,
    propriety: checked.propriety,
    effects,
    imputed: names.filter((quantity) => parameterBlockOf(quantity)?.role === "imputed"),
    discrete: discreteAmong(names, model),
    modes: sampled.modes,
    selection: selectionOf(model, sampled.draws),
    groups: groups.length > 0 ? groups : undefined,
    independent,
    completeCases:
      prior || hasLabels(model)
        ? undefined
        : await fitCompleteCases(model, { ...running, ...within("complete-cases") }),
    ...prior?.record(sampled.draws, running.seed),
    notes: checked.notes,
    warnings: prior
      ? checked.warnings
      : [
          ...validityWarnings(model, sampled.draws),
          ...cautionWarnings(model, sampled.draws),
          ...originWarnings(model, sampled.draws),
          ...checked.warnings,
          ...defaultPriorWarnings(model, sampled.draws, checked.warnings),
        ],
  };
  return {
    record,
    draws: withDerived(sampled.draws, derivedOf(record.model)),
    transitions: sampled.transitions,
    tables: new Map([
      ["data.csv", current],
      ["historical.csv", historical],
    ]),
  };
}

const destinationOf = (
  name: string,
  { out, overwrite = false, resume = false, priorOnly }: FitOptions,
): Destination => ({
  path: out ?? join("runs", priorOnly ? `${name}-prior` : name),
  chosen: out !== undefined,
  overwrite,
  resume,
});

/** The summary of a finished run, or how it differs from the fit that is asked for. */
export async function reopen(path: string, { model }: Loaded, options: FitOptions): Promise<RunSummary | string> {
  const { record, draws, transitions } = (await import("../store/open.js")).openRun(path);
  const hashes = [model, model.historical].map((one) => one && copyOf(one.modelFrame.table).facts.sha256);
  if (JSON.stringify(record.model) !== JSON.stringify({ ...model.description, data: undefined }))
    return "it is complete, and the model has changed since";
  if (hashes[0] !== record.data.sha256 || hashes[1] !== record.historical?.sha256)
    return "it is complete, and the data have changed since";
  const begun = { ...(record.settings as FitOptions), seed: record.seed, priorOnly: record.priorOnly };
  return changedOption(begun, options, options.overwrite) ?? summarise(record, path, draws, transitions);
}

/** Whether its script may hold patients' rows, as it does if a table is not from a file. */
const mayHoldRows = ({ modelFrame, historical }: BoundModel) =>
  [modelFrame.table, historical?.table].some((table) => table && !table.origin);

/** The tables and the script that a run's folder will hold. */
function copiesOf({ model, script }: Loaded, { dataCopy = true }: FitOptions): Record<string, () => Text> {
  const { modelFrame, historical } = model;
  return {
    ...(dataCopy && { "data.csv": () => tableToChunks(modelFrame.table) }),
    ...(dataCopy && historical && { "historical.csv": () => tableToChunks(historical.modelFrame.table) }),
    ...(script && (dataCopy || !mayHoldRows(model)) && { [`model${extname(script.path)}`]: () => script.text }),
  };
}

async function fitInto(path: string, checkpoint: string, loaded: Loaded, vetted: Vetted, options: FitOptions) {
  const { model } = loaded;
  const planned = copiesOf(loaded, options);
  const hasClasses = options.dataCopy !== false && !options.priorOnly && model.bench.classes !== undefined;
  const made = [RECORD, "summary.json", "draws.csv", "sampler.csv"];
  if (hasClasses) made.push("classes.csv");
  if (options.report !== false) made.push("report.html");
  const unknown = Object.fromEntries(made.map((name) => [name, undefined]));
  refuseObstacles(path, inventoryOfRun(path), { ...unknown, ...planned }, options.resume);

  const { draws, transitions, tables, ...sampled } = await sampleLoaded(loaded, options, vetted, checkpoint);
  const copies = Object.entries(planned).map(([name, textOf]) => {
    const table = tables.get(name);
    return { name, text: table?.text ?? textOf(), sha256: table?.facts.sha256 ?? sha256(textOf()) };
  });
  const record: RunRecord = {
    ...sampled.record,
    numbered: model.modelFrame.table.numbered,
    resolved: hideLevels(sampled.record.resolved, model.modelFrame.table),
    script: copies.find(({ name }) => !tables.has(name))?.name,
    copies: Object.fromEntries(copies.map((copy) => [copy.name, copy.sha256])),
  };
  const summary = summarise(record, path, draws, transitions);
  const files = {
    [RECORD]: json(record),
    "summary.json": json(summary),
    "draws.csv": drawsToCsv(draws),
    "sampler.csv": transitionsToCsv(draws, transitions),
    ...(hasClasses && { "classes.csv": classesCsv(model, draws) }),
    ...Object.fromEntries(copies.map(({ name, text }) => [name, text])),
  };
  saveRun(path, files, [
    ...(record.imputed.length > 0 || record.groups || identifyingColumns(model).length > 0 ? RESULT_FILES : []),
    ...(record.script && mayHoldRows(model) ? [record.script] : []),
  ]);
  if (options.report !== false) {
    const { reportOfRun } = await import("../../report/content/gather.js");
    const html = reportOfRun({ directory: path, record, draws, transitions }, model, summary);
    writeOutput(join(path, "report.html"), "page", html, {});
  }
  return summary;
}

export async function fitPrepared(
  prepared: Prepared,
  name: string,
  script: Script | undefined,
  given: FitOptions,
): Promise<RunSummary> {
  const loaded = load(prepared, name, script);
  const { model } = loaded;
  const vetted = await vet(loaded, given);
  const tables = [model.modelFrame.table, model.historical?.modelFrame.table];
  return inFolder(destinationOf(name, given), given, {
    kind: "run",
    identity: identify(name, { ...model.description, data: undefined }, tables),
    reopen: (path) => reopen(path, loaded, given),
    async run(path, checkpoint, options) {
      const numbered = options.dataCopy === false ? columnsToNumber(model) : [];
      if (numbered.length === 0) return fitInto(path, checkpoint, loaded, vetted, options);
      const unnamed = load({ ...prepared, table: { ...prepared.table, numbered } }, name, script);
      return fitInto(path, checkpoint, unnamed, await vet(unnamed, options), options);
    },
  });
}

/**
 * Samples a model's posterior, and saves the run with its report. Look at `converged` before using the result.
 * @param model A model, or the path of a script that exports one.
 * @throws ImproperPosteriorError when the posterior does not exist, and InputError on bad input.
 */
export function fit(model: Model | string, options?: FitOptions): Promise<RunSummary>;
/** For a script that may stand for many fits, name what you expect: `fit<ManyFits>(…)`. Look for `failure` in each. */
export function fit<Result extends RunSummary | ManyFits>(model: Model | string, options?: FitOptions): Promise<Result>;
export async function fit(model: Model | string, options: FitOptions = {}) {
  checkFitOptions(options);
  async function fitPlan(plan: Plan): Promise<RunSummary | ManyFits> {
    const { fits, name, script } = plan;
    if (!plan.isMany) return fitPrepared(await fits[0].prepare(), name, script, options);
    const { fitMany } = await import("./fit-many.js");
    return fitMany(plan, destinationOf(name, options), options);
  }
  return trackingInputs(() => withPlan(model, options, fitPlan));
}
