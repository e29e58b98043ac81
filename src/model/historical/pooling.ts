// The historical rows that a model borrows from, and the one sample that they make with the current rows.
import { count, InputError } from "../../base/errors.js";
import type { Column, Table } from "../../data/columns.js";
import { computeField } from "../../data/expression/field.js";
import { buildDesign } from "../../data/formula/design.js";
import type { FrozenFormula } from "../../data/formula/frozen.js";
import { asLevels, textColumn } from "../../data/levels.js";
import { prepareModelFrame } from "../../data/outcome/model-frame.js";
import type { ModelFrame, SandwichClusters, Weighting } from "../../data/outcome/response.js";
import { applyFilter } from "../../data/outcome/row-choice.js";
import { subjectClusters } from "../../data/outcome/weighting.js";
import { columnOf, isMissing, selectRows } from "../../data/table.js";
import type { Model } from "../../dsl/description.js";
import { sequence } from "../../graph/columns.js";
import { positionsIn } from "../../math/reductions.js";
import { modelFrameRequest } from "../requirements.js";

export const HISTORICAL = { label: "historical", quote: "historical:" };
const SUBJECT = "(subject)";

function completeRows(model: Model, table: Table, current?: Weighting): ModelFrame {
  const text = model.historical?.where;
  const where = text === undefined ? undefined : { text, place: { label: "historical.where", quote: text } };
  if (where) applyFilter(table, sequence(table.rowCount), computeField(where, table));
  const columns = Object.keys(model.observe ?? {}).map((name) => columnOf(table, name, HISTORICAL));
  const complete = sequence(table.rowCount).filter((row) => !columns.some((column) => isMissing(column, row)));
  const lacking = table.rowCount - complete.length;
  // An earlier trial may lack an arm that the formulas name.
  const source = { ...(lacking > 0 ? selectRows(table, complete) : table), prepared: true };
  const request = modelFrameRequest({ ...model, where: undefined }, source);
  const modelFrame = prepareModelFrame(source, {
    ...request,
    where,
    ...(current === "case" && { weighting: current }),
  });
  if (lacking > 0)
    modelFrame.warnings.push(
      `Any of the ${count(lacking, "row")} with a missing value in an observe column is left out.`,
    );
  return modelFrame;
}

/** The rows of `table` that pass `historical.where` and are complete. They must be ones that the formulas can code. */
export function historicalFrame(
  model: Model,
  table: Table,
  formulas: readonly FrozenFormula[],
  current?: Weighting,
): ModelFrame {
  try {
    const modelFrame = completeRows(model, table, current);
    for (const formula of formulas) buildDesign(formula, modelFrame.table);
    return modelFrame;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError({ ...HISTORICAL, label: `the historical rows of ${table.source}` }, error.message);
  }
}

function joined(name: string, current: Column, historical: Table): Column {
  const other = columnOf(historical, name, HISTORICAL);
  if (current.kind === "number" && other.kind === "number")
    return { kind: "number", values: Float64Array.from([...current.values, ...other.values]) };
  if (current.kind === "number" || other.kind === "number") {
    const [there, here] = other.kind === "text" ? ["text", "numbers"] : ["numbers", "text"];
    const cause = `${name} holds ${there} in ${historical.source}, but ${here} in the current data.`;
    throw new InputError(HISTORICAL, cause, "Code it in the same way in both.");
  }
  const levels = [...new Set([...current.levels, ...other.levels])];
  const positions = positionsIn(levels);
  const codes = other.codes.map((code) => positions.get(other.levels[code]) ?? -1);
  const both = Int32Array.from([...current.codes, ...codes]);
  return current.isOrdered ? { ...current, codes: both, levels } : textColumn(both, levels);
}

/** Numbers the subjects of both, since two studies may use one label for two people. */
function subjectNumbers(name: string, tables: readonly Table[]): Column {
  const numbers = tables.flatMap((table, k) => {
    const column = columnOf(table, name, HISTORICAL);
    return Array.from(asLevels(column).codes, (code) => 2 * code + k);
  });
  return { kind: "number", values: Float64Array.from(numbers) };
}

/** A cluster never spans the two studies, and a historical one counts for `power` of itself. */
function pooledClusters(samples: readonly ModelFrame[], power: number): SandwichClusters | undefined {
  if (!samples.some(({ outcome }) => outcome?.clusters)) return undefined;
  const [own, earlier] = samples.flatMap(({ outcome, weights }) =>
    outcome ? (outcome.clusters ?? subjectClusters(outcome, weights)) : [],
  );
  return {
    name: own.name,
    labels: [...own.labels, ...earlier.labels],
    codes: Int32Array.from([...own.codes, ...earlier.codes.map((code) => code + own.labels.length)]),
    copies: Float64Array.from([...own.copies, ...earlier.copies.map((copies) => copies * power)]),
  };
}

/** The current rows, then the historical ones with their weights multiplied by `power`. */
export function pooledFrame(model: Model, current: ModelFrame, historical: ModelFrame, power: number): ModelFrame {
  const first = current.table;
  const second = historical.table;
  const subject = model.outcome?.subject;
  const columns = new Map(
    [...first.columns]
      .filter(([name, { kind }]) =>
        name === subject ? second.columns.get(name)?.kind === kind : second.columns.has(name),
      )
      .map(([name, column]) => [name, joined(name, column, second)]),
  );
  if (subject !== undefined) columns.set(SUBJECT, subjectNumbers(subject, [first, second]));
  // The current rows are checked on their own, so any message about these is about a historical one.
  const lines = Int32Array.from([...first.lines, ...second.lines]);
  const table = { ...second, columns, lines, rowCount: lines.length };
  const outcome = model.outcome && { ...model.outcome, subject: subject && SUBJECT };
  const request = modelFrameRequest({ ...model, outcome, where: undefined }, table);
  const modelFrame = prepareModelFrame(table, { ...request, cluster: undefined, weighting: "case" });
  const both = (of: (rows: ModelFrame) => Float64Array | undefined) => {
    const own = of(current);
    const earlier = of(historical);
    return Float64Array.from(lines, (_, row) =>
      row < first.rowCount ? (own?.[row] ?? 1) : power * (earlier?.[row - first.rowCount] ?? 1),
    );
  };
  const unitWeights = both((rows) => rows.outcome?.unitWeights ?? rows.weights);
  const clusters = pooledClusters([current, historical], power);
  return {
    ...modelFrame,
    outcome: modelFrame.outcome && { ...modelFrame.outcome, unitWeights, clusters },
    weights: both((rows) => rows.weights),
  };
}
