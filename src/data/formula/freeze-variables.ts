// Fixes what one variable of a formula takes from the data: its centre and SD, its levels, or its knots.
import { closest, count, InputError, list } from "../../base/errors.js";
import { namesIn, printExpression, printName } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import { sumOf } from "../../math/reductions.js";
import type { TextColumn } from "../columns.js";
import { describeWord } from "../describe.js";
import { isCondition, requireFinite, valuesOf } from "../expression/evaluate.js";
import type { RowScope } from "../expression/text-comparison.js";
import { numbersAsLevels, usedCodes } from "../levels.js";
import { isConstant, momentsOf, quantilesOf } from "../moments.js";
import { refuseNearDuplicateLevels, refuseNumbersOrDatesAsText, speltAsIn } from "../text-checks.js";
import type { FrozenFactor, FrozenGrouping, FrozenSpline } from "./frozen.js";
import { isCallOf, mapChildren, type Variable } from "./variables.js";

export interface WeightedRows extends RowScope {
  readonly weights: Float64Array | undefined;
}

/** A variable with its centres written into `expression`. */
export type FrozenVariable = { readonly name: string; readonly expression: string } & (
  | { readonly kind: "number"; readonly standardized: boolean }
  | { readonly kind: "condition" }
  | { readonly kind: "factor"; readonly factor: Omit<FrozenFactor, "usesReference"> }
  | { readonly kind: "spline"; readonly spline: FrozenSpline }
);

/** With fewer levels than this, a small data set may have one row for each without their being identifiers. */
const MIN_IDENTIFIERS = 10;

export function finiteValues(expression: Expression, rows: RowScope, shown = expression): Float64Array {
  const values = valuesOf(expression, rows);
  requireFinite(values, shown, rows, "allowed");
  return values;
}

export function constantError(name: string, value: number, { place }: RowScope, fix = "Remove it from the formula.") {
  const found = Number.isFinite(value) ? `is ${value}` : "is missing";
  return new InputError(place, `${name} ${found} in every row used, so its effect cannot be estimated.`, fix);
}

/** The expression with each `center` and `standardize` turned into arithmetic. */
export function expandCentring(expression: Expression, rows: WeightedRows): Expression {
  if (!isCallOf(expression, "center", "standardize"))
    return mapChildren(expression, (inner) => expandCentring(inner, rows));
  const [argument] = expression.args;
  const inner = expandCentring(argument, rows);
  const moments = momentsOf(finiteValues(inner, rows, argument), rows.weights);
  if (isConstant(moments)) throw constantError(printExpression(argument), moments.least, rows);
  const centred = {
    kind: "binary",
    operator: "-",
    left: inner,
    right: { kind: "number", value: moments.mean },
  } as const;
  if (expression.name === "center") return centred;
  return { kind: "binary", operator: "/", left: centred, right: { kind: "number", value: moments.sd } };
}

export function textColumnOf(expression: Expression, { table }: RowScope): TextColumn | undefined {
  const column = expression.kind === "name" ? table.columns.get(expression.name) : undefined;
  return column?.kind === "text" ? column : undefined;
}

/** A text column is a factor without being asked, so it must not be numbers or dates that were read as text. */
export function checkImpliedFactor({ kind, expression }: Variable, rows: RowScope): void {
  const column = textColumnOf(expression, rows);
  if (kind !== "plain" || !column || expression.kind !== "name") return;
  const ifText = `If its values are categories, write  factor(${printName(expression.name)})`;
  refuseNumbersOrDatesAsText(rows.table, expression.name, column, rows.place, ifText);
}

export function totalWeight({ table, weights }: Omit<WeightedRows, "place">): number {
  return Math.max(table.rowCount, sumOf(weights ?? []));
}

