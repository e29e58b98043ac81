// What an expression may do with dates. They count in days, and only their differences are numbers.
import { InputError } from "../../base/errors.js";
import { childrenOf, namesIn, printExpression, printName } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import { areCompactDates, datesIn, daysOf } from "../calendar.js";
import { numbersIn } from "../codes.js";
import { adviseOption } from "../formats/text/advice.js";
import { columnOf } from "../table.js";
import { refuseNumbersOrDatesAsText } from "../text-checks.js";
import type { RowScope } from "./text-comparison.js";

/** `compact` is a number such as 20240131, and `empty` a column with no values, which could be of any kind. */
type Kind = "number" | "date" | "compact" | "empty";

export const DATE_FUNCTIONS = ["year", "decimalYear", "as.Date"];
export const COMPARISONS = ["<", "<=", ">", ">=", "==", "!="];

function kindOfColumn(name: string, { table }: RowScope): Kind {
  const column = table.columns.get(name);
  if (column?.kind === "number")
    return column.values.every(Number.isNaN) ? "empty" : areCompactDates(column.values) ? "compact" : "number";
  if (column?.levels.length === 0) return "empty";
  if (datesIn(column)) return "date";
  const numbers = column && numbersIn(column);
  return numbers && areCompactDates(numbers) ? "compact" : "number";
}

function dateError(expression: Expression, cause: string, rows: RowScope, fix?: string): InputError {
  const { table, place } = rows;
  // A column that failed to be read as dates is the likelier cause.
  for (const name of namesIn(expression)) {
    const column = columnOf(table, name, place);
    if (column.kind === "text" && !datesIn(column) && !numbersIn(column))
      refuseNumbersOrDatesAsText(table, name, column, place, "");
  }
  const date = namesIn(expression).find((name) => kindOfColumn(name, rows) === "date");
  const shown = date === undefined ? "end" : printName(date);
  const usual = `Subtract another date to get days, as in  ${shown} - start  or  ${shown} - '2020-01-01',  or take  year(${shown})`;
  return new InputError(place, `${printExpression(expression)} ${cause}.`, fix ?? usual);
}

export function valueKind(expression: Expression, rows: RowScope): Kind {
  if (expression.kind === "name") return kindOfColumn(expression.name, rows);
  if (expression.kind === "text") return Number.isNaN(daysOf(expression.value)) ? "number" : "date";
  const name = expression.kind === "call" ? expression.name : expression.kind === "number" ? "" : expression.operator;
  const children = childrenOf(expression);
  const isTextual = (child: Expression) =>
    child.kind === "name" ? rows.table.columns.get(child.name)?.kind === "text" : child.kind === "text";
  // Text is matched as text, whatever it looks like.
  if (["==", "!="].includes(name) && children.every(isTextual)) return "number";
  if (name === "%in%" && isTextual(children[0])) return "number";
  const kinds = children.map((child) => valueKind(child, rows));
  if (name === "is.na") return "number";
  const values = name === "ifelse" ? kinds.slice(1) : kinds;
  const hasDate = values.includes("date");
  const hasNumber = values.includes("number") || values.includes("compact");
  const [left, right] = kinds;
  if (name === "-" && left === "compact" && right === "compact") {
    const { origin } = rows.table;
    const fix = origin
      ? `To read them as dates, ${adviseOption(origin, { dates: "ymd" })}`
      : "Give them as text, such as 2024-01-31.";
    throw dateError(
      expression,
      "subtracts dates that are written as numbers, such as 20240131, which does not give days",
      rows,
      fix,
    );
  }
  if (DATE_FUNCTIONS.includes(name)) {
    if (kinds.length !== 1 || hasNumber)
      throw dateError(
        expression,
        "needs one date",
        rows,
        "Give it a column of dates, or one date written as '2024-01-31'.",
      );
    return name === "as.Date" ? "date" : "number";
  }
  if (["I", "pmin", "pmax", "ifelse", ...COMPARISONS].includes(name)) {
    if (hasDate && hasNumber)
      throw dateError(
        expression,
        "mixes a date with something else",
        rows,
        "Write a date in quotes, with the year first:  '2024-01-31'",
      );
    if (COMPARISONS.includes(name)) return "number";
    return hasDate ? "date" : values.includes("number") ? "number" : hasNumber ? "compact" : "empty";
  }
  const isSum = expression.kind === "binary" && (name === "+" || name === "-");
  if (!hasDate) return isSum && kinds.includes("empty") ? "empty" : "number";
  if (isSum && name === "-" && right === "date" && !hasNumber) return "number";
  if (isSum && left === "date" && right !== "date") return right === "empty" ? "empty" : "date";
  if (isSum && name === "+" && left !== "date") return "date";
  throw dateError(
    expression,
    isSum && name === "-" ? "takes a date from a number" : "does arithmetic that dates do not have",
    rows,
  );
}

export function requireNumber(expression: Expression, rows: RowScope): void {
  if (valueKind(expression, rows) === "date") throw dateError(expression, "is a date, and a number is needed", rows);
}
