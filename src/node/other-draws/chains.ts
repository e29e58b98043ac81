// What the reader of any program's draws gives back, and how the chains of several files are joined.
import { type Draws, drawsByName, type Transitions } from "../../../samplers/draws.js";
import { count, InputError, list } from "../../base/errors.js";
import { sumBy } from "../../math/reductions.js";

export interface ImportedChains {
  readonly source: string;
  readonly draws: Draws;
  readonly transitions?: Transitions | undefined;
  readonly maxTreeDepth?: number | undefined;
  /** The program saves fixed values, such as the diagonal of a correlation matrix, beside those that it samples. */
  readonly savesConstants?: boolean;
  /** The file ends before the draws that were asked for. */
  readonly isUnfinished?: boolean;
}

const areEqual = (a: Draws, b: Draws, names: readonly string[]) =>
  names.every((name) => {
    const [first, second] = [a, b].map(({ names: own, columns }) => columns[own.indexOf(name)]);
    return first.every((value, k) => Object.is(value, second[k]));
  });

function checkAlike(files: readonly ImportedChains[]): void {
  const [first] = files;
  const { names } = first.draws;
  files.forEach(({ source, draws }, k) => {
    const own = new Set(draws.names);
    const theirs = new Set(names);
    const odd = draws.names.find((name) => !theirs.has(name)) ?? names.find((name) => !own.has(name));
    if (odd !== undefined)
      throw new InputError(source, `only one of this and ${first.source} has ${odd}.`, "Give the chains of one model.");
    const twin = files.slice(0, k).find((other) => areEqual(other.draws, draws, names));
    if (twin) {
      const fix = "Give each chain once, and run each with a seed or an id of its own.";
      throw new InputError(
        source,
        `its draws are the same as those of ${twin.source}, which would flatter the diagnostics.`,
        fix,
      );
    }
  });
}

/** Chains that are still running, or were stopped, are cut to the shortest. */
export function joinChains(files: readonly ImportedChains[]): ImportedChains & { warnings: string[] } {
  checkAlike(files);
  const [first] = files;
  const lengths = files.map(({ draws }) => draws.iterations);
  const iterations = Math.min(...lengths);
  const unfinished = files.flatMap(({ source, isUnfinished }) => (isUnfinished ? source : []));
  if (unfinished.length === 0 && Math.max(...lengths) > iterations) {
    const cause = `the chains have ${list(lengths.map(String))} draws, and they can be compared only at one length.`;
    throw new InputError(list(files.map(({ source }) => source)), cause, "Give the chains of one run.");
  }
  const chains = sumBy(files, ({ draws }) => draws.chains);
  function joined(columnOf: (file: ImportedChains, k: number) => Float64Array | undefined): Float64Array {
    const all = new Float64Array(chains * iterations);
    let next = 0;
    files.forEach((file, k) => {
      for (let start = 0; start < file.draws.chains * lengths[k]; start += lengths[k])
        all.set(columnOf(file, k)?.subarray(start, start + iterations) ?? [], iterations * next++);
    });
    return all;
  }
  const { names } = first.draws;
  const byName = files.map(({ draws }) => drawsByName(draws));
  const fields = Object.keys(first.transitions ?? {}) as (keyof Transitions)[];
  const record = fields.map((field) => [field, joined(({ transitions }) => transitions?.[field])]);
  if (files.some(({ transitions }) => !transitions !== !first.transitions))
    throw new InputError(
      first.source,
      "only some of the files have the sampler's record.",
      "Give the chains of one run.",
    );
  return {
    ...first,
    draws: { chains, iterations, names, columns: names.map((name) => joined((_, k) => byName[k].get(name))) },
    transitions: first.transitions && (Object.fromEntries(record) as Transitions),
    warnings:
      unfinished.length > 0
        ? [
            `The sampler did not finish ${list(unfinished)}. Only the first ${count(iterations, "draw")} of each chain are used.`,
          ]
        : [],
  };
}
