// Pools subjects into groups, so that a chart shows a pattern and no one patient.
import { sumBy } from "../../math/reductions.js";

/** No point of a chart stands for fewer subjects than this. */
export const LEAST_POOLED = 5;

/** At most `most` runs of nearly equal weight, which never part equal values. The items are in order of `valueOf`. */
export function binsOf<Item>(
  items: readonly Item[],
  valueOf: (item: Item) => number,
  weightOf: (item: Item) => number,
  most: number,
): Item[][] {
  const total = sumBy(items, (item) => weightOf(item));
  const least = Math.max(LEAST_POOLED, total / most);
  const bins: Item[][] = [];
  let bin: Item[] = [];
  let weight = 0;
  items.forEach((item, k) => {
    bin.push(item);
    weight += weightOf(item);
    if (weight < least || (k + 1 < items.length && valueOf(items[k + 1]) === valueOf(item))) return;
    bins.push(bin);
    [bin, weight] = [[], 0];
  });
  if (weight >= LEAST_POOLED) return [...bins, bin];
  bins.at(-1)?.push(...bin);
  return bins;
}

export function meanOf<Item>(
  items: readonly Item[],
  valueOf: (item: Item) => number,
  weightOf: (item: Item) => number,
) {
  const total = (read: (item: Item) => number) => sumBy(items, (item) => read(item));
  return total((item) => weightOf(item) * valueOf(item)) / total(weightOf);
}

/** At most `most` of the items, evenly spaced, with the first and the last. */
export const evenly = <Item>(items: readonly Item[], most: number): Item[] =>
  items.length <= most
    ? [...items]
    : Array.from({ length: most }, (_, k) => items[Math.round((k * (items.length - 1)) / (most - 1))]);
