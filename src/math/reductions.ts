// Sums and extremes of lists of numbers. Sums are taken in order, and a NaN makes any of them NaN.

export function sumBy<Item>(items: ArrayLike<Item>, term: (item: Item, index: number) => number): number {
  let total = 0;
  for (let i = 0; i < items.length; i++) total += term(items[i], i);
  return total;
}

export function sumOf(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** Unlike `Math.max(...values)`, these take lists of any length. */
export function maxOf(values: ArrayLike<number>, atLeast = -Infinity): number {
  let largest = atLeast;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, values[i]);
  return largest;
}

export function minOf(values: ArrayLike<number>, atMost = Infinity): number {
  let smallest = atMost;
  for (let i = 0; i < values.length; i++) smallest = Math.min(smallest, values[i]);
  return smallest;
}

export const maxBy = <Item>(items: ArrayLike<Item>, term: (item: Item, index: number) => number, atLeast?: number) =>
  maxOf(Array.from(items, term), atLeast);

/** Each item's index, by the item. */
export const positionsIn = <Item>(items: readonly Item[]) => new Map(items.map((item, index) => [item, index]));
