// Lets a model's graphs read their parameters from one saved draw at a time.
import type { Draws } from "../../../samplers/draws.js";
import type { Values } from "../../dsl/parameters.js";
import { broadcast, gather } from "../../graph/columns.js";
import { input } from "../../graph/node.js";
import { positionsIn } from "../../math/reductions.js";
import { LINKS } from "../../model/links.js";
import type { BoundModel } from "../../model/model.js";

/** The input that holds one draw, in the order of the draws' names. */
export const DRAW = "draw";

export function valuesFromDraw(model: BoundModel, { names }: Draws): Values {
  const draw = input(DRAW, names.length);
  const positions = positionsIn(names);
  const unsaved = model.latents.flatMap(({ block, isSaved }) => (isSaved ? [] : block));
  return model.values((block) => {
    const { members, domain } = block;
    // Whoever reads these must have integrated them out.
    if (unsaved.includes(block)) return broadcast(NaN, members.length);
    const index = Int32Array.from(members, ({ name }) => {
      const position = positions.get(name);
      if (position === undefined) throw new Error(`the draws have no ${name}`);
      return position;
    });
    return LINKS[domain].apply(broadcast(gather(draw, index), index.length));
  });
}

/** Fills `out`, which is empty when no graph reads a parameter. */
export function readDraw({ columns }: Draws, draw: number, out: Float64Array): Float64Array {
  for (let k = 0; k < out.length; k++) out[k] = columns[k][draw];
  return out;
}
