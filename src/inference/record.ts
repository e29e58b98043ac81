// run.json: all that a later release needs, beside the draws and the data, to open a run without running any script.
import { createHash } from "node:crypto";
import { MAX_TREE_DEPTH } from "../../samplers/chain.js";
import type { Draws, Transitions } from "../../samplers/draws.js";
import type { ReadOptions } from "../data/source.js";
import { diagnose } from "../diagnostics/diagnose.js";
import type { Model } from "../dsl/description.js";
import type { Resolution } from "../model/resolution.js";
import { derivedOf } from "../node/scripts/load.js";
import { type Derived, probabilitiesAmong } from "../predict/derived.js";
import type { Propriety } from "../propriety/propriety.js";
import type { DataSummary, RunSummary, SamplerSettings } from "./results.js";

/** Raise it when an older release would misread a new folder, and keep a run of each under test/fixtures. */
export const FORMAT = 2;

export interface RunRecord {
  readonly format: number;
  /** The version of riskset that made it. */
  readonly version: string;
  /** The script's name without its ending. */
  readonly name: string;
  /** The script's copy in the folder, if the model came from one. */
  readonly script?: string;
  /** The hash of each table and script that was copied into the folder, by its name there. */
  readonly copies?: Readonly<Record<string, string>>;
  /** In a run saved without its data: the columns whose groups and levels are named by number, here and in `resolved`. */
  readonly numbered?: readonly string[];
  readonly seed: number;
  /** Of the outcomes of the rows used. `streamSeed` mixes it with the seed. */
  readonly outcomesHash?: number;
  /** What was asked for, as against what `sampler` then did. */
  readonly settings: {
    readonly sampler: string;
    readonly chains: number;
    readonly draws: number;
    readonly warmup?: number;
    readonly thin?: number;
    readonly targetAcceptance?: number;
  };
  readonly sampler: SamplerSettings;
  readonly data: DataSummary & {
    /** The name of the file that was read. */
    readonly source: string;
    /** The options that it was read with, if any. */
    readonly reading?: ReadOptions | undefined;
    /** Of data.csv, whether or not that was kept. */
    readonly sha256: string;
    readonly textColumns: readonly string[];
  };
  /** The same of historical.csv. */
  readonly historical?: Pick<RunRecord["data"], "source" | "reading" | "sha256" | "textColumns">;
  readonly model: Omit<Model, "data">;
  readonly resolved: Resolution;
  readonly propriety: Propriety;
  readonly effects: RunSummary["effects"];
  /** The imputed values among the draws, and those of the draws that are whole numbers. */
  readonly imputed: readonly string[];
  readonly discrete: readonly string[];
  readonly completeCases?: RunSummary["completeCases"];
  readonly groups?: RunSummary["groups"];
  readonly independent?: RunSummary["independent"];
  readonly selection?: RunSummary["selection"];
  readonly modes?: RunSummary["modes"];
  readonly priorOnly?: boolean;
  readonly priorSurvival?: RunSummary["priorSurvival"];
  readonly notes: readonly string[];
  /** About the data and the model. Those about the draws are worked out afresh. */
  readonly warnings: readonly string[];
}

export const sha256 = (text: string | readonly Uint8Array[]): string =>
  [text]
    .flat()
    .reduce((hash, piece) => hash.update(piece), createHash("sha256"))
    .digest("hex");

/** `extra` lists derived quantities that the draws hold beyond the model's own. */
type Circumstances = Pick<RunRecord, "discrete" | "selection" | "modes"> & {
  readonly sampler: { readonly thin: number };
};

/** The verdict on riskset's own draws. */
export const diagnoseOwn = (run: Circumstances, draws: Draws, transitions: Transitions, derived: readonly Derived[]) =>
  diagnose(draws, {
    transitions,
    thin: run.sampler.thin,
    maxTreeDepth: MAX_TREE_DEPTH,
    probabilities: probabilitiesAmong(derived),
    discrete: run.discrete,
    sparse: run.selection?.flatMap(({ measure, groups }) =>
      measure === "inclusion" ? groups.flatMap(({ members }) => members) : [],
    ),
    derived: derived.map(({ name }) => name),
    modes: run.modes,
    ownRun: true,
  });

export function summarise(
  record: RunRecord,
  runDirectory: string,
  draws: Draws,
  transitions: Transitions,
  extra: readonly Derived[] = [],
): RunSummary {
  const derived = [...derivedOf(record.model), ...extra];
  const probabilities = probabilitiesAmong(derived);
  const { parameters, converged, warnings, health } = diagnoseOwn(record, draws, transitions, derived);
  const { rowsRead, rowsUsed, events, historical } = record.data;
  return {
    format: record.format,
    runDirectory,
    data: { rowsRead, rowsUsed, events, ...(historical && { historical }) },
    propriety: record.propriety,
    parameters,
    sampler: { ...record.sampler, divergences: 0, treeDepthHits: 0, ebfmi: [], ...health },
    converged,
    notes: record.notes,
    effects: record.effects,
    ...(derived.length > 0 && { derived: derived.map(({ name }) => name) }),
    probabilities,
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
