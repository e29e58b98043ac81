// One slice-sampling update along a line, by stepping out and shrinking (Neal 2003).
import type { Random } from "../../src/math/random.js";

/** An interval grows to at most this many widths, which bounds the work in a heavy tail. */
const MOST_WIDTHS = 100;
/** Shrinking this often leaves an interval below the precision of a double, and the point stays where it is. */
const MOST_SHRINKS = 200;

/** Returns the move from offset 0, where the log density is `present`, and the log density after it. */
export function slice(
  logDensity: (offset: number) => number,
  present: number,
  width: number,
  random: Random,
): { offset: number; value: number } {
  const level = present + Math.log1p(-random.uniform());
  const isInside = (value: number) => value >= level && value < Infinity;
  let lower = -width * random.uniform();
  let upper = lower + width;
  // Splitting the allowance at random keeps the update reversible when it runs out.
  let below = Math.floor(MOST_WIDTHS * random.uniform());
  let above = MOST_WIDTHS - 1 - below;
  while (below-- > 0 && isInside(logDensity(lower))) lower -= width;
  while (above-- > 0 && isInside(logDensity(upper))) upper += width;
  for (let shrinks = 0; shrinks < MOST_SHRINKS; shrinks++) {
    const offset = lower + (upper - lower) * random.uniform();
    const value = logDensity(offset);
    if (isInside(value)) return { offset, value };
    if (offset < 0) lower = offset;
    else upper = offset;
  }
  return { offset: 0, value: present };
}
