// Writes an expression in its one canonical spelling, and lists what it is made of.
import { BINARY, COMPARISON, CONSTANTS, UNARY } from "./precedence.js";
import type { Expression } from "./syntax.js";
import { labelEnd, nameAt } from "./tokens.js";

function precedence(expression: Expression): number {
  if (expression.kind === "binary") return BINARY[expression.operator];
  if (expression.kind === "unary") return UNARY[expression.operator];
  if (expression.kind === "call" && expression.name === ":") return BINARY[":"];
  return expression.kind === "number" && expression.value < 0 ? UNARY["-"] : Infinity;
}

const inQuotes = (text: string, quote: string) =>
  quote + text.replaceAll("\\", "\\\\").replaceAll(quote, `\\${quote}`) + quote;

/** A name as it must be typed: in backticks if it would otherwise be read as something else. */
export function printName(name: string): string {
  const open = nameAt(name, 0).length;
  const end = name[open] === "[" ? labelEnd(name, open) : open;
  const plain = open > 0 && end === name.length && !CONSTANTS.has(name) && !/^\.\d/.test(name);
  return plain ? name : inQuotes(name, "`");
}

/** A column's name for a reader: `stage: 2` for `stage=2`. The = of a comparison stays. */
export const columnLabel = (name: string): string => name.replace(/(?<![=<>!])=(?!=)/g, ": ");

/** In single quotes, so that it can be pasted into a double-quoted string of a model script. */
export const printText = (text: string): string => inQuotes(text, "'");

function operand(expression: Expression, least: number): string {
  const text = printExpression(expression);
  return precedence(expression) < least ? `(${text})` : text;
}

export function printExpression(expression: Expression): string {
  switch (expression.kind) {
    case "number":
      return String(expression.value).replace("Infinity", "Inf");
    case "text":
      return printText(expression.value);
    case "name":
      return expression.quoted ? inQuotes(expression.name, "`") : printName(expression.name);
    case "unary":
      return expression.operator + operand(expression.operand, UNARY[expression.operator]);
    case "binary": {
      const { operator, left, right } = expression;
      const level = BINARY[operator];
      if (operator === "^") return `${operand(left, level + 1)}^${operand(right, UNARY["-"])}`;
      return `${operand(left, level === COMPARISON ? level + 1 : level)} ${operator} ${operand(right, level + 1)}`;
    }
    case "call": {
      const { name, args, named } = expression;
      if (name === ":") return `${operand(args[0], BINARY[":"])}:${operand(args[1], BINARY[":"] + 1)}`;
      const options = Object.entries(named).map(([key, value]) => `${key} = ${printExpression(value)}`);
      return `${name}(${[...args.map(printExpression), ...options].join(", ")})`;
    }
  }
}

/** The expressions directly inside this one, from left to right. */
export function childrenOf(expression: Expression): readonly Expression[] {
  if (expression.kind === "unary") return [expression.operand];
  if (expression.kind === "binary") return [expression.left, expression.right];
  return expression.kind === "call" ? [...expression.args, ...Object.values(expression.named)] : [];
}

/** Each name once, in order of first use. The names of functions and of their arguments are not among them. */
export function namesIn(expression: Expression): string[] {
  const names = new Set<string>();
  function visit(inner: Expression): void {
    if (inner.kind === "name") names.add(inner.name);
    for (const child of childrenOf(inner)) visit(child);
  }
  visit(expression);
  return [...names];
}
