// Expressions over a table's rows, as graph nodes. A missing value is NaN, and follows R's rules for NA.
import { InputError } from "../../base/errors.js";
import { quoted } from "../../base/quoting.js";
import { select, sub } from "../../graph/arithmetic.js";
import { broadcast } from "../../graph/columns.js";
import { operators, toGraph } from "../../graph/functions.js";
import { evaluate } from "../../graph/interpreter.js";
import { apply, data, type Node, toNode } from "../../graph/node.js";
import { BINARY, COMPARISON } from "../../language/precedence.js";
import { namesIn, printExpression, printName } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import { datesIn, daysOf, decimalYear } from "../calendar.js";
import { numbersIn } from "../codes.js";
import type { Column } from "../columns.js";
import { describeCell, describeNumber, describeRow } from "../describe.js";
import { columnOf, isMissing } from "../table.js";
import { textAsNumber } from "../text-checks.js";
import { DATE_FUNCTIONS, requireNumber, valueKind } from "./date-arithmetic.js";
import { lookUp, matchText, type RowScope } from "./text-comparison.js";

type Binary = Extract<Expression, { kind: "binary" }>;
type Build = (inner: Expression) => Node;

const RESERVED = new Map([
  ["NA", 'To test for a missing value, write  is.na(x).  To leave rows out, write  where: "x != 99"'],
  ["T", "Write TRUE in full."],
  ["F", "Write FALSE in full."],
]);

/** Whether the expression is a condition, judging by its operator alone. */
export function isCondition(expression: Expression): boolean {
  if (expression.kind === "unary") return expression.operator === "!";
  if (expression.kind === "call") return expression.name === "is.na";
  return expression.kind === "binary" && (expression.operator === "%in%" || BINARY[expression.operator] <= COMPARISON);
}

/** `result`, but NaN wherever an operand is. An imputed value is never missing. */
function propagateMissing(operands: readonly Node[], result: Node): Node {
  return operands.reduce((inner, x) => (x.constant ? select(apply("equal", x, x), inner, NaN) : inner), result);
}

function columnNamed(name: string, { table, place }: RowScope): Column {
  const advice = table.columns.has(name) ? undefined : RESERVED.get(name);
  if (advice) throw new InputError(place, `${name} is not a column, and cannot be used as a value.`, advice);
  return columnOf(table, name, place);
}

function numberColumn(name: string, rows: RowScope): Node {
  const latent = rows.table.columns.has(name) ? undefined : rows.imputed?.get(name);
  if (latent) return latent;
  const column = columnNamed(name, rows);
  if (column.kind === "number") return rows.imputed?.get(name) ?? data(column.values);
  const numbers = datesIn(column) ?? numbersIn(column);
  if (!numbers || rows.imputed?.has(name)) throw textAsNumber(rows.table, name, column, rows.place);
  return lookUp(column.codes, numbers);
}

function membership({ left, right }: Binary, rows: RowScope, build: Build): Node {
  if (right.kind === "name") {
    const fix = `Write  ${printExpression(left)} %in% c(1, 2),  or compare two columns with ==`;
    throw new InputError(rows.place, "%in% needs a list of values on its right.", fix);
  }
  const choices = right.kind === "call" && right.name === "c" ? right.args : [right];
  // As in R, a missing value is in no list.
  const text = left.kind === "name" ? matchText(left.name, choices, rows) : undefined;
  if (text) return apply("equal", text, 1);
  const value = build(left);
  return choices.map((choice) => apply("equal", value, build(choice))).reduce(operators["|"], data([0]));
}

function condition(expression: Binary, rows: RowScope, build: Build): Node {
  const { operator, left, right } = expression;
  if (operator === "%in%") return membership(expression, rows, build);
  if (operator === "==" || operator === "!=") {
    if (right.kind === "call" && right.name === "c") {
      const inList = printExpression({ ...expression, operator: "%in%" });
      const fix = `Write  ${operator === "==" ? inList : `!(${inList})`}`;
      throw new InputError(rows.place, `${operator} compares with one value, not with a list.`, fix);
    }
    const [subject, other] = left.kind === "name" ? [left, right] : [right, left];
    const text = subject.kind === "name" ? matchText(subject.name, [other], rows) : undefined;
    if (text) return operator === "==" ? text : sub(1, text);
  }
  const a = build(left);
  const b = build(right);
  const result = propagateMissing([a, b], operators[operator](a, b));
  // One false side decides "and", and one true side decides "or", even when the other is missing.
  if (operator === "&") return select(operators["&"](a, b), result, 0);
  const isTrue = (x: Node) => apply("less", 0, apply("abs", x));
  return operator === "|" ? select(operators["|"](isTrue(a), isTrue(b)), 1, result) : result;
}

