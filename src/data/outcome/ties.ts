// Makes times that differ only by rounding equal, and counts tied events.
import { count } from "../../base/errors.js";

/** About the square root of machine precision, as in R's survival package. */
export const TIE_TOLERANCE = 1.5e-8;

/** The whole number that a value is to within rounding, or else the value. */
export function nearWhole(value: number): number {
  const whole = Math.round(value);
  return Math.abs(value - whole) <= TIE_TOLERANCE * whole ? whole : value;
}

/** Each time moves to the first of its group. A group is measured from that first time, so small differences cannot chain. */
export function mergeNearTies(times: Float64Array): { time: Float64Array; notes: string[] } {
  const sorted = times.toSorted();
  const moves = new Map<number, number>();
  let moved = 0;
  for (let i = 1, first = sorted[0]; i < sorted.length; i++) {
    if (sorted[i] === Infinity || sorted[i] - first > TIE_TOLERANCE * sorted[i]) first = sorted[i];
    else if (sorted[i] !== first) {
      moves.set(sorted[i], first);
      moved++;
    }
  }
  if (moved === 0) return { time: times, notes: [] };
  const note = `${count(moved, "time")} within a relative ${TIE_TOLERANCE} of an earlier one ${moved === 1 ? "was" : "were"} made equal to it.`;
  return { time: times.map((time) => moves.get(time) ?? time), notes: [note] };
}

export function tiedEventNotes(time: Float64Array, event: Uint8Array): string[] {
  const times = new Float64Array(time.length);
  let events = 0;
  for (let i = 0; i < time.length; i++) if (event[i]) times[events++] = time[i];
  const sorted = times.subarray(0, events).sort();
  let tied = 0;
  let shared = 0;
  for (let i = 1; i < events; i++) {
    if (sorted[i] !== sorted[i - 1]) continue;
    const opens = i === 1 || sorted[i - 1] !== sorted[i - 2];
    if (opens) shared++;
    tied += opens ? 2 : 1;
  }
  return tied === 0 ? [] : [`${count(tied, "row")} with an event are tied, at ${count(shared, "time")}.`];
}
