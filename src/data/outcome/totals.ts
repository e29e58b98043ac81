// How many subjects and events a table holds, and how long they were followed.
import { sumBy } from "../../math/reductions.js";
import type { FollowUp } from "./response.js";

export function totalsOf({ time, event, weights, entry, spells }: FollowUp) {
  let subjects = 0;
  let events = 0;
  let exposure = 0;
  for (let i = 0; i < time.length; i++) {
    const weight = weights?.[i] ?? 1;
    subjects += weight;
    events += weight * event[i];
    exposure += weight * (time[i] - (entry?.[i] ?? 0));
  }
  if (spells) subjects = sumBy(spells.bounds.subarray(1), (end) => weights?.[spells.order[end - 1]] ?? 1);
  return { subjects, events, exposure };
}
