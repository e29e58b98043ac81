// Reads one variable of a formula, such as log(bili) or factor(stage, ref = 2), without looking at any data.
import { InputError, type Place } from "../../base/errors.js";
import { childrenOf, printExpression } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import { type Call, refuseRFunction } from "./r-habits.js";

interface Common {
  /** What its columns are named after. */
  readonly name: string;
  /** What is computed for each row, before any coding. */
  readonly expression: Expression;
}

export type Variable =
  /** Numbers, a condition or a text column: the data decide. */
  | (Common & { readonly kind: "plain" })
  | (Common & { readonly kind: "factor"; readonly reference: string | undefined })
  | (Common & { readonly kind: "spline"; readonly df: number; readonly knots: readonly number[] | undefined });

const DEFAULT_DF = 3;
const MAX_DF = 50;
const WHOLE_TERMS = ["factor", "spline", "offset", "strata"];

export const isCallOf = <Name extends string>(
  expression: Expression,
  ...names: Name[]
): expression is Call & { name: Name } => expression.kind === "call" && names.some((name) => name === expression.name);

export function mapChildren(expression: Expression, map: (child: Expression) => Expression): Expression {
  if (expression.kind === "unary") return { ...expression, operand: map(expression.operand) };
  if (expression.kind === "binary") return { ...expression, left: map(expression.left), right: map(expression.right) };
  return expression.kind === "call" ? { ...expression, args: expression.args.map(map) } : expression;
}

/** In a formula every name is a column, so `age` and age are one variable. */
export const unquoted = (expression: Expression): Expression =>
  expression.kind === "name" ? { ...expression, quoted: false } : mapChildren(expression, unquoted);

const variableLabel = (expression: Expression) =>
  expression.kind === "name" ? expression.name : printExpression(expression);

/** The one unnamed argument of a call that takes only these `options` besides. */
export function onlyArgument(call: Call, place: Place, usage: string, options: readonly string[] = []): Expression {
  const unknown = Object.keys(call.named).find((key) => !options.includes(key));
  if (unknown !== undefined && call.name === "I") {
    const fix = `Write  I(${unknown} == ${printExpression(call.named[unknown])})`;
    throw new InputError(place, "a single = does not compare.", fix);
  }
  if (unknown !== undefined) throw new InputError(place, `${call.name} has no option ${unknown}.`, `Write  ${usage}`);
  if (call.args.length === 1) return call.args[0];
  throw new InputError(
    place,
    `${printExpression(call)} must have exactly one argument without a name.`,
    `Write  ${usage}`,
  );
}

/** Checks an expression that must give one value for each row. */
export function checkInner(expression: Expression, place: Place): Expression {
  if (expression.kind === "call") {
    const { name } = expression;
    refuseRFunction(expression, place);
    if (WHOLE_TERMS.includes(name)) {
      const fix = `Make it a term of its own:  ... + ${printExpression(expression)}`;
      throw new InputError(place, `${name}(...) cannot stand inside another function.`, fix);
    }
    if (["I", "center", "standardize"].includes(name)) onlyArgument(expression, place, `${name}(x)`);
  }
  for (const child of childrenOf(expression)) checkInner(child, place);
  return expression;
}

function numberIn(expression: Expression): number {
  if (expression.kind === "unary" && expression.operator === "-") return -numberIn(expression.operand);
  return expression.kind === "number" ? expression.value : NaN;
}

function readFactor(call: Call, place: Place): Variable {
  const usage = `factor(${call.args.length > 0 ? printExpression(call.args[0]) : "x"}, ref = 'level')`;
  const expression = checkInner(onlyArgument(call, place, usage, ["ref"]), place);
  const common = { kind: "factor", name: variableLabel(expression), expression } as const;
  if (!("ref" in call.named)) return { ...common, reference: undefined };
  const { ref } = call.named;
  if (ref.kind === "text") return { ...common, reference: ref.value };
  if (!Number.isNaN(numberIn(ref))) return { ...common, reference: String(numberIn(ref)) };
  const fix = `Write  ${usage.replace("'level'", () => `'${variableLabel(ref)}'`)}`;
  throw new InputError(place, "the reference must be a number, or text in quotes.", fix);
}

function readSpline(call: Call, place: Place): Variable {
  const x = call.args.length > 0 ? printExpression(call.args[0]) : "x";
  const usage = `spline(${x}, df = 3)  or  spline(${x}, knots = c(40, 60))`;
  const refuse = (cause: string) => new InputError(place, cause, `Write  ${usage}`);
  const expression = checkInner(onlyArgument(call, place, usage, ["df", "knots"]), place);
  const common = { kind: "spline", name: `spline(${variableLabel(expression)})`, expression } as const;
  const { named } = call;
  if (!("knots" in named)) {
    const df = "df" in named ? numberIn(named.df) : DEFAULT_DF;
    if (Number.isInteger(df) && df >= 1 && df <= MAX_DF) return { ...common, df, knots: undefined };
    throw refuse(`a spline's df must be a whole number from 1 to ${MAX_DF}.`);
  }
  if ("df" in named) throw refuse("a spline takes df or knots, not both.");
  const knots = (isCallOf(named.knots, "c") ? named.knots.args : [named.knots]).map(numberIn).sort((a, b) => a - b);
  if (!knots.every(Number.isFinite) || new Set(knots).size < knots.length || knots.length >= MAX_DF) {
    throw refuse(`a spline's knots must be different numbers, written out, and fewer than ${MAX_DF}.`);
  }
  return { ...common, df: knots.length + 1, knots };
}

export function readVariable(expression: Expression, place: Place): Variable {
  if (isCallOf(expression, "factor")) return readFactor(expression, place);
  if (isCallOf(expression, "spline")) return readSpline(expression, place);
  checkInner(expression, place);
  const inner = isCallOf(expression, "I") ? expression.args[0] : expression;
  return { kind: "plain", name: variableLabel(expression), expression: inner };
}
