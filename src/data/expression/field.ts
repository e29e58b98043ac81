// An expression that the model computes for every row, such as the outcome's time.
import type { Place } from "../../base/errors.js";
import { pickRows } from "../../graph/columns.js";
import { parseExpression } from "../../language/parse.js";
import type { Expression } from "../../language/syntax.js";
import type { Table } from "../columns.js";
import { requireFinite, valuesOf } from "./evaluate.js";

export interface ExpressionField {
  readonly text: string;
  readonly place: Place;
}

export interface ComputedField {
  readonly expression: Expression;
  readonly place: Place;
  /** One for each row of a table; NaN where it is missing or undefined. */
  readonly values: Float64Array;
}

/** Text that is exactly a column's name is that column, whatever characters it holds. */
export function parseField({ text, place }: ExpressionField, table: Table): Expression {
  return table.columns.has(text) ? { kind: "name", name: text, quoted: false } : parseExpression(text, place);
}

export function computeField(field: ExpressionField, table: Table): ComputedField {
  const expression = parseField(field, table);
  return { expression, place: field.place, values: valuesOf(expression, { table, place: field.place }) };
}

/** A field's values at `rows`, which make up the table `kept`. They must be finite, except where an input is missing. */
export function restrict({ expression, place, values }: ComputedField, rows: Int32Array, kept: Table): ComputedField {
  const picked = rows.length === values.length ? values : pickRows(values, rows);
  requireFinite(picked, expression, { table: kept, place }, "allowed");
  return { expression, place, values: picked };
}
