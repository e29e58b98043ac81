// Repeats or picks the rows of a frame.
import { gather } from "../graph/columns.js";
import type { Node } from "../graph/node.js";
import type { Frame } from "./parameters.js";

export const gatherAny = (x: Node | undefined, index: Int32Array) => x && gather(x, index);

/** Row i is row `index[i]` of `frame`. Each linear predictor is still computed once for each of the frame's own rows. */
export function spread(frame: Frame, index: Int32Array): Frame {
  return {
    ...frame,
    rows: index.length,
    place: (row) => frame.place(index[row]),
    design: (formula) => frame.design(formula).map((column) => gather(column, index)),
    // Each row's covariates are taken to hold from time 0.
    history: undefined,
    effect: (latent) => gatherAny(frame.effect(latent), index),
    side: (latent) => gatherAny(frame.side(latent), index),
    entry: () => gatherAny(frame.entry(), index),
    centred: (regression) => gather(frame.centred(regression), index),
    column: (expression) => gather(frame.column(expression), index),
    strata(regression) {
      const codes = frame.strata(regression);
      return index.map((row) => codes[row]);
    },
  };
}
