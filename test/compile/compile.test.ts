import { describe, expect, it, onTestFinished } from "vitest";
import loadWabt from "wabt";
import assemble from "watr/compile";
import { compile, densityEntries, guardedEntries, link } from "../../src/compile/compile.js";
import { instantiate } from "../../src/compile/program.js";
import { add, exp, mul } from "../../src/graph/arithmetic.js";
import { cumulativeSum, gather, segmentLogSumExp, segmentSum, sum } from "../../src/graph/columns.js";
import { apply, data, input, NO_INDEX, topologicalOrder } from "../../src/graph/node.js";
import { columnwise, elementwise, type ElementwiseName } from "../../src/graph/operations.js";
import { createMaker, DIFFERENTIABLE, LENGTHS, OPERATIONS, randomGraph, someOf } from "../graph/random-graph.js";
import { expectDensity, expectOutputs, run, start } from "./run.js";

describe("compiled code equals the interpreter", () => {
  it("is tested on every operation", () => {
    const reached = new Set(
      topologicalOrder([1, 2, 3].flatMap((seed) => randomGraph(seed, [9], [...OPERATIONS, ...OPERATIONS]).results)).map(
        ({ op }) => op,
      ),
    );
    expect([...reached]).toEqual(
      expect.arrayContaining([...Object.keys({ ...elementwise, ...columnwise }), "matVec", "matTVec"]),
    );
  });

  it.each(LENGTHS)("for every operation on %i rows, also after a run on NaN", (length) => {
    const { position, results, draw } = randomGraph(length, [length], OPERATIONS);
    const machine = start({ all: { outputs: results } });
    run(machine, "all", { position: new Float64Array(position.length).fill(NaN) });
    expectOutputs(machine, "all", results, draw());
  });

  it.each(LENGTHS)("for random graphs on %i rows and a second axis, in several entries", (length) => {
    for (let seed = 100 * length; seed < 100 * length + 4; seed++) {
      const other = createMaker(seed).oneOf([length, ...LENGTHS]);
      const { position, results, total, draw } = randomGraph(seed, [length, other], someOf(OPERATIONS, 16, seed));
      const entries = { total: [total], last: results.slice(-2) };
      const machine = start({ total: { outputs: entries.total }, ...guardedEntries("last", entries.last) });
      for (const [name, outputs] of Object.entries(entries)) {
        run(machine, name, { position: new Float64Array(position.length).fill(seed % 2 ? NaN : Infinity) });
        expectOutputs(machine, name, outputs, draw());
      }
    }
  });

  it.each(LENGTHS)("for the value and gradient of random densities on %i rows", (length) => {
    for (let seed = 100 * length; seed < 100 * length + 4; seed++) {
      const { position, total, draw } = randomGraph(seed, [length, 7], someOf(DIFFERENTIABLE, 8, seed));
      expectDensity(total, position, [draw().position, draw().position]);
    }
  });

  it("for every elementwise operation at zero, infinity and NaN", () => {
    const special = [0, -0, 1, -1, 0.5, 1000, -1000, Infinity, -Infinity, NaN];
    const a = Float64Array.from(special.flatMap((value) => special.map(() => value)));
    const b = Float64Array.from(special.flatMap(() => special));
    const x = input("a", a.length);
    const y = input("b", b.length);
    const outputs = Object.entries(elementwise).map(([op, { length }]) =>
      apply(op as ElementwiseName, ...[x, y, x].slice(0, length)),
    );
    expectOutputs(start({ all: { outputs } }), "all", outputs, { a, b }, 1e-14);
  });

  it("for outputs that are constants, inputs or repeated", () => {
    const x = input("x", 3);
    const outputs = [data([1, 2]), x, exp(x), exp(x), x, exp(data([3, 4])), apply("div", x, 0), apply("div", x, -0)];
    const machine = start({ mixed: { outputs }, stored: { outputs: outputs.slice(0, 2) } });
    expectOutputs(machine, "mixed", outputs, { x: Float64Array.of(1, 2, 3) });
    expectOutputs(machine, "stored", outputs.slice(0, 2), { x: Float64Array.of(4, 5, 6) });
  });

  it("for columns without rows", () => {
    const x = input("x", 3);
    const none = exp(gather(x, NO_INDEX));
    const outputs = [
      none,
      cumulativeSum(none),
      add(x, segmentSum(none, NO_INDEX, 3)),
      segmentLogSumExp(none, NO_INDEX, 2),
      sum(x),
    ];
    expectOutputs(start(guardedEntries("all", outputs)), "all", outputs, { x: Float64Array.of(1, 2, 3) });
  });
});

describe("a program", () => {
  it("gives each of its machines a working space of its own", () => {
    const program = compile({ total: { outputs: [sum(mul(data(new Float64Array(300).fill(2)), input("x", 1)))] } });
    const machines = [instantiate(program), instantiate(program)];
    const entries = machines.map((machine) => machine.entry("total"));
    machines.forEach((machine, k) => machine.input("x").fill(k + 1));
    for (const entry of entries) entry.run();
    expect(entries.map(({ outputs }) => outputs[0][0])).toEqual([600, 1200]);
  });

  it("gives the interpreter's values on several machines where SharedArrayBuffer does not exist", () => {
    const descriptor = Object.getOwnPropertyDescriptor(globalThis, "SharedArrayBuffer")!;
    onTestFinished(() => void Object.defineProperty(globalThis, "SharedArrayBuffer", descriptor));
    Reflect.deleteProperty(globalThis, "SharedArrayBuffer");
    const { results, draw } = randomGraph(3, [1030], OPERATIONS);
    const program = compile({ all: { outputs: results } });
    expect(program.memory.buffer).toBeInstanceOf(ArrayBuffer);
    // The first machine's views must outlive the making of the second.
    for (const machine of [instantiate(program), instantiate(program)]) expectOutputs(machine, "all", results, draw());
  });

  it("has a module far below the 8 MB that Chromium compiles synchronously, even with every operation", () => {
    const { position, total } = randomGraph(2, [1030, 2], [...DIFFERENTIABLE, ...DIFFERENTIABLE]);
    expect(assemble(link(densityEntries(total, position)).text).length).toBeLessThan(500_000);
  });

  it("has a module that wabt finds valid", async () => {
    const { position, total } = randomGraph(2, [1030, 2], [...DIFFERENTIABLE, ...DIFFERENTIABLE]);
    const features = { simd: true, threads: true };
    const module = (await loadWabt()).parseWat("model.wat", link(densityEntries(total, position)).text, features);
    // Its typings leave out the features, which it needs again here.
    const validate = module.validate.bind(module) as (enabled: typeof features) => void;
    expect(() => validate(features)).not.toThrow();
  });
});
