// Some rows of the model frame with their missing values imputed, and the log likelihood of those rows.
import type { Column, Table } from "../data/columns.js";
import { describeRow } from "../data/describe.js";
import type { Spells, SurvivalResponse } from "../data/outcome/response.js";
import type { Frame, Values } from "../dsl/parameters.js";
import { add, mul, select } from "../graph/arithmetic.js";
import { assemble, broadcast, gather, pickRows, sequence, sum } from "../graph/columns.js";
import { apply, data, NO_INDEX, type Node } from "../graph/node.js";
import { createFrame, type Rows, Source } from "./frame.js";
import { effectsOfRows } from "./latents/effects.js";
import type { Effects } from "./latents/types.js";
import type { Observed } from "./missing/observed.js";
import type { BoundModel } from "./model.js";

type Parts = Pick<BoundModel, "modelFrame" | "observed" | "namedLatents" | "effects">;

/** Unlike a filter, this keeps every level, so that codes mean the same in all views of the model frame. */
function tableOf(table: Table, index: Int32Array): Table {
  const codes = (from: Int32Array) => pickRows(from, index);
  const subset = (column: Column): Column =>
    column.kind === "number"
      ? { ...column, values: pickRows(column.values, index) }
      : { ...column, codes: codes(column.codes) };
  return {
    ...table,
    rowCount: index.length,
    lines: codes(table.lines),
    columns: new Map([...table.columns].map(([name, column]) => [name, subset(column)])),
  };
}

function followedAt(followed: SurvivalResponse, index: Int32Array, spells?: Spells): SurvivalResponse {
  const { time, event, entry, window, causes, clusters, unitWeights } = followed;
  return {
    spells,
    causes: causes && { ...causes, codes: pickRows(causes.codes, index) },
    clusters: clusters && { ...clusters, codes: pickRows(clusters.codes, index) },
    unitWeights: unitWeights && pickRows(unitWeights, index),
    time: pickRows(time, index),
    event: Uint8Array.from(index, (row) => event[row]),
    entry: entry && pickRows(entry, index),
    window: window && { lower: pickRows(window.lower, index), upper: pickRows(window.upper, index) },
  };
}

/** A column over `index`, with `unknowns` in place of its missing values. */
export function filled({ values, missingRows }: Observed, unknowns: Node, index: Int32Array): Node {
  const memberOfRow = new Map(Array.from(missingRows, (row, k) => [row, k]));
  const positions = sequence(index.length).filter((i) => memberOfRow.has(index[i]));
  const known = data(pickRows(values, index).map((value) => (Number.isNaN(value) ? 0 : value)));
  if (positions.length === 0) return known;
  return add(
    known,
    assemble(
      [
        {
          value: gather(
            unknowns,
            positions.map((i) => memberOfRow.get(index[i]) ?? 0),
          ),
          positions,
        },
      ],
      index.length,
    ),
  );
}

export interface Choice {
  /** The rows to take. The default is every row in order. */
  readonly index?: Int32Array;
  /** Joins the chosen rows into subjects, by their positions in `index`. Without it they stand alone. */
  readonly spells?: Spells;
  /** Columns to use in place of the present ones. */
  readonly replaced?: ReadonlyMap<string, Node>;
  readonly unweighted?: boolean;
  /** Latents to use in place of those of the rows' own groups. */
  readonly effects?: (own: Effects) => Effects;
}

export function rowsOf(model: Parts, values: Values, choice: Choice = {}): Rows {
  const { modelFrame, observed, effects } = model;
  const index = choice.index ?? sequence(modelFrame.table.rowCount);
  const table = choice.index ? tableOf(modelFrame.table, index) : modelFrame.table;
  const imputed = new Map(
    observed.flatMap((column) =>
      column.missingRows.length > 0
        ? [[column.name, choice.replaced?.get(column.name) ?? filled(column, values.of(column.block), index)] as const]
        : [],
    ),
  );
  const weights = choice.unweighted ? undefined : modelFrame.weights && pickRows(modelFrame.weights, index);
  const { outcome = { time: new Float64Array(0), event: new Uint8Array(0) } } = modelFrame;
  const followUp = {
    ...(choice.index && modelFrame.outcome ? followedAt(outcome, index, choice.spells) : outcome),
    weights,
  };
  const own = effects ?? effectsOfRows(model, values, index);
  const source = new Source(table, imputed, followUp, choice.effects?.(own) ?? own);
  return {
    index,
    source,
    weights,
    followUp,
    frame: (rows) => createFrame(source, values, rows),
    place: (row) => describeRow(table, row),
  };
}

/** The frame, with no rows, in which priors read their own slots. */
export const parameterFrame = ({ modelFrame }: Parts, values: Values) =>
  createFrame(new Source(modelFrame.table), values, NO_INDEX);

/** An observed column as its distribution takes it: a level is its position from 0. */
export function responseOf({ name, values, levels, placeholder = NaN }: Observed, { source, index }: Rows): Node {
  const value =
    source.imputed.get(name) ?? data(pickRows(values, index).map((seen) => (Number.isNaN(seen) ? placeholder : seen)));
  return levels ? add(...levels.slice(1).map((level) => apply("lessOrEqual", level.value, value))) : value;
}

/** Each row's log density of one observed column. A missing value that is left out has none. */
export function columnTerm(column: Observed, rows: Rows, frame: Frame): Node {
  const term = column.distribution.logDensity(responseOf(column, rows), frame);
  if (column.placeholder === undefined) return term;
  return select(data(pickRows(column.values, rows.index).map((seen) => Number(Number.isNaN(seen)))), 0, term);
}

/** Each row's log likelihood from the observed columns, with its weight. */
export function columnTerms({ evidence }: Pick<BoundModel, "evidence">, rows: Rows): Node {
  const frame = rows.frame(sequence(rows.index.length));
  const terms = add(...evidence.flatMap((each) => (each.kind === "column" ? each.logLikelihood(rows, frame) : [])));
  return broadcast(mul(rows.weights ? data(rows.weights) : 1, terms), rows.index.length);
}

/** The sum of the evidence that some of the model's own rows hold. */
export function logLikelihoodOf(model: BoundModel, rows: Rows): Node {
  if (rows.index.length === 0) return data([0]);
  const outcome = model.evidence.find((each) => each.kind === "outcome");
  return add(outcome?.logLikelihood(rows) ?? 0, model.observed.length > 0 ? sum(columnTerms(model, rows)) : 0);
}

/** The derivative of `logLikelihoodOf` in the log of each row's weight. Where rows are independent, that is each row's term. */
export function weightedRowTerms(model: BoundModel, rows: Rows): Node {
  const { likelihood } = model;
  const outcome = likelihood?.pointwise?.(rows) ?? likelihood?.weightSlopes?.(rows);
  return broadcast(add(outcome ?? 0, columnTerms(model, rows)), rows.index.length);
}
