// Choosing which of many values to draw.
import { range } from "d3";

/** At most `most` indices below `length`, evenly spread, with the first and last among them. */
export const spread = (length: number, most: number) =>
  length <= most ? range(length) : range(most).map((i) => Math.round((i * (length - 1)) / (most - 1)));

/** At most `most` indices, in order: the lowest and highest finite value of each stretch, so that no spike is lost. */
export function extremes(values: ArrayLike<number>, most: number): number[] {
  if (values.length <= most) return range(values.length).filter((i) => Number.isFinite(values[i]));
  const stretches = Math.floor(most / 2);
  const start = (stretch: number) => Math.floor((stretch * values.length) / stretches);
  return range(stretches).flatMap((stretch) => {
    let lowest = -1;
    let highest = -1;
    for (let i = start(stretch), end = start(stretch + 1); i < end; i++) {
      if (!Number.isFinite(values[i])) continue;
      if (lowest < 0 || values[i] < values[lowest]) lowest = i;
      if (highest < 0 || values[i] > values[highest]) highest = i;
    }
    if (lowest === highest) return lowest < 0 ? [] : [lowest];
    return [Math.min(lowest, highest), Math.max(lowest, highest)];
  });
}
