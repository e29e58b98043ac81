// Draws arranged as chains: cutting, halving and pooling them.
import type { Draws } from "../../samplers/draws.js";
import { rowOf } from "../math/linear-algebra.js";
import { sumBy } from "../math/reductions.js";

/** One quantity's draws, as chains of equal length. */
export type Chains = readonly Float64Array[];

/** Views of `count` equal stretches of `values`. */
export function cut(values: Float64Array, count: number): Float64Array[] {
  const length = values.length / count;
  return Array.from({ length: count }, (_, index) => rowOf(values, index, length));
}

/** Each chain's part of a column. These are views: writing to one changes the column. */
export function chainsOf(draws: Draws, column: Float64Array): Float64Array[] {
  if (column.length !== draws.chains * draws.iterations) {
    throw new Error(`A column of ${column.length} draws is not ${draws.chains} chains of ${draws.iterations}.`);
  }
  return cut(column, draws.chains);
}

/** Both halves of every chain, so that a drift shows as disagreement. An odd chain loses its middle draw. */
export function split(chains: Chains): Float64Array[] {
  return chains.flatMap((chain) => {
    const half = Math.floor(chain.length / 2);
    return [chain.subarray(0, half), chain.subarray(chain.length - half)];
  });
}

/** A copy of all the draws, chain after chain. */
export function pool(chains: Chains): Float64Array {
  const pooled = new Float64Array(sumBy(chains, (chain) => chain.length));
  chains.forEach((chain, index) => pooled.set(chain, index * chain.length));
  return pooled;
}

/** Whether all values are exactly equal. Any tolerance would call draws in small units constant. */
export function isConstant(values: Float64Array): boolean {
  for (let i = 1; i < values.length; i++) if (values[i] !== values[0]) return false;
  return true;
}
