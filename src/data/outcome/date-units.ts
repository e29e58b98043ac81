// Catches times that are not in the outcome's unit: a difference of dates or a duration, which are in days, and milliseconds.
import { InputError } from "../../base/errors.js";
import { childrenOf, namesIn, printExpression } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import { DAY } from "../calendar.js";
import type { NumberColumn, Table } from "../columns.js";
import { valueKind } from "../expression/date-arithmetic.js";
import { parseField } from "../expression/field.js";
import type { RowScope } from "../expression/text-comparison.js";
import { daysIn } from "../time-units.js";
import type { Outcome } from "./description.js";

/** Nothing is followed for this many days, which are over a thousand years. */
const MOST_DAYS = 500_000;
/** No unit of time is this many days long. */
const LONGEST_UNIT = 1000;
/** A month may be taken as 28 to 31 days. */
const UNIT_TOLERANCE = 0.1;

const onlyAdds = (expression: Expression): boolean =>
  (expression.kind !== "binary" || !["*", "/"].includes(expression.operator)) &&
  (expression.kind !== "call" || !/year/i.test(expression.name)) &&
  childrenOf(expression).every(onlyAdds);
const subtractsDate = (expression: Expression, rows: RowScope): boolean =>
  expression.kind === "binary" &&
  ["+", "-"].includes(expression.operator) &&
  (valueKind(expression.right, rows) === "date" || subtractsDate(expression.left, rows));

/** The expression without the numbers that scale it, and what those divide it by. */
function unscaled(expression: Expression): { inner: Expression; divisor: number } {
  if (expression.kind === "binary" && ["*", "/"].includes(expression.operator)) {
    const [top, bottom] = [expression.left, expression.right].map(unscaled);
    if (bottom.inner.kind === "number") {
      const factor = bottom.inner.value / bottom.divisor;
      return { ...top, divisor: expression.operator === "/" ? top.divisor * factor : top.divisor / factor };
    }
  }
  return { inner: expression, divisor: 1 };
}

/** A unit converts nothing, so days that are labelled as years would reach the report and the life table as years. */
export function refuseMislabelledTimes(outcome: Outcome, table: Table, times: Float64Array): void {
  const { unit } = outcome;
  const days = daysIn(unit);
  const place = { label: "outcome" };
  const { time, lower, inspection }: Partial<Record<"time" | "lower" | "inspection", string>> = outcome;
  const text = time ?? lower ?? inspection ?? "";
  const { inner, divisor } = unscaled(parseField({ text, place }, table));
  const reads = (wanted: NumberColumn["unit"]) =>
    onlyAdds(inner) &&
    namesIn(inner).some((name) => {
      const column = table.columns.get(name);
      return column?.kind === "number" && column.unit === wanted;
    });
  const isInDays = reads("days") || (onlyAdds(inner) && subtractsDate(inner, { table, place }));
  if (isInDays && (days ? Math.abs(divisor / days - 1) > UNIT_TOLERANCE : divisor > LONGEST_UNIT)) {
    const shown = printExpression(inner);
    const stated = days ? `the unit is "${unit ?? ""}", which converts nothing` : `it is divided by ${divisor}`;
    const converted =
      !days || days === 1 ? "" : `(${shown}) ${days > 1 ? `/ ${days}` : `* ${Math.round(1 / days)}`}  or  `;
    const fix = `Write  ${converted}${shown}  with  unit: "days"`;
    throw new InputError({ ...place, quote: days ? "unit:" : text }, `${shown} is in days, but ${stated}.`, fix);
  }
  const areTooLong = days === 1 && 2 * times.filter((one) => one > MOST_DAYS).length > times.length;
  if (!areTooLong && !(divisor === 1 && reads("milliseconds") && !/^m(?:s|illisecond)/i.test(unit ?? ""))) return;
  throw new InputError(
    { ...place, quote: text },
    `${text} is so large that it seems to be in milliseconds, as pandas writes times and durations, or in seconds.`,
    `For days, write  (${text}) / ${DAY}  for milliseconds, or divide by ${DAY / 1000} for seconds. If it is right as it is, ${areTooLong ? "correct the unit" : `write  1 * (${text})`}`,
  );
}
