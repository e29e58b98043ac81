// Catches a table with a row for each visit, on all of which the patient's one outcome is repeated.
import { count, InputError } from "../../base/errors.js";
import { pickRows, sequence } from "../../graph/columns.js";
import { printName } from "../../language/print.js";
import { orderByTime } from "../../math/order.js";
import { sumBy } from "../../math/reductions.js";
import type { Column, Table } from "../columns.js";
import type { ModelFrame, SurvivalResponse } from "./response.js";

const KEY_NAME =
  /^(?:pid|ptid|pat(?:id|no|num)|mrn|eid|seqn|patient|person|participant|subj.*|usubjid)$|(?:^|[\W_])id$|^id[\W_]/i;
const isKeyName = (name: string) => KEY_NAME.test(name.replace(/(?<=[a-z])(?=I[Dd]$)/, "_"));

/** Thresholds on minus the log probability of a coincidence: for a column that is named as a key, and for any other. */
const NAMED_EVIDENCE = 3;
const UNNAMED_EVIDENCE = 12;
/** With fewer values than this, a column may be a label for the time. */
const MIN_KEYS = 6;

const valuesOf = (column: Column) =>
  column.kind === "number" ? column.values : new Float64Array(column.codes).map((code) => (code < 0 ? NaN : code));

/** Each row's first row with the same key, or nothing as soon as two such rows do not agree. */
function firstRows(keys: Float64Array, agree: (row: number, first: number) => boolean): Int32Array | undefined {
  const seen = new Map<number, number>();
  const firsts = sequence(keys.length);
  for (let row = 0; row < keys.length; row++) {
    const first = seen.get(keys[row]);
    if (first === undefined && !Number.isNaN(keys[row])) seen.set(keys[row], row);
    else if (first !== undefined && !agree(row, first)) return undefined;
    firsts[row] = first ?? row;
  }
  return firsts;
}

/** Minus the log probability that these rows would each have the value of their key's first row by coincidence. */
function evidenceOf(repeats: Int32Array, values: Float64Array): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return sumBy(repeats, (row) => Math.log(values.length / (counts.get(values[row]) ?? 1)));
}

/** Whether values only rise, or only fall, along the rows. */
function isMonotone(values: Float64Array, rows: Int32Array): boolean {
  const steps = Array.from(rows.subarray(1), (row, k) => values[row] - values[rows[k]]);
  return steps.every((step) => step >= 0) || steps.every((step) => step <= 0);
}

interface Candidate {
  readonly name: string;
  readonly column: Column;
  readonly values: Float64Array;
}

/** Whether a column is monotone in time, as the time in another unit or `Month 12` is. `events` are in order of time. */
function isMonotoneInTime({ column, values }: Candidate, time: Float64Array, events: Int32Array): boolean {
  const follows = (own: Float64Array) =>
    isMonotone(own, events) ||
    isMonotone(
      time,
      events.toSorted((a, b) => own[a] - own[b]),
    );
  if (follows(values)) return true;
  if (column.kind === "number") return false;
  const numbers = column.levels.map((level) => Number(/\d+(?:\.\d+)?/.exec(level)?.[0]));
  return follows(values.map((code) => numbers[code]));
}

/** Whether a column is the count by which rows were replicated. */
function isCount({ values }: Candidate, firsts: Int32Array): boolean {
  const sizes = new Int32Array(firsts.length);
  for (const first of firsts) sizes[first]++;
  return firsts.every((first) => sizes[first] % values[first] === 0);
}

/** Whether a column holds labels, serial numbers or long codes, and not measurements. */
function looksLikeIdentifier({ column, values }: Candidate, keys: number): boolean {
  const [least, most] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => (Number.isNaN(b) ? a : pick(a, b))));
  return column.kind === "text" || most - least < 10 * keys || (least >= 1000 && most < 10 * least);
}

/** Each row's first row with the same key, if the rows of each key have one time and one status. */
function copiedOutcome(key: Candidate, others: () => Candidate[], outcome: SurvivalResponse, byTime: Int32Array) {
  const { time, event, window, causes } = outcome;
  const firsts = firstRows(key.values, (row, first) =>
    [time, event, window?.lower, causes?.codes].every((column) => column?.[row] === column?.[first]),
  );
  const repeats = firsts && sequence(time.length).filter((row) => firsts[row] !== row);
  // Those who entered together are often censored together, so only events count as evidence.
  const repeatedEvents = repeats?.filter((row) => event[row] === 1);
  if (!firsts || !repeats || !repeatedEvents?.length) return undefined;
  const evidence = evidenceOf(
    repeatedEvents,
    time.map((at, row) => (event[row] === 1 ? at : -1)),
  );
  if (isKeyName(key.name)) return evidence > NAMED_EVIDENCE || 2 * repeats.length >= time.length ? firsts : undefined;
  if (evidence < UNNAMED_EVIDENCE) return undefined;
  const agrees = ({ values }: Candidate) => repeats.every((row) => Object.is(values[row], values[firsts[row]]));
  if (isCount(key, firsts) || (!looksLikeIdentifier(key, time.length - repeats.length) && others().every(agrees)))
    return undefined;
  const events = byTime.filter((row) => event[row] === 1 && firsts[row] === row);
  if (events.length >= MIN_KEYS && !isMonotoneInTime(key, time, events)) return firsts;
  // Ties explain a column that follows the time, but not that the tied rows agree in something else.
  const corroborates = (other: Candidate) =>
    agrees(other) &&
    !isMonotoneInTime(other, time, events) &&
    events.length >= MIN_KEYS &&
    evidenceOf(repeatedEvents, other.values) > UNNAMED_EVIDENCE / 2;
  return others().some(corroborates) ? firsts : undefined;
}

