// The draws of a parameter block.
import type { Draws } from "../../../samplers/draws.js";
import type { ParameterBlock } from "../../dsl/parameters.js";
import { positionsIn } from "../../math/reductions.js";

export function columnsOf({ members }: ParameterBlock, { names, columns }: Draws): Float64Array[] {
  const positions = positionsIn(names);
  return members.map(({ name }) => columns[positions.get(name) ?? -1]);
}
