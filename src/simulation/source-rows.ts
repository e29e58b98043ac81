// What is taken from the table that simulated subjects come from.
import { InputError } from "../base/errors.js";
import type { Column, Table } from "../data/columns.js";
import { computeField, parseField } from "../data/expression/field.js";
import type { Outcome } from "../data/outcome/description.js";
import type { ModelFrame } from "../data/outcome/response.js";
import { isMissing, selectRows, withColumns } from "../data/table.js";
import type { Model } from "../dsl/description.js";
import { namesIn } from "../language/print.js";
import type { BoundModel } from "../model/model.js";
import { outcomeFields } from "../model/requirements.js";
import { numbers } from "./columns.js";
import { blankResponse } from "./population.js";

export const columnsIn = (text: string, table: Table) =>
  namesIn(parseField({ text, place: { label: "outcome" } }, table));

/** The columns that say how follow-up ended. */
export const responseColumns = (outcome: Outcome, table: Table) =>
  outcomeFields(outcome).flatMap(([field, text]) =>
    ["entry", "subject", "weights"].includes(field) ? [] : columnsIn(text, table),
  );

export function hasOutcomes({ outcome, likelihood, observe = {} }: Model, table: Table): boolean {
  const needed = outcome ? responseColumns(outcome, table) : likelihood ? [] : Object.keys(observe);
  return needed.length > 0 && needed.every((name) => table.columns.has(name));
}

/** The model frame's rows, with these columns of the table that it was taken from. */
export function withSourceColumns(modelFrame: ModelFrame, source: Table, names: Iterable<string>): ModelFrame {
  const places = new Map(Array.from(source.lines, (line, row) => [line, row]));
  const { columns } = selectRows(
    source,
    modelFrame.table.lines.map((line) => places.get(line) ?? 0),
  );
  const wanted = new Set(names);
  return {
    ...modelFrame,
    table: { ...modelFrame.table, columns: new Map([...columns].filter(([name]) => wanted.has(name))) },
  };
}

/** Subjects for a model that was fitted to others. */
export function validationFrame({ outcome }: Model, table: Table): ModelFrame {
  if (outcome?.subject !== undefined)
    throw new InputError(
      "the option data",
      "a run on start-stop rows can simulate only its own subjects.",
      "Leave it out.",
    );
  const [entry, weights] = (["entry", "weights"] as const).map((field) => {
    const text = outcome?.[field];
    return text === undefined ? undefined : computeField({ text, place: { label: `outcome.${field}` } }, table).values;
  });
  return {
    table,
    rowsRead: table.rowCount,
    weights,
    outcome: blankResponse(table.rowCount, entry),
    warnings: [],
    notes: [],
  };
}

/** Observed columns are left as incomplete as they were. */
export function withMissingValues(table: Table, { observed }: BoundModel, original: Table, origins: Int32Array): Table {
  const columns = observed.flatMap(({ name }): [string, Column][] => {
    const column = table.columns.get(name);
    const before = original.columns.get(name);
    if (!column || !before) return [];
    const lacks = (row: number) => isMissing(before, origins[row]);
    return column.kind === "number"
      ? [[name, numbers(column.values.map((value, row) => (lacks(row) ? NaN : value)))]]
      : [[name, { ...column, codes: column.codes.map((code, row) => (lacks(row) ? -1 : code)) }]];
  });
  return withColumns(table, columns);
}