export function freezeGrouping({ name, expression }: Variable, rows: WeightedRows): FrozenGrouping {
  const frozen = expandCentring(expression, rows);
  const text = textColumnOf(expression, rows);
  if (text) refuseNearDuplicateLevels(rows.table, name, text, rows.place);
  const { codes, levels } = text ?? numbersAsLevels(finiteValues(frozen, rows, expression));
  return {
    name,
    expression: printExpression(frozen),
    ...(expression.kind === "name" && { column: expression.name }),
    ...(namesIn(expression).some((one) => rows.table.numbered?.includes(one)) && { isNumbered: true }),
    levels: usedCodes(codes, levels.length).map((code) => levels[code]),
  };
}

function freezeFactor(variable: Variable, wanted: string | undefined, rows: WeightedRows): FrozenVariable {
  const grouping = freezeGrouping(variable, rows);
  const { name, expression, levels } = grouping;
  if (levels.length < 2) {
    const found = levels.length === 0 ? "no values" : `only the level ${describeWord(levels[0])}`;
    const cause = `${name} has ${found} in the rows used, so there is nothing to compare.`;
    throw new InputError(rows.place, cause, "Remove it from the formula, or check the model's  where");
  }
  if (levels.length >= MIN_IDENTIFIERS && levels.length > totalWeight(rows) / 2) {
    throw new InputError(
      rows.place,
      `${name} has ${count(levels.length, "level")} in ${count(rows.table.rowCount, "row")}, so it looks like an identifier or a measurement, not a factor.`,
      `Remove it, or merge its levels in the data. If it holds numbers, write it without factor().`,
    );
  }
  const reference = wanted === undefined ? levels[0] : speltAsIn(levels, wanted);
  if (!levels.includes(reference)) {
    const guess = closest(reference, levels);
    const fix = `${guess ? `Did you mean ${describeWord(guess)}? ` : ""}The levels are ${list(levels.map(describeWord))}.`;
    throw new InputError(rows.place, `${name} has no level ${describeWord(reference)} in the rows used.`, fix);
  }
  const factor = { ...grouping, levels: [reference, ...levels.filter((level) => level !== reference)], reference };
  return { kind: "factor", name, expression, factor };
}

function knotsOf(variable: Extract<Variable, { kind: "spline" }>, values: Float64Array, rows: WeightedRows): number[] {
  const { name, df } = variable;
  const x = printExpression(variable.expression);
  const moments = momentsOf(values, rows.weights);
  if (isConstant(moments)) throw constantError(x, moments.least, rows);
  const probabilities = Array.from({ length: df - 1 }, (_, k) => (k + 1) / df);
  const inner = variable.knots ?? quantilesOf(values, rows.weights, probabilities);
  const knots = [moments.least, ...inner, moments.most];
  if (knots.every((knot, k) => k === 0 || knot > knots[k - 1])) return knots;
  const range = `strictly between ${moments.least} and ${moments.most}`;
  const cause = variable.knots
    ? `the knots of ${name} must lie ${range}, the range of the rows used.`
    : `${x} has so many equal values that the knots of ${name} coincide: ${knots.join(", ")}.`;
  throw new InputError(rows.place, cause, `Write  spline(${x}, knots = c(...))  with inner knots ${range}.`);
}

export function freezeVariable(variable: Variable, rows: WeightedRows): FrozenVariable {
  if (variable.kind === "factor") return freezeFactor(variable, variable.reference, rows);
  checkImpliedFactor(variable, rows);
  if (variable.kind === "plain" && textColumnOf(variable.expression, rows))
    return freezeFactor(variable, undefined, rows);
  const frozen = expandCentring(variable.expression, rows);
  const values = finiteValues(frozen, rows, variable.expression);
  const common = { name: variable.name, expression: printExpression(frozen) };
  if (variable.kind === "spline") {
    return { ...common, kind: "spline", spline: { ...common, knots: knotsOf(variable, values, rows) } };
  }
  if (isCondition(frozen)) return { ...common, kind: "condition" };
  return { ...common, kind: "number", standardized: isCallOf(variable.expression, "standardize") };
}