/** `is.na` asks what was recorded, so it ignores imputed values. */
function isNotAvailable(expression: Extract<Expression, { kind: "call" }>, { table, place }: RowScope): Node {
  const [inner] = expression.args;
  if (expression.args.length !== 1 || Object.keys(expression.named).length > 0) {
    throw new InputError(place, "is.na takes 1 argument, without a name.", "Write is.na(x).");
  }
  const column = inner.kind === "name" ? table.columns.get(inner.name) : undefined;
  const value =
    column?.kind === "text"
      ? lookUp(column.codes, new Uint8Array(column.levels.length))
      : uncheckedNode(inner, { table, place });
  return operators["!="](value, value);
}

function uncheckedNode(root: Expression, rows: RowScope): Node {
  function resolve(expression: Expression, build: Build): Node | undefined {
    if (expression.kind === "text" && valueKind(expression, rows) === "date") return toNode(daysOf(expression.value));
    if (expression.kind === "name") return numberColumn(expression.name, rows);
    if (expression.kind === "binary") return isCondition(expression) ? condition(expression, rows, build) : undefined;
    if (expression.kind === "unary" && expression.operator === "!") {
      const operand = build(expression.operand);
      return propagateMissing([operand], apply("equal", operand, 0));
    }
    if (expression.kind !== "call") return undefined;
    const { name, args, named } = expression;
    if (name === "is.na") return isNotAvailable(expression, rows);
    if (Object.keys(named).length > 0) return undefined;
    if ((name === "I" || name === "as.Date") && args.length === 1) return build(args[0]);
    if (DATE_FUNCTIONS.includes(name)) {
      const years = evaluate(uncheckedNode(args[0], { ...rows, imputed: undefined })).map(decimalYear);
      return data(name === "year" ? years.map(Math.floor) : years);
    }
    if (name !== "ifelse" || args.length !== 3) return undefined;
    const [test, yes, no] = args.map(build);
    return propagateMissing([test], select(test, yes, no));
  }
  return broadcast(toGraph(root, { place: rows.place, resolve }), rows.table.rowCount);
}

/** An expression as a node with one entry for each row. */
export function nodeOf(root: Expression, rows: RowScope): Node {
  requireNumber(root, rows);
  return uncheckedNode(root, rows);
}

/** An expression's value in each row. The array may be the table's own, so it must not be written to. */
export const valuesOf = (expression: Expression, rows: RowScope): Float64Array => evaluate(nodeOf(expression, rows));

function firstNotFinite(values: Float64Array, from: number): number {
  for (let row = from; row < values.length; row++) if (!Number.isFinite(values[row])) return row;
  return -1;
}

/** Throws at the first value that is infinite or NaN. If `missing` is allowed, a NaN that comes from a missing value passes. */
export function requireFinite(
  values: Float64Array,
  expression: Expression,
  { table, place }: RowScope,
  missing: "allowed" | "refused",
): void {
  if (firstNotFinite(values, 0) < 0) return;
  const inputs = namesIn(expression).map((name) => ({ name, column: columnOf(table, name, place) }));
  for (let row = firstNotFinite(values, 0); row >= 0; row = firstNotFinite(values, row + 1)) {
    const missingInput = Number.isNaN(values[row]) ? inputs.find(({ column }) => isMissing(column, row)) : undefined;
    if (missingInput && missing === "allowed") continue;
    const where = describeRow(table, row);
    if (missingInput)
      throw new InputError(place, `${printName(missingInput.name)} is missing on ${where}.`, "Give it a value.");
    const cells = inputs.map(({ name, column }) => `${printName(name)} is ${describeCell(column, row)}`);
    const given = expression.kind === "name" || cells.length === 0 ? "" : `, where ${cells.join(" and ")}`;
    const value = Number.isNaN(values[row]) ? "not a number" : describeNumber(values[row]);
    const cause = `${printExpression(expression)} is ${value} on ${where}${given}.`;
    const numericInput = inputs.find(({ column }) => column.kind === "number");
    const filter = numericInput && `${printName(numericInput.name)} != ${describeCell(numericInput.column, row)}`;
    const leaveOut = filter ? `, or leave such rows out, as in  where: ${quoted(filter)}` : ".";
    throw new InputError(place, cause, `Correct the data or the expression${leaveOut}`);
  }
}
