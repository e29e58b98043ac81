// Builds the columns of a frozen formula over the rows that it was frozen on, missing values included.
import type { Place } from "../base/errors.js";
import type { Table } from "../data/columns.js";
import { ColumnBuilder } from "../data/formula/build-design.js";
import type { FrozenFormula } from "../data/formula/frozen.js";

type Terms = Pick<FrozenFormula, "factors" | "splines">;

export const builderFor = (formula: Terms, table: Table, place: Place): ColumnBuilder =>
  new ColumnBuilder(formula, { table, place }, "allowed");

/** The same for a table that has been checked already, or that is made of the rows of one. */
export const preparedBuilderFor = (
  formula: Terms,
  table: Table,
  place: Place = { label: "the formula" },
): ColumnBuilder => builderFor(formula, { ...table, prepared: true }, place);
