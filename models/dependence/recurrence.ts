// Finds recurrent events among start-stop rows.
import type { Followed } from "../../src/contracts/data.js";

/** The first row that ends in an event although its subject has a later row. */
export function firstRecurrence({ spells, event }: Followed): number | undefined {
  const ends = new Set(spells?.bounds);
  return spells?.order.find((row, k) => event[row] === 1 && !ends.has(k + 1));
}
