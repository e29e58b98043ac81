// Finds recurrent events among start-stop rows, whether or not a subject joins them.
import type { SurvivalResponse } from "../../src/data/outcome/response.js";
import { sequence } from "../../src/graph/columns.js";

/** The first row that ends in an event although its subject has a later row. */
export function firstRecurrence({ spells, event }: SurvivalResponse): number | undefined {
  const ends = new Set(spells?.bounds);
  return spells?.order.find((row, k) => event[row] === 1 && !ends.has(k + 1));
}

/** The rows that start where the row before stops, if most late rows do. */
export function continuingRows({ time, entry }: SurvivalResponse): Int32Array | undefined {
  const late = sequence(time.length).filter((row) => entry !== undefined && entry[row] > 0);
  const continuing = late.filter((row) => entry?.[row] === time[row - 1]);
  return continuing.length >= Math.max(2, late.length / 2) ? continuing : undefined;
}

export const looksRecurrent = (followed: SurvivalResponse): boolean =>
  followed.spells
    ? firstRecurrence(followed) !== undefined
    : (continuingRows(followed)?.some((row) => followed.event[row - 1] === 1) ?? false);
