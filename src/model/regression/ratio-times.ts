// The periods or times at which a ratio that changes with time is given.
import { buildDesign } from "../../data/formula/design.js";
import type { FrozenFormula, FrozenTimed } from "../../data/formula/frozen.js";
import type { ModelFrame } from "../../data/outcome/response.js";
import { pickRows, sequence } from "../../graph/columns.js";
import { evaluate } from "../../graph/interpreter.js";
import { shortNumber, typicalRows } from "./covariate-values.js";
import { tableOfTimes } from "./time-effects.js";

export interface Moment {
  readonly time: number;
  readonly key: string;
  readonly text: string;
}

const MOST_PERIODS = 6;

/** The columns of a formula in `t`. */
export function timeColumns(formula: FrozenFormula, times: Float64Array): Float64Array[] {
  return buildDesign(formula, tableOfTimes(times)).columns.map((column) => evaluate(column));
}

function periodsOf(cuts: readonly number[]): Moment[] {
  return [...cuts, Infinity].map((to, k) => {
    const [start, end] = [cuts[k - 1], to].map((time) => (time < Infinity ? shortNumber(time) : undefined));
    const text =
      start === undefined ? `t <= ${end ?? ""}` : end === undefined ? `t > ${start}` : `${start} < t <= ${end}`;
    return { time: to < Infinity ? to : 2 * cuts[k - 1] + 1, key: `period=${k + 1}`, text };
  });
}

/** A smooth function of time is read at the quartiles of the events. */
export function momentsFor(terms: readonly FrozenTimed[], { outcome, weights }: ModelFrame): Moment[] {
  if (terms.every(({ cuts }) => cuts))
    return periodsOf([...new Set(terms.flatMap(({ cuts = [] }) => cuts))].sort((a, b) => a - b));
  if (!outcome) return [];
  const rows = sequence(outcome.time.length).filter((row) => outcome.event[row] === 1);
  const times = pickRows(outcome.time, rows);
  const distinct = Float64Array.from(new Set(times)).sort();
  const columns = terms.flatMap(({ time }) => (time ? timeColumns(time, distinct) : []));
  const starts = sequence(distinct.length).filter((k) => columns.some((column) => column[k] !== column[k - 1]));
  if (starts.length <= MOST_PERIODS && terms.every(({ time }) => time))
    return Array.from(starts, (start, k) => {
      const [first, last] = [start, (starts.at(k + 1) ?? distinct.length) - 1].map((j) => shortNumber(distinct[j]));
      const text = first === last ? `t = ${first}` : `${first} <= t <= ${last}`;
      return { time: distinct[start], key: `period=${k + 1}`, text };
    });
  return typicalRows(times, weights && pickRows(weights, rows)).map(({ row, key }) => ({
    time: times[row],
    key: `t=${key ?? times[row]}`,
    text: `t = ${shortNumber(times[row])}`,
  }));
}
