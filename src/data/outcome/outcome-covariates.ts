// Catches covariates that are the outcome under another form, and so are not known at entry.
import { InputError, type Place } from "../../base/errors.js";
import { sequence } from "../../graph/columns.js";
import { namesIn, printName } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import { orderByTime } from "../../math/order.js";
import { sumOf } from "../../math/reductions.js";
import type { Column, Table } from "../columns.js";
import { isCallOf } from "../formula/variables.js";
import { cellsOf } from "../table.js";
import type { SurvivalResponse } from "./response.js";

export const TIME_VARYING_ADVICE =
  "Remove it from the formula. For an effect that changes with time, write  x + x:log(t)";

/** The columns that say when follow-up ended, such as `end` in `end - start`. `known` are those of the entry. */
export function exitColumnsOf(time: Expression, known: readonly string[]): string[] {
  const isKnown = (side: Expression) => namesIn(side).every((name) => known.includes(name));
  if (time.kind === "name") return isKnown(time) ? [] : [time.name];
  if (isCallOf(time, "ifelse")) return time.args.slice(1).flatMap((branch) => exitColumnsOf(branch, known));
  if (time.kind === "call") return time.args.flatMap((argument) => exitColumnsOf(argument, known));
  if (time.kind !== "binary") return [];
  const { operator, left, right } = time;
  if (operator === "-" || operator === "/" || isKnown(right)) return exitColumnsOf(left, known);
  return isKnown(left) ? exitColumnsOf(right, known) : [];
}

/** The columns that can determine the event by themselves, such as both in `relapse | death`. */
export function eventColumnsOf(event: Expression, joiner?: string): string[] {
  if (event.kind === "binary" && ["&", "|"].includes(event.operator) && (joiner ?? event.operator) === event.operator)
    return [event.left, event.right].flatMap((side) => eventColumnsOf(side, event.operator));
  const names = [...new Set(namesIn(event))];
  return names.length === 1 ? names : [];
}

/** With fewer values than this, a column could match the outcome by coincidence. */
const MIN_VALUES = 25;

/** Whether values are monotone in time. Rounding may tie either, so only a reversal counts against that. */
function isMonotoneInTime(values: Float64Array, time: Float64Array, order: () => Int32Array): boolean {
  function stepsAlong(rows: Int32Array): number[] {
    const steps = [0, 0];
    for (let k = 1; k < rows.length && steps[0] * steps[1] === 0; k++) {
      const change = (values[rows[k]] - values[rows[k - 1]]) * (time[rows[k]] - time[rows[k - 1]]);
      if (change) steps[Number(change > 0)]++;
    }
    return steps;
  }
  // Nearly every true covariate fails within its first few rows, before any sorting.
  if (Math.min(...stepsAlong(sequence(Math.min(time.length, 200)))) > 0) return false;
  const steps = stepsAlong(order());
  return Math.min(...steps) === 0 && Math.max(...steps) >= MIN_VALUES;
}

/** Whether no value is shared by a row with an event and a row without, among few values. */
function determinesStatus(column: Column, event: Uint8Array): boolean {
  const values = cellsOf(column);
  const statusOf = new Map<number, number>();
  for (let row = 0; row < event.length; row++) {
    if ((statusOf.get(values[row]) ?? event[row]) !== event[row] || statusOf.size > 5) return false;
    statusOf.set(values[row], event[row]);
  }
  const events = sumOf(event);
  return Math.min(events, event.length - events) >= MIN_VALUES;
}

/** Finds a copy of the time, in any unit, or of the status. */
export function refuseCopiesOfOutcome(
  names: readonly string[],
  table: Table,
  outcome: SurvivalResponse,
  place: Place,
): void {
  const { time, event, entry } = outcome;
  const order = () => orderByTime(sequence(time.length), time);
  for (const name of names) {
    const column = table.columns.get(name);
    if (!column) continue;
    // The rows of split follow-up may well carry the time since its start.
    const isTime = !entry && column.kind === "number" && isMonotoneInTime(column.values, time, order);
    if (!isTime && !determinesStatus(column, event)) continue;
    throw new InputError(
      place,
      `${printName(name)} ${isTime ? "is in step with the time" : "tells the status"} in every row, so it seems to be the outcome itself.`,
      `${TIME_VARYING_ADVICE}.  If it is known at entry, its effect is not identified by the data, so give its coefficient a prior by name, as in  "beta[x]": normal(0, 1)`,
    );
  }
}
