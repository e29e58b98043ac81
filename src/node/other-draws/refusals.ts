// Refuses tables whose rows are not equally weighted draws of the posterior from a Markov chain.
import { InputError } from "../../base/errors.js";
import type { Table } from "../../data/columns.js";
import { cut } from "../../diagnostics/chains.js";
import { ITERATION } from "../store/draws-csv.js";
import type { ImportedChains } from "./chains.js";

/** Columns that only Stan's other methods write. They outlast the file's comments, as in CmdStanR's data frames. */
const OTHER_METHODS = {
  lp_approx__: "pathfinder, variational or laplace",
  log_g__: "variational or laplace",
  log_q__: "laplace",
  converged__: "optimize",
};

/** A step size that is jittered or still adapting is never the same for this many draws. */
const STEADY_DRAWS = 10;

export const notSampled = (source: string, method: string): InputError =>
  new InputError(
    source,
    `this comes from Stan's method ${method}, so it holds no Markov chain to diagnose.`,
    "Give the files of the method sample.",
  );

/** Whether these columns, which leave out the sampler's record, are positions, then their momenta, then their gradients. */
export function areGradients(names: readonly string[]): boolean {
  const positions = names.slice(0, names.length / 3);
  const expected = ["", "p_", "g_"].flatMap((prefix) => positions.map((name) => prefix + name));
  return positions.length > 0 && expected.join() === names.join();
}

export function refuseWeights({ source, columns }: Table): void {
  function differs(name: string, usual?: number): boolean {
    const column = columns.get(name);
    if (column?.kind !== "number") return column !== undefined;
    return column.values.some((value) => value !== (usual ?? column.values[0]));
  }
  if (differs(".log_weight"))
    throw new InputError(
      `${source}, column ".log_weight"`,
      "these draws have unequal weights, and the summaries and diagnostics hold only for equal ones.",
      'For estimates, resample them in R:  write.csv(posterior::as_draws_df(posterior::resample_draws(draws)), "draws.csv")\n' +
        "That merges the chains, so to judge convergence give the draws as they were before weighting.",
    );
  if (differs("_frequency", 1))
    throw new InputError(
      `${source}, column "_frequency"`,
      "each row has a weight: the number of iterations for which the chain stayed there.",
      "Write each draw out in Stata, and save the data:\n    expand _frequency\n    drop _frequency\n    sort _chain _index",
    );
}

export function refuseOtherStanOutput({ source, columns }: Table): void {
  for (const [name, method] of Object.entries(OTHER_METHODS)) if (columns.has(name)) throw notSampled(source, method);
  if (columns.has("lp__") && areGradients([...columns.keys()].filter((name) => !name.endsWith("__"))))
    throw new InputError(
      source,
      "this is Stan's diagnostic_file, which holds unconstrained values, momenta and gradients.",
      "Give the files that  output file=  names.",
    );
}

/** A table does not mark its warm-up, but the step size is fixed once that ends. */
export function refuseWarmup({ source, draws, transitions }: ImportedChains): void {
  for (const sizes of transitions ? cut(transitions.stepSize, draws.chains) : []) {
    const steadyFrom = sizes.findLastIndex((size) => size !== sizes.at(-1)) + 1;
    if (steadyFrom > 0 && sizes.length - steadyFrom >= STEADY_DRAWS)
      throw new InputError(
        source,
        `the step size changes until draw ${steadyFrom + 1} of a chain, so this holds warm-up, or several chains as one.`,
        "Save the draws without warm-up (inc_warmup in Stan's interfaces), and number the chains in a column called .chain",
      );
  }
}

/** R writes an array of iterations by chains by variables as the columns `1.a`, `2.a`, `1.b`, …, perhaps after an X. */
export function refuseChainsAsColumns({ source, columns }: Table): void {
  const names = [...columns.keys()].filter((name) => !ITERATION.includes(name));
  const chains = names.map((name) => /^(?:X?|chain[.:])(\d+)\../.exec(name)?.[1]);
  if (chains.includes(undefined) || !chains.includes("2") || names[1] !== names[0].replace("1", "2")) return;
  throw new InputError(
    source,
    `each chain has columns of its own, such as ${names[0]} and ${names[1]}.`,
    'In R, write  write.csv(posterior::as_draws_df(draws), "draws.csv")',
  );
}
