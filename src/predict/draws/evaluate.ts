// Compiles graphs of a draw, and runs them under each draw in turn.
import type { Draws } from "../../../samplers/draws.js";
import { compile, guardedEntries } from "../../compile/compile.js";
import { instantiate } from "../../compile/program.js";
import type { Node } from "../../graph/node.js";
import type { BoundModel } from "../../model/model.js";
import { rowsOf } from "../../model/rows.js";
import { DRAW, readDraw, valuesFromDraw } from "./values.js";

/** Subjects times draws, held at once: 32 MB. */
export const NUMBERS_IN_BLOCK = 2 ** 22;

/** Fills `out` with every draw's term for subject `from`, then for the next, up to `to` - 1. */
export type Terms = (from: number, to: number, out: Float64Array) => void;

/** The next draw overwrites what `visit` is given. */
export function overDraws(
  draws: Draws,
  outputs: readonly Node[],
  visit: (outputs: readonly Float64Array[], draw: number) => void,
): void {
  const machine = instantiate(compile(guardedEntries("outputs", outputs)));
  const entry = machine.entry("outputs");
  const input = machine.input(DRAW);
  for (let draw = 0; draw < draws.chains * draws.iterations; draw++) {
    readDraw(draws, draw, input);
    entry.run();
    visit(entry.outputs, draw);
  }
}

/** The log likelihood of the outcomes under each draw, with any missing values at their draws. `index` chooses rows. */
export function outcomeLogLikelihood(model: BoundModel, draws: Draws, index?: Int32Array): Float64Array {
  const totals = new Float64Array(draws.chains * draws.iterations);
  const total = model.likelihood?.logLikelihood(rowsOf(model, valuesFromDraw(model, draws), { index }));
  if (total) overDraws(draws, [total], ([value], draw) => (totals[draw] = value[0]));
  return totals;
}
