// The options of excessHazard, and the expressions in them.
import { InputError } from "../../src/base/errors.js";
import { isRecord } from "../../src/base/values.js";
import type { TableSource } from "../../src/data/source.js";
import { daysIn, TIME_UNITS } from "../../src/data/time-units.js";
import { option } from "../../src/dsl/define.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { ArgumentSpec } from "../../src/dsl/slot.js";
import { broadcast } from "../../src/graph/columns.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { parseExpression } from "../../src/language/parse.js";
import { namesIn, printExpression, printName } from "../../src/language/print.js";
import type { Expression } from "../../src/language/syntax.js";

/** A column or an expression, or one number for everyone. */
type Amount = string | number;

export interface ExcessOptions {
  /** Each row's background hazard, which is taken to be constant through the row. Give this or `table`. */
  readonly rate?: Amount;
  /** `"survexp.us"`, a file relative to the script, or rows in memory: `age`, `rate` or `qx`, and what `match` names. */
  readonly table?: TableSource;
  /** Each subject's age at time 0. */
  readonly age?: Amount;
  /**
   * Maps the table's other columns to the data's. `year` is the calendar year at time 0, such as 2004.5. Where
   * levels are coded differently, give a condition for each: `sex: { male: "sex == 1", female: "sex == 0" }`.
   */
  readonly match?: Readonly<Record<string, Amount | Readonly<Record<string, string>>>> | readonly string[];
  /** The unit that rates are per, such as `"years"`. A table's `rate` column needs it; for `rate` it is the outcome's by default. */
  readonly rateUnit?: string;
  /** The unit of `age`: `"years"` by default. */
  readonly ageUnit?: string;
}

const isText = (value: unknown) => typeof value === "string" && value.trim() !== "";
const isAmount = (value: unknown) => isText(value) || Number.isFinite(value);
const AMOUNT = option("a column or an expression in quotes, or a number", isAmount);
const UNIT = option(TIME_UNITS, (value) => typeof value === "string" && daysIn(value) !== undefined);
const isMatch = ([name, value]: [string, unknown]) =>
  name === "year" ? isAmount(value) : isText(value) || (isRecord(value) && Object.values(value).every(isText));

export const OPTIONS: Record<keyof ExcessOptions, ArgumentSpec> = {
  rate: AMOUNT,
  table: option(
    '"survexp.us", the path of a file, or rows in memory',
    (value) => isText(value) || (typeof value === "object" && value !== null),
  ),
  age: AMOUNT,
  match: option('an object such as { sex: "sex", year: "diagnosed" }', (value) =>
    Array.isArray(value) ? value.every(isText) : isRecord(value) && Object.entries(value).every(isMatch),
  ),
  rateUnit: UNIT,
  ageUnit: UNIT,
};

export function conflictIn({ rate, table, age, match, ageUnit }: ExcessOptions): [string, string] | undefined {
  if ((rate === undefined) === (table === undefined)) {
    const fix =
      'Write { rate: "background" } for a column of rates, or { table: "survexp.us", age: "age", match: { sex: "sex", year: "year" } }.';
    return [rate === undefined ? "it has neither rate nor table." : "both rate and table are given.", fix];
  }
  if (table === undefined && [age, match, ageUnit].some((value) => value !== undefined))
    return [
      "age and match locate a subject in a life table, but no table is given.",
      "Remove them, or give table in place of rate.",
    ];
  if (table !== undefined && age === undefined)
    return ["it has no age.", 'Name the column of ages at time 0, as in  age: "age"'];
  return matchesOf({ match }).has("age")
    ? ["age has an option of its own.", 'Move it out of match:  age: "age"']
    : undefined;
}

/** A list names columns that have the same name in the table and in the data. */
export function matchesOf({ match = {} }: ExcessOptions): Map<string, Amount | Readonly<Record<string, string>>> {
  const isList = (value: unknown): value is readonly string[] => Array.isArray(value);
  return new Map(isList(match) ? match.map((name) => [name, printName(name)]) : Object.entries(match));
}

const PLACE = "excessHazard(...)";
export const parsed = (amount: Amount): Expression => parseExpression(String(amount), PLACE);

/** A formula for each expression that reads the data. */
export function formulasIn(options: ExcessOptions): string[] {
  const term = (wrapper: string, amount: Amount | undefined) =>
    amount === undefined || namesIn(parsed(amount)).length === 0
      ? []
      : `${wrapper}(${printExpression(parsed(amount))})`;
  const matched = [...matchesOf(options)].flatMap(([name, given]) =>
    typeof given === "object"
      ? Object.values(given).flatMap((text) => term("offset", text))
      : term(name === "year" ? "offset" : "factor", given),
  );
  return [...[options.rate, options.age].flatMap((amount) => term("offset", amount)), ...matched];
}

/** One value for each of the frame's rows. */
export function valuesIn(frame: Frame, expression: Expression): Float64Array {
  const node = frame.column(expression);
  if (node.constant) return evaluate(broadcast(node, frame.rows));
  const cause = `${printExpression(expression)} has imputed values, but background mortality must be known.`;
  throw new InputError(PLACE, cause, "Leave out the rows where it is missing.");
}

/** Refuses the first row whose value is not accepted. */
export function requireAll(
  frame: Frame,
  name: string,
  values: Float64Array,
  accepts: (value: number) => boolean,
  fix: string,
): void {
  const row = values.findIndex((value) => !accepts(value));
  if (row >= 0)
    throw new InputError({ label: PLACE, quote: `${name}:` }, `${name} is ${values[row]} on ${frame.place(row)}.`, fix);
}
