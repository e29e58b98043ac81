// Chooses the rows to use: those that pass the filter and are complete. Every row lost to a missing value is counted.
import { count, InputError, list } from "../../base/errors.js";
import { quoted } from "../../base/quoting.js";
import { childrenOf, namesIn, printExpression, printName } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import type { Table } from "../columns.js";
import { describeValues } from "../describe.js";
import { requireFinite } from "../expression/evaluate.js";
import type { ComputedField } from "../expression/field.js";
import { columnOf, hasMissing, isMissing } from "../table.js";
import { missingMarkAdvice } from "../text-checks.js";

export interface RowSelection {
  readonly rows: Int32Array;
  readonly warnings: string[];
}

/** Something that each row used must have. */
export interface RowRequirement {
  /** The columns whose missing values can exclude a row. */
  readonly columns: readonly string[];
  /** If given, a missing value excludes the row only where this is NaN: `is.na(x)` is known even where x is not. */
  readonly values?: Float64Array;
}

/** `age in 3 rows and sex in 1 row`, with advice where a word was read as missing. */
function describeMissing(table: Table, missingCounts: ReadonlyMap<string, number>): string {
  const counted = [...table.columns].filter(([name]) => missingCounts.get(name));
  const advice = counted.map(([name, column]) => (column.kind === "text" ? missingMarkAdvice(name, column) : ""));
  const counts = counted.map(([name]) => `${printName(name)} in ${count(missingCounts.get(name) ?? 0, "row")}`);
  return `${list(counts, { most: 30 })}.${advice.join("")}`;
}

function splitByCompleteness(table: Table, rows: Int32Array, requirements: readonly RowRequirement[]) {
  const lost = new Uint8Array(table.rowCount);
  const missingCounts = new Map<string, number>();
  for (const [name, column] of table.columns) {
    const needs = requirements.filter(({ columns }) => columns.includes(name));
    if (needs.length === 0 || !hasMissing(column)) continue;
    const excludes = (row: number) => needs.some(({ values }) => !values || Number.isNaN(values[row]));
    const lacking = rows.filter((row) => isMissing(column, row) && excludes(row));
    for (const row of lacking) lost[row] = 1;
    missingCounts.set(name, lacking.length);
  }
  return { complete: missingCounts.size === 0 ? rows : rows.filter((row) => !lost[row]), missingCounts };
}

export function applyFilter(table: Table, all: Int32Array, { expression, place, values }: ComputedField): RowSelection {
  requireFinite(values, expression, { table, place }, "allowed");
  const text = printExpression(expression);
  if (values.some((value) => value !== 0 && value !== 1 && !Number.isNaN(value))) {
    const cause = `${text} is not true or false: it has ${describeValues({ kind: "number", values })}.`;
    throw new InputError(place, cause, `Write a condition, such as  where: ${quoted(`${text} > 0`)}`);
  }
  const columns = namesIn(expression);
  const rows = all.filter((row) => values[row] === 1);
  if (rows.length === 0) {
    const seen = columns.map((name) => `${printName(name)} has ${describeValues(columnOf(table, name, place))}.`);
    throw new InputError(
      place,
      `no row of ${table.source} meets ${text}.`,
      ["Change the condition.", ...seen].join(" "),
    );
  }
  const { complete, missingCounts } = splitByCompleteness(table, all, [{ columns, values }]);
  const unknown = all.length - complete.length;
  if (unknown === 0) return { rows, warnings: [] };
  const warning = `Left out ${count(unknown, "row")} for which ${text} is unknown, because of missing values: ${describeMissing(table, missingCounts)}`;
  return { rows, warnings: [warning] };
}

export function dropIncomplete(table: Table, rows: Int32Array, requirements: readonly RowRequirement[]): RowSelection {
  const { complete, missingCounts } = splitByCompleteness(table, rows, requirements);
  if (complete.length === rows.length) return { rows, warnings: [] };
  if (complete.length === 0) {
    const cause = `no row is complete. The values missing are ${describeMissing(table, missingCounts)}`;
    throw new InputError(
      table.source,
      cause,
      "Take the column with the most missing values out of the model, or fill it in.",
    );
  }
  const lost = `${count(rows.length - complete.length, "incomplete row")} of ${count(rows.length, "row")}`;
  return { rows: complete, warnings: [`Left out ${lost}. Missing: ${describeMissing(table, missingCounts)}`] };
}

function columnsTestedByIn(expression: Expression): string[] {
  const isList = expression.kind === "binary" && expression.operator === "%in%";
  return isList ? namesIn(expression.left) : childrenOf(expression).flatMap(columnsTestedByIn);
}

/** The columns whose missing values `%in%` turns into false, as it does in R, and that no `is.na` tests. */
export const unguardedInColumns = (expression: Expression): string[] =>
  [...new Set(columnsTestedByIn(expression))].filter(
    (name) => !printExpression(expression).includes(`is.na(${printName(name)})`),
  );

/** A filter keeps a row for `!(x %in% …)` where x is missing, which is easy to miss. */
export function membershipWarnings(table: Table, rows: Int32Array, { expression, place }: ComputedField): string[] {
  return unguardedInColumns(expression).flatMap((name) => {
    const column = columnOf(table, name, place);
    const missing = rows.filter((row) => isMissing(column, row)).length;
    const shown = printName(name);
    const warning = `${place.label}: ${shown} is missing in ${count(missing, "row")}, where %in% gives false, as it does in R. To leave such rows out, add  !is.na(${shown})  to the model's where.`;
    return missing > 0 ? [warning] : [];
  });
}
