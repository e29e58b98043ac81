// Density estimates, made on axis positions so that the size of the values cannot matter.
import { range } from "d3";
import { sumBy, sumOf } from "../../math/reductions.js";
import { SPAN } from "./axis.js";

const CELLS = 100;
const CELL = SPAN / CELLS;

/** The positions at which a density is estimated. */
export const GRID = range(CELLS).map((cell) => (cell + 0.5) * CELL);

/**
 * A Gaussian kernel estimate, per unit of position, from `positions` in ascending order out of `total` draws. Mass is
 * reflected at the ends of the axis, so that a density highest at a bound is not drawn as falling towards it.
 */
export function smooth(positions: Float64Array, total: number): number[] {
  const counts = new Float64Array(CELLS);
  for (const position of positions) counts[Math.min(CELLS - 1, Math.floor(position / CELL))]++;
  const quartile = (which: number) => positions[Math.floor((which * positions.length) / 4)] ?? 0;
  // Silverman's rule of thumb, capped because the quartiles of two separate modes would blur them into one.
  const rule = (0.9 * (quartile(3) - quartile(1))) / 1.34 / (positions.length || 1) ** 0.2;
  const bandwidth = Math.min(Math.max(rule / CELL, 0.6), CELLS / 25);
  const reach = Math.ceil(4 * bandwidth);
  const kernel = range(-reach, reach + 1).map((offset) => Math.exp(-0.5 * (offset / bandwidth) ** 2));
  const mass = sumOf(kernel) * total * CELL;
  const reflect = (cell: number) => (cell < 0 ? -1 - cell : cell >= CELLS ? 2 * CELLS - 1 - cell : cell);
  return GRID.map((_, cell) => sumBy(kernel, (weight, i) => weight * counts[reflect(cell + i - reach)]) / mass);
}