/**
 * Each row's first row with the same key, if the rows of each key are consecutive intervals, and all have the event or
 * none has.
 */
function copiedStatus({ name, values }: Candidate, { time, event, entry }: SurvivalResponse, byTime: Int32Array) {
  const firsts = firstRows(values, (row, first) => event[row] === event[first]);
  if (!firsts || !entry) return undefined;
  const ends = new Map<number, number>();
  const repeated = [new Set<number>(), new Set<number>()];
  for (const row of byTime) {
    const end = ends.get(firsts[row]);
    if (end !== undefined && end !== entry[row]) return undefined;
    if (end !== undefined) repeated[event[row]].add(firsts[row]);
    ends.set(firsts[row], time[row]);
  }
  const fewest = isKeyName(name) ? 1 : MIN_KEYS / 2;
  return repeated.every(({ size }) => size >= fewest) ? firsts : undefined;
}

/** A quick test that spares a search through a column of serial numbers. */
function hasNoRepeats(column: Column): boolean {
  if (column.kind === "text") return column.levels.length === column.codes.length;
  const { values } = column;
  for (let row = 1; row < values.length; row++) if (!(values[row] > values[row - 1])) return false;
  return true;
}

/** The model frame's rows in the table that it was taken from. */
export function sourceRows({ table }: ModelFrame, source: Table): Int32Array {
  if (table.rowCount === source.rowCount) return sequence(table.rowCount);
  let next = 0;
  return table.lines.map((line) => (next = source.lines.indexOf(line, next) + 1) - 1);
}

/**
 * @param outcomeColumns Columns that cannot be a key. Nor can `covariates`, unless they are named as one.
 * @param isModelled Whether the model ties together the rows that have the same first row.
 */
export function refuseRepeatedOutcomes(
  modelFrame: ModelFrame,
  source: Table,
  outcomeColumns: readonly string[],
  covariates: readonly string[],
  isModelled: (firsts: Int32Array) => boolean,
): void {
  const { outcome } = modelFrame;
  if (!outcome) return;
  const { time, event, entry, unitWeights } = outcome;
  const columns = [...source.columns].filter(([name]) => !outcomeColumns.includes(name));
  const candidateOf = ([name, column]: [string, Column]) => ({
    name,
    column,
    values: pickRows(valuesOf(column), rows),
  });
  // The rows of a table of counts are not single patients.
  const mayBeKey = ([name, column]: [string, Column]) =>
    isKeyName(name) ||
    (!unitWeights &&
      !covariates.includes(name) &&
      (column.kind === "text" || !column.values.some((value) => value % 1)));
  const keys = columns
    .filter((each) => mayBeKey(each) && !hasNoRepeats(each[1]))
    .sort(([a], [b]) => Number(isKeyName(b)) - Number(isKeyName(a)));
  if (keys.length === 0) return;
  const byTime = orderByTime(sequence(time.length), time);
  const events = byTime.filter((row) => event[row] === 1);
  const hasTies = events.some((row, k) => time[row] === time[events[k - 1]]);
  if (!hasTies && !entry) return;
  const rows = sourceRows(modelFrame, source);
  for (const key of keys.map(candidateOf)) {
    const copied = hasTies ? copiedOutcome(key, () => columns.map(candidateOf), outcome, byTime) : undefined;
    const firsts = copied ?? (entry && copiedStatus(key, outcome, byTime));
    if (!firsts) continue;
    if (isModelled(firsts)) return;
    const name = printName(key.name);
    const row = firsts.findIndex((first, own) => first !== own && event[own] === 1);
    const lines = `${source.lineNoun}s ${modelFrame.table.lines[firsts[row]]} and ${modelFrame.table.lines[row]}`;
    const once = events.filter((own) => firsts[own] === own).length;
    throw new InputError(
      source.source,
      `the rows of each ${name} all have the same ${copied ? "outcome" : "status"}, as on ${lines}, so ${count(once, "event")} would be counted as ${events.length}.`,
      `${copied ? `Keep one row for each ${name} with where, such as the first visit's. For covariates that change, give each row its own entry and time, with the event only on the last.` : "Mark the event only on the row in which it happened."} If each row does have an event of its own, add to the outcome  cluster: ${JSON.stringify(key.name)}`,
    );
  }
}
