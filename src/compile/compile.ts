// Compiles graphs to WebAssembly SIMD.
import { add } from "../graph/arithmetic.js";
import { derivative } from "../graph/derivative.js";
import type { Node } from "../graph/node.js";
import { moduleFor } from "./assembled.js";
import { withCodedColumns } from "./coded-columns.js";
import { MemoryLayout } from "./layout.js";
import { withLinearScans, withLinearTotals } from "./linear-space.js";
import { expandComposites } from "./lowering.js";
import { canShareMemory } from "./memory.js";
import { withTermsByPattern } from "./merge.js";
import type { CompiledEntry, Program } from "./program.js";
import { shareCommon } from "./share.js";
import { withEarlyExponentials, withFactorsOutside } from "./simplify.js";
import { withSufficientStatistics } from "./sufficient.js";
import { type Linker, writeTape } from "./tape.js";
import { moduleText, PAGE_BYTES } from "./wat.js";

/** A function of the inputs, to be compiled. */
export interface EntryGraph {
  readonly outputs: readonly Node[];
  /** The entry to run instead when the guard is NaN. */
  readonly fallback?: string;
  /** A scalar that is computed but not shown. Without one, the first output is the guard. */
  readonly guard?: Node;
}

export type EntryGraphs = Readonly<Record<string, EntryGraph>>;

/** The entry `name`, which runs log-sum-exps in linear space, and the entry that it falls back on out of range. */
export function guardedEntries(name: string, outputs: readonly Node[]): EntryGraphs {
  const { roots, guards } = withLinearScans(outputs);
  if (guards.length === 0) return { [name]: { outputs } };
  const fallback = `${name} in log space`;
  return { [name]: { outputs: roots, guard: add(...guards), fallback }, [fallback]: { outputs } };
}

/** The entries `value` and `gradient` of a log density. Both output the value first. */
export function densityEntries(logDensity: Node, position: Node): EntryGraphs {
  const withGradient = (value: Node) => withFactorsOutside([value, derivative(value, position)]);
  const [exact] = shareCommon(withEarlyExponentials([withSufficientStatistics(logDensity)]));
  const { roots, guards } = withLinearScans([withLinearTotals(exact)]);
  const fast = withTermsByPattern(shareCommon([...roots, ...guards]));
  const [logSpace, value, ...checks] = shareCommon(withCodedColumns([exact, ...fast]));
  const outputs = withGradient(value);
  const guarded = roots[0] === exact ? undefined : { guard: add(outputs[0], ...checks), fallback: "logSpace" };
  return {
    gradient: { outputs, ...guarded },
    value: { outputs: [outputs[0]], ...guarded },
    ...(guarded && { [guarded.fallback]: { outputs: withGradient(logSpace) } }),
  };
}

/** The program's tapes and layout, and the text of its module. */
export function link(graphs: EntryGraphs): { text: string; linker: Linker; entries: Map<string, CompiledEntry> } {
  const rootsOf = ({ outputs, guard = outputs[0] }: EntryGraph) => [guard, ...outputs];
  const roots = shareCommon(expandComposites(Object.values(graphs).flatMap(rootsOf)));
  const linker: Linker = { layout: new MemoryLayout(), inputs: new Map(), kernels: [], routines: new Map() };
  const entries = new Map<string, CompiledEntry>();
  const fallbacks = new Set(Object.values(graphs).map(({ fallback }) => fallback));
  for (const [name, graph] of Object.entries(graphs)) {
    // Assembling takes most of the time to compile, so an entry that seldom runs gets no loops of its own.
    const { tape, tapeRegion, outputs } = writeTape(
      roots.splice(0, rootsOf(graph).length),
      linker,
      !fallbacks.has(name),
    );
    entries.set(name, { tape, tapeRegion, guard: outputs[0], outputs: outputs.slice(1), fallback: graph.fallback });
  }
  return { text: moduleText([...linker.routines.keys()], canShareMemory()), linker, entries };
}

export function compile(graphs: EntryGraphs): Program {
  const { text, linker, entries } = link(graphs);
  const { layout, inputs, kernels } = linker;
  const workspacePages = Math.ceil(layout.workspaceBytes / PAGE_BYTES);
  return { module: moduleFor(text), ...layout.createMemory(workspacePages), workspacePages, inputs, entries, kernels };
}
