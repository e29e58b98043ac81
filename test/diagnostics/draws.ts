// Seeded draws, bit for bit those of test/oracle/diagnostics.R.
import type { Draws } from "../../samplers/draws.js";

export interface Recipe {
  chains?: number;
  iterations?: number;
  seed?: number;
  /** The lag-1 autocorrelation. */
  memory?: number;
  shape?: string;
  /** Added to the first chain. */
  shift?: number;
  /** Multiplies the first chain. */
  stretch?: number;
}

export function simulate(recipe: Recipe = {}): Float64Array[] {
  const { chains = 4, iterations = 1000, seed = 1000003, memory = 0, shape = "plain", shift = 0, stretch = 1 } = recipe;
  let state = seed;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const shapes: Record<string, (x: number, iteration: number, chain: number) => number> = {
    plain: (x) => x,
    rounded: (x) => Math.floor(x),
    binary: (x) => Number(x > 0),
    rare: (x) => Number(x > 2),
    heavy: (x) => x / (uniform() - 0.5),
    alternating: (x, iteration) => (iteration % 2) + x / 100,
    balanced: (_, iteration) => Number(iteration % 4 < 2),
    stuck: (x, _, chain) => (chain === 0 ? 0.25 : x),
  };
  return Array.from({ length: chains }, (_, chain) => {
    let level = 0;
    return Float64Array.from({ length: iterations }, (_, index) => {
      level = memory * level + (uniform() + uniform() + uniform() - 1.5) * 2;
      return shapes[shape](chain === 0 ? level * stretch + shift : level, index + 1, chain);
    });
  });
}

export function drawsOf(quantities: Record<string, Float64Array[]>): Draws {
  const all = Object.values(quantities);
  return {
    chains: all[0].length,
    iterations: all[0][0].length,
    names: Object.keys(quantities),
    columns: all.map((chains) => Float64Array.from(chains.flatMap((chain) => [...chain]))),
  };
}
