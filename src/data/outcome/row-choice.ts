// Chooses the rows to use: those that pass the filter and are complete. Every row lost to a gap is counted.
import { count, InputError, list } from "../../base/errors.js";
import { quoted } from "../../base/quoting.js";
import { childrenOf, namesIn, printExpression, printName } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import type { Table } from "../columns.js";
import { describeValues } from "../describe.js";
import { requireFinite } from "../expression/evaluate.js";
import type { Computed } from "../expression/field.js";
import { columnOf, hasGaps, isMissing } from "../table.js";
import { missingMarkAdvice } from "../text-checks.js";

export interface Choice {
  readonly rows: Int32Array;
  readonly warnings: string[];
}

/** Something that each row used must have. */
export interface Requirement {
  /** The columns whose gaps can cost a row. */
  readonly columns: readonly string[];
  /** If given, a gap costs the row only where this is NaN: `is.na(x)` is known even where x is not. */
  readonly values?: Float64Array;
}

/** `age in 3 rows and sex in 1 row`, with advice where a word was read as missing. */
function describeGaps(table: Table, gaps: ReadonlyMap<string, number>): string {
  const counted = [...table.columns].filter(([name]) => gaps.get(name));
  const advice = counted.map(([name, column]) => (column.kind === "text" ? missingMarkAdvice(name, column) : ""));
  const counts = counted.map(([name]) => `${printName(name)} in ${count(gaps.get(name) ?? 0, "row")}`);
  return `${list(counts, { most: 30 })}.${advice.join("")}`;
}

function splitByGaps(table: Table, rows: Int32Array, requirements: readonly Requirement[]) {
  const lost = new Uint8Array(table.rowCount);
  const gaps = new Map<string, number>();
  for (const [name, column] of table.columns) {
    const needs = requirements.filter(({ columns }) => columns.includes(name));
    if (needs.length === 0 || !hasGaps(column)) continue;
    const costs = (row: number) => needs.some(({ values }) => !values || Number.isNaN(values[row]));
    const lacking = rows.filter((row) => isMissing(column, row) && costs(row));
    for (const row of lacking) lost[row] = 1;
    gaps.set(name, lacking.length);
  }
  return { complete: gaps.size === 0 ? rows : rows.filter((row) => !lost[row]), gaps };
}

export function applyFilter(table: Table, all: Int32Array, { expression, place, values }: Computed): Choice {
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
  const { complete, gaps } = splitByGaps(table, all, [{ columns, values }]);
  const unknown = all.length - complete.length;
  if (unknown === 0) return { rows, warnings: [] };
  const warning = `Left out ${count(unknown, "row")} for which ${text} is unknown, because of missing values: ${describeGaps(table, gaps)}`;
  return { rows, warnings: [warning] };
}

export function dropIncomplete(table: Table, rows: Int32Array, requirements: readonly Requirement[]): Choice {
  const { complete, gaps } = splitByGaps(table, rows, requirements);
  if (complete.length === rows.length) return { rows, warnings: [] };
  if (complete.length === 0) {
    const cause = `no row is complete. The values missing are ${describeGaps(table, gaps)}`;
    throw new InputError(table.source, cause, "Take the emptiest column out of the model, or fill it in.");
  }
  const lost = `${count(rows.length - complete.length, "incomplete row")} of ${count(rows.length, "row")}`;
  return { rows: complete, warnings: [`Left out ${lost}. Missing: ${describeGaps(table, gaps)}`] };
}

function listed(expression: Expression): string[] {
  const isList = expression.kind === "binary" && expression.operator === "%in%";
  return isList ? namesIn(expression.left) : childrenOf(expression).flatMap(listed);
}

/** The columns whose missing values `%in%` turns into false, as it does in R, and that no `is.na` looks after. */
export const unguardedMembers = (expression: Expression): string[] =>
  [...new Set(listed(expression))].filter((name) => !printExpression(expression).includes(`is.na(${printName(name)})`));

/** A filter keeps a row for `!(x %in% …)` where x is missing, which is easy to miss. */
export function membershipWarnings(table: Table, rows: Int32Array, { expression, place }: Computed): string[] {
  return unguardedMembers(expression).flatMap((name) => {
    const column = columnOf(table, name, place);
    const gaps = rows.filter((row) => isMissing(column, row)).length;
    const shown = printName(name);
    const warning = `${place.label}: ${shown} is missing in ${count(gaps, "row")}, where %in% gives false, as it does in R. To leave such rows out, add  !is.na(${shown})  to the model's where.`;
    return gaps > 0 ? [warning] : [];
  });
}
