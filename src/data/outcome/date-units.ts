// Catches a difference of dates, which is in days, under another unit.
import { InputError } from "../../base/errors.js";
import { childrenOf } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import type { Table } from "../columns.js";
import { valueKind } from "../expression/date-arithmetic.js";
import { parseField } from "../expression/field.js";
import type { RowScope } from "../expression/text-comparison.js";
import { daysIn } from "../time-units.js";
import type { Outcome } from "./description.js";

const onlyAdds = (expression: Expression): boolean =>
  (expression.kind !== "binary" || !["*", "/"].includes(expression.operator)) &&
  (expression.kind !== "call" || !/year/i.test(expression.name)) &&
  childrenOf(expression).every(onlyAdds);
const subtractsDate = (expression: Expression, rows: RowScope): boolean =>
  expression.kind === "binary" &&
  ["+", "-"].includes(expression.operator) &&
  (valueKind(expression.right, rows) === "date" || subtractsDate(expression.left, rows));

/** A unit converts nothing, so days that are labelled as years would reach the report and the life table as years. */
export function refuseMislabelledDays(outcome: Outcome, table: Table): void {
  const unit = outcome.unit;
  const days = daysIn(unit);
  if (days === undefined || days === 1) return;
  const place = { label: "outcome" };
  const { time, lower, inspection }: Partial<Record<"time" | "lower" | "inspection", string>> = outcome;
  const text = time ?? lower ?? inspection ?? "";
  const expression = parseField({ text, place }, table);
  if (!onlyAdds(expression) || !subtractsDate(expression, { table, place })) return;
  const cause = `${text} is in days, but the unit is "${unit ?? ""}", which converts nothing.`;
  throw new InputError({ ...place, quote: "unit:" }, cause, `Write  (${text}) / ${days}  or  unit: "days"`);
}
