// Writes the observed outcomes into the columns that a model's outcome reads, so that the same script can fit it.
import { InputError, list } from "../base/errors.js";
import type { Column, Table } from "../data/columns.js";
import { computeField, parseField } from "../data/expression/field.js";
import { computeEvent } from "../data/outcome/checks.js";
import type { Outcome } from "../data/outcome/description.js";
import { selectRows, withColumns } from "../data/table.js";
import { sequence } from "../graph/columns.js";
import { childrenOf, namesIn } from "../language/print.js";
import type { Expression } from "../language/syntax.js";
import { asRead, blankTable, chosenAmong, freeName, numbers, valuesIn } from "./columns.js";
import type { ObservedOutcomes } from "./observation.js";

export interface OutcomeWriter {
  /** How to read what it writes: the outcome that it was given, if that can be inverted. */
  readonly outcome: Outcome;
  /** Whether that outcome takes each cause for an event. */
  readonly counts: readonly boolean[];
  write(table: Table, seen: ObservedOutcomes): Table;
}

export interface WriterContext {
  /** Its columns show how the outcome's are coded, if it has them. */
  readonly table: Table;
  /** The columns that something else reads, which must stay as they are. */
  readonly kept: readonly string[];
  readonly causes?: readonly string[];
  readonly isDiscrete: boolean;
  /** Whether rows start at simulated events, so that their times of entry are written too. */
  readonly recurs?: boolean;
}

const fieldOf = (text: string) => ({ text, place: { label: "outcome", quote: text } });
const tableOf = (name: string, column: Column, size: number) => withColumns(blankTable(size), [[name, column]]);

function onlyColumn(text: string, { table, kept }: WriterContext): string | undefined {
  const names = namesIn(parseField(fieldOf(text), table));
  return names.length === 1 && !kept.includes(names[0]) ? names[0] : undefined;
}

function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** A time that is linear in one column can be inverted. In discrete time, only a shift can be inverted exactly. */
function timeWriter(text: string, context: WriterContext) {
  const name = onlyColumn(text, context);
  if (name === undefined) return undefined;
  const probes = Float64Array.of(0, 1, 1e-9, 0.37, 1e9);
  const values = attempt(() => computeField(fieldOf(text), tableOf(name, numbers(probes), probes.length)).values);
  if (!values) return undefined;
  const start = values[0];
  const slope = (values[4] - values[0]) / probes[4];
  const isStraight = probes.every(
    (x, k) => Math.abs(values[k] - start - slope * x) <= 1e-12 * (Math.abs(start) + slope * x),
  );
  if (!isStraight || !(slope > 0) || (context.isDiscrete && slope !== 1)) return undefined;
  return { name, write: (times: Float64Array) => numbers(times.map((time) => (time - start) / slope)) };
}

const literalsIn = (tree: Expression): (number | string)[] =>
  tree.kind === "number" || tree.kind === "text" ? [tree.value] : childrenOf(tree).flatMap(literalsIn);

function commonestFirst(column: Column): (number | string)[] {
  const counts = new Map<number | string, number>();
  for (const value of valuesIn(column)) if (value !== null) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]).map(([value]) => value);
}

/** The codes for censoring and then for each cause, and whether each of those is an event. */
function eventCodes(outcome: Outcome, context: WriterContext) {
  const text = "cause" in outcome ? outcome.cause : "event" in outcome ? outcome.event : "";
  const name = onlyColumn(text, context);
  const tree = parseField(fieldOf(text), context.table);
  if (name === undefined) return undefined;
  const { causes } = context;
  if ("cause" in outcome) {
    const codes = asRead([String([outcome.censored ?? 0].flat().at(0) ?? 0), ...(causes ?? [])]);
    return tree.kind === "name" && causes ? { name, codes, counts: causes.map(() => true) } : undefined;
  }
  const isEvent = (codes: readonly (number | string)[]) => {
    const table = tableOf(name, chosenAmong(codes, sequence(codes.length)), codes.length);
    return attempt(() => computeEvent(fieldOf(text), table).values);
  };
  if (causes && tree.kind !== "name") {
    const codes = asRead(["0", ...causes]);
    const [censored, ...counts] = isEvent(codes) ?? [];
    if (censored === 0 && counts.includes(1)) return { name, codes, counts: counts.map(Boolean) };
    const fix = `The causes are ${list(causes)}, and censoring is 0.`;
    throw new InputError(fieldOf(text).place, `${text} must hold for some cause, and not for censoring.`, fix);
  }
  const column = context.table.columns.get(name);
  const written = [...(column ? commonestFirst(column) : []), ...literalsIn(tree)];
  const candidates = written.some((code) => typeof code === "string")
    ? [...written, "censored", "event"]
    : [...written, 0, 1, 2];
  const values = isEvent(candidates);
  const [no, yes] = [0, 1].map((wanted) => candidates.find((_, k) => values?.[k] === wanted));
  const counts = (causes ?? [""]).map(() => true);
  return no === undefined || yes === undefined ? undefined : { name, codes: [no, ...counts.map(() => yes)], counts };
}

function writerFor(outcome: Outcome, context: WriterContext): OutcomeWriter | undefined {
  const texts =
    "lower" in outcome ? [outcome.lower, outcome.upper] : ["inspection" in outcome ? outcome.inspection : outcome.time];
  const times = texts.flatMap((text) => timeWriter(text, context) ?? []);
  const event = "lower" in outcome ? undefined : eventCodes(outcome, context);
  const names = new Set([...times, event ?? []].flat().map(({ name }) => name));
  const start = context.recurs ? timeWriter(outcome.entry ?? "", context) : undefined;
  if (names.size < 2 || (context.recurs && (!start || names.has(start.name)))) return undefined;
  return {
    outcome,
    counts: event?.counts ?? (context.causes ?? [""]).map(() => true),
    write(table, { rows, entry, lower, upper, cause }) {
      const values = event ? [upper.map((end, k) => (end < Infinity ? end : lower[k]))] : [lower, upper];
      const columns = times.map(({ name, write }, k): [string, Column] => [name, write(values[k])]);
      const codes = cause.map((own, k) => (upper[k] < Infinity ? 1 + own : 0));
      if (event) columns.push([event.name, chosenAmong(event.codes, codes)]);
      if (start) columns.push([start.name, start.write(entry)]);
      return withColumns(selectRows(table, rows), columns);
    },
  };
}

/** An outcome that cannot be inverted, such as one from two dates, gives way to plain columns of the same kind. */
export function outcomeWriter(outcome: Outcome, context: WriterContext): OutcomeWriter {
  const kinds = ["time", "event", "lower", "upper", "inspection", "cause", ...(context.recurs ? ["entry"] : [])].filter(
    (field) => field in outcome,
  );
  const plain = { ...outcome, ...Object.fromEntries(kinds.map((field) => [field, freeName(field, context.table)])) };
  const writer = writerFor(outcome, context) ?? writerFor(plain, context);
  if (writer) return writer;
  const fix = 'Write  outcome: { time: "time", event: "event" },  or simulate from competingRisks(...).';
  throw new InputError(
    { label: "outcome", quote: "cause:" },
    "it has causes, and the simulated events have none.",
    fix,
  );
}
