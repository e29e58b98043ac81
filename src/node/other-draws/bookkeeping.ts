// Tells a table's parameters from the columns in which a program keeps its own records.
import type { Column, Table } from "../../data/columns.js";
import { CHAIN, ITERATION, SAMPLER_COLUMNS } from "../store/draws-csv.js";

/** ArviZ's names for the sampler's record, which PyMC and NumPyro share. */
export const ARVIZ_STATISTICS = {
  lp: SAMPLER_COLUMNS.logDensity,
  energy: SAMPLER_COLUMNS.energy,
  diverging: SAMPLER_COLUMNS.divergent,
  tree_depth: SAMPLER_COLUMNS.treeDepth,
  n_steps: SAMPLER_COLUMNS.evaluations,
  acceptance_rate: SAMPLER_COLUMNS.acceptance,
  step_size: SAMPLER_COLUMNS.stepSize,
};

/** One program's columns, in lower case. */
interface Convention {
  /** Names such as `energy` could be parameters, so they are reserved only in a table that has all the columns of one of these. */
  readonly signatures: readonly (readonly string[])[];
  readonly renamed?: Readonly<Record<string, string>>;
  readonly ignored?: string;
}

const CONVENTIONS: Record<string, Convention> = {
  posterior: { signatures: [[".log_weight"]], ignored: ".log_weight" },
  coda: { signatures: [["chain", "iter"]], renamed: { chain: ".chain", iter: ".iteration" } },
  arviz: {
    signatures: [["diverging"]],
    renamed: { ...ARVIZ_STATISTICS, num_steps: SAMPLER_COLUMNS.evaluations, accept_prob: SAMPLER_COLUMNS.acceptance },
    ignored: `potential_energy mean_accept_prob energy_error max_energy_error step_size_bar index_in_trajectory divergences
      reached_max_treedepth reached_max_tree_depth largest_eigval smallest_eigval perf_counter_start perf_counter_diff
      process_time_diff`,
  },
  turing: {
    signatures: [["hamiltonian_energy"], ["iteration", "chain", "logjoint"], ["iteration", "chain", "lp"]],
    renamed: {
      ...ARVIZ_STATISTICS,
      energy: "energy",
      numerical_error: SAMPLER_COLUMNS.divergent,
      hamiltonian_energy: SAMPLER_COLUMNS.energy,
    },
    ignored: `is_accept log_density hamiltonian_energy_error max_hamiltonian_energy_error nom_step_size logprior
      loglikelihood logjoint`,
  },
  sas: {
    signatures: [["iteration", "logpost"]],
    renamed: { iteration: ".iteration" },
    ignored: "logprior loghyper logreff loglike logpost",
  },
  stata: {
    signatures: [["_index", "_logposterior"]],
    renamed: { _chain: ".chain" },
    ignored: "_index _loglikelihood _logposterior _frequency",
  },
};

/** Stan lets no parameter's name end in two underscores, and PyMC ends its unconstrained copies so. */
const isInternal = (name: string) =>
  /__(?:\[.*\])?$/.test(name) && ![...CHAIN, ...ITERATION, ...Object.values(SAMPLER_COLUMNS)].includes(name);

/** What R's write.csv and pandas' to_csv put first, under the names that readers give to a blank heading. */
const isRowNumber = (name: string, column: Column) =>
  /^(?:|X|V1|column ?_?1|\.\.\.1|Unnamed: 0|index|__index_level_0__)$/.test(name) &&
  column.kind === "number" &&
  column.values.every(Number.isInteger) &&
  column.values.filter((value, row) => value > column.values[row - 1]).length > 0.9 * (column.values.length - 1);

export function withoutRowNumbers(table: Table): Table {
  const first = [...table.columns].at(0);
  if (!first || !isRowNumber(...first)) return table;
  const columns = new Map([...table.columns].slice(1));
  // As the only counter, they start again where chains were stacked with no column to tell them apart, which is refused.
  const hasCounter = [...columns.keys()].some((name) => /^[._]?(?:chain|iter|draw)(?:ation|__)?$/i.test(name));
  return { ...table, columns: hasCounter ? columns : columns.set("iteration", first[1]) };
}

/** Gives the counters and the sampler's record the names that `drawsFromTable` knows, and drops the other records. */
export function withoutBookkeeping(table: Table): Table {
  const present = new Set([...table.columns.keys()].map((name) => name.toLowerCase()));
  const found = Object.values(CONVENTIONS).filter(({ signatures }) =>
    signatures.some((names) => names.every((name) => present.has(name))),
  );
  const renamed = new Map(found.flatMap((convention) => Object.entries(convention.renamed ?? {})));
  const ignored = new Set(found.flatMap((convention) => convention.ignored?.split(/\s+/) ?? []));
  const columns = new Map<string, Column>();
  for (const [name, column] of table.columns) {
    const known = renamed.get(name.toLowerCase());
    if (!ignored.has(name.toLowerCase()) && !isInternal(name))
      columns.set(known !== undefined && !table.columns.has(known) && !columns.has(known) ? known : name, column);
  }
  return { ...table, columns };
}
