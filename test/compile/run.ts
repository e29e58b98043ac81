// Runs compiled entries, and holds them to the interpreter.
import type { Evaluator } from "../../samplers/blocks/specs.js";
import { compile, densityEntries, type EntryGraphs } from "../../src/compile/compile.js";
import { instantiate } from "../../src/compile/program.js";
import { schedule } from "../../src/compile/schedule.js";
import { derivative } from "../../src/graph/derivative.js";
import { evaluateAll, type Inputs } from "../../src/graph/interpreter.js";
import type { Node } from "../../src/graph/node.js";
import { expectClose } from "../graph/random-graph.js";

export const start = (graphs: EntryGraphs): Evaluator => instantiate(compile(graphs));

export function run(machine: Evaluator, name: string, inputs: Inputs): Float64Array[] {
  for (const [key, values = []] of Object.entries(inputs))
    if (machine.input(key).length > 0) machine.input(key).set(values);
  const entry = machine.entry(name);
  entry.run();
  return entry.outputs.map((output) => output.slice());
}

export function expectOutputs(
  machine: Evaluator,
  name: string,
  outputs: readonly Node[],
  inputs: Inputs,
  tolerance = 1e-9,
): void {
  const actual = run(machine, name, inputs);
  expectClose([actual.length], [outputs.length], 0, "outputs");
  evaluateAll(outputs, inputs).forEach((expected, k) =>
    expectClose(actual[k], expected, tolerance, `${name} ${outputs[k].op}`),
  );
}

/** The compiled value and gradient are those of the graph as it was written. */
export function expectDensity(total: Node, position: Node, points: readonly ArrayLike<number>[]): EntryGraphs {
  const entries = densityEntries(total, position);
  const machine = start(entries);
  for (const point of points) {
    const inputs = { position: Float64Array.from(point) };
    expectOutputs(machine, "gradient", [total, derivative(total, position)], inputs);
    expectOutputs(machine, "value", [total], inputs);
  }
  return entries;
}

export const longestPass = (outputs: readonly Node[]): number =>
  Math.max(...schedule(outputs).passes.map(({ rows }) => rows));
