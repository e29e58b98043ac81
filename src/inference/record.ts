// A fit in memory: its draws, the record of how they were made, and the summary of the two.
import { MAX_TREE_DEPTH } from "../../samplers/chain.js";
import { canDiverge, type Draws, type Sampling, type Transitions } from "../../samplers/draws.js";
import type { ReadOptions } from "../data/source.js";
import { diagnose, type DiagnoseOptions } from "../diagnostics/diagnose.js";
import { mean } from "../diagnostics/moments.js";
import type { RunSettings } from "../diagnostics/remedy.js";
import type { Model } from "../dsl/description.js";
import type { BoundModel } from "../model/model.js";
import type { Resolution } from "../model/resolution.js";
import { type Derived, derivedOf, probabilitiesAmong } from "../predict/derived.js";
import { mostDraws } from "./options.js";
import type { DataSummary, FitSummary, SamplerSettings } from "./results.js";
import { sparseAmong } from "./selection.js";

/** Raise it when an older release would misread a new folder, and keep a run of each under test/fixtures. */
export const FORMAT = 3;

/** Where a table came from. */
export interface TableProvenance {
  /** The name of the file that was read. */
  readonly source: string;
  /** The options that it was read with, if any. */
  readonly reading?: ReadOptions | undefined;
  /** See `FileOrigin`. */
  readonly ignoresTypes?: boolean;
}

/** How a script, its table and its constants were named to `fit`. */
export interface Invocation {
  readonly script: string;
  /** The file that replaced the script's own. */
  readonly data?: string;
  /** The flags for reading the table. */
  readonly reading?: Omit<ReadOptions, "join">;
  /** The values of constants, as `--set` takes them. */
  readonly set?: Readonly<Record<string, string>>;
  /** For one of a script's many fits, its own constants. */
  readonly member?: Readonly<Record<string, number>>;
}

type Summarised =
  | "format"
  | "propriety"
  | "effects"
  | "imputed"
  | "completeCases"
  | "groups"
  | "independent"
  | "selection"
  | "modes"
  | "priorOnly"
  | "priorSurvival"
  | "notes";

/** Plain data that, with the rows, gives the same model again. */
export interface FitRecord extends Pick<FitSummary, Summarised> {
  /** The version of riskset that made it. */
  readonly version: string;
  /** The script's name without its ending. */
  readonly name: string;
  /** Present if a script was fitted. Its paths never lead out of the folder that the command was given in. */
  readonly invocation?: Invocation;
  readonly seed: number;
  /** The hash of the outcomes of the rows used. `streamSeed` mixes it with the seed. */
  readonly outcomesHash?: number;
  /** What was asked for, as against what `sampler` then did. */
  readonly settings: Sampling & Required<Pick<Sampling, "sampler" | "chains" | "draws">>;
  readonly sampler: SamplerSettings;
  readonly data: DataSummary & TableProvenance;
  readonly model: Omit<Model, "data">;
  readonly resolved: Resolution;
  /** The quantities whose draws are whole numbers. */
  readonly discrete: readonly string[];
  /** Warnings about the data and the model. Those about convergence are worked out afresh from the draws. */
  readonly warnings: readonly string[];
}

/** A fit without its rows, which is enough for a summary. */
export interface Run {
  readonly record: FitRecord;
  /** The model's derived quantities come last. */
  readonly draws: Draws;
  readonly transitions: Transitions;
  /** The folder that it was opened from or saved to. */
  readonly directory?: string;
}

/** What predictions, reports and analyses take. */
export interface Fit extends Run {
  readonly model: BoundModel;
  /** `false` for a run that was saved without its data, whose pages may hold no patient's exact time. */
  readonly keepsData?: boolean;
}

interface Diagnosable extends Pick<Run, "draws" | "transitions"> {
  readonly record: Pick<FitRecord, "discrete" | "selection" | "modes"> & {
    readonly sampler: { readonly thin: number };
  };
}

/** The verdict on the convergence of riskset's own draws. */
export const diagnoseRun = (
  { record, draws, transitions }: Diagnosable,
  derived: readonly Derived[],
  more?: DiagnoseOptions,
) =>
  diagnose(draws, {
    transitions,
    thin: record.sampler.thin,
    maxTreeDepth: MAX_TREE_DEPTH,
    probabilities: probabilitiesAmong(derived),
    discrete: record.discrete,
    sparse: sparseAmong(record.selection),
    derived: derived.map(({ name }) => name),
    modes: record.modes,
    ownRun: true,
    ...more,
  });

function settingsOf({ record, draws, transitions }: Run): RunSettings {
  const { settings, sampler, propriety } = record;
  return {
    // A record in memory has undefined where a saved one has nothing.
    asked: Object.fromEntries(Object.entries<unknown>({ ...settings }).filter(([, value]) => value !== undefined)),
    warmup: sampler.warmup,
    acceptance: canDiverge(sampler.name) ? mean(transitions.acceptance) : undefined,
    mostDraws: mostDraws(draws.names.length),
    unproved: propriety.culprits,
  };
}

/** @param extra The derived quantities that the draws hold beyond the model's own. */
export function summarise(run: Run, extra: readonly Derived[] = []): FitSummary {
  const { record, directory } = run;
  const derived = [...derivedOf(record.model), ...extra];
  const { parameters, converged, faults, remedy, warnings, health } = diagnoseRun(run, derived, {
    settings: settingsOf(run),
    patientLevel: [...record.imputed, ...(record.groups ?? []).flatMap(({ effects }) => effects)],
  });
  const { rowsRead, rowsUsed, events, historical } = record.data;
  return {
    format: record.format,
    ...(directory !== undefined && { runDirectory: directory }),
    data: { rowsRead, rowsUsed, events, ...(historical && { historical }) },
    propriety: record.propriety,
    parameters,
    sampler: { ...record.sampler, divergences: 0, treeDepthHits: 0, ebfmi: [], ...health },
    converged,
    ...(faults && { faults }),
    ...(remedy && { remedy }),
    notes: record.notes,
    effects: record.effects,
    ...(derived.length > 0 && { derived: derived.map(({ name }) => name) }),
    probabilities: probabilitiesAmong(derived),
    imputed: record.imputed,
    ...(record.completeCases && { completeCases: record.completeCases }),
    ...(record.groups && { groups: record.groups }),
    ...(record.independent && { independent: record.independent }),
    ...(record.priorOnly && { priorOnly: true, priorSurvival: record.priorSurvival }),
    ...(record.selection && { selection: record.selection }),
    ...(record.modes && { modes: record.modes }),
    warnings: [...warnings, ...record.warnings],
  };
}
