// Expands a formula into its terms, by R's rules and in R's order.
import { InputError, type Place } from "../../base/errors.js";
import { parseFormula } from "../../language/parse.js";
import { namesIn, printExpression, printName, printText } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import type { Table } from "../columns.js";
import { groupingsIn } from "./groups.js";
import { refuseTilde } from "./r-habits.js";
import { separateTimeTerms, type TermIndices } from "./time-terms.js";
import { checkInner, isCallOf, onlyArgument, readVariable, unquoted, type Variable } from "./variables.js";

export const MAX_COLUMNS = 2000;

export interface Formula {
  readonly intercept: boolean;
  /** Main effects first. Within a term, variables are in order of first mention; equal ones are the same object. */
  readonly terms: readonly (readonly Variable[])[];
  /** The terms that have a constant effect. The others are only in `timed`. */
  readonly constant: readonly (readonly Variable[])[];
  /** For each function of time, and for `varying`: the formula of the covariates that it multiplies. */
  readonly timed: readonly { readonly covariates: string; readonly time?: string }[];
  readonly offsets: readonly Expression[];
  readonly strata: readonly Variable[];
  /** The factors of `terms` that are also strata, as in `x * strata(z)`, whose own effects the baselines hold. */
  readonly stratified: readonly Variable[];
  /** The column in each `cluster(...)`. */
  readonly clusters: readonly string[];
  /** For each term such as `(1 + x | g)`: the formula before the bar, and the columns after it. */
  readonly random: readonly { readonly effects: string; readonly by: readonly string[] }[];
  /** The formula inside each `index(...)`. */
  readonly indexes: readonly string[];
}

const distinct = (terms: readonly TermIndices[]) => [...new Map(terms.map((term) => [term.join(), term])).values()];

class Expansion {
  readonly variables: Variable[] = [];
  /** Each variable as it was written. */
  readonly texts: string[] = [];
  readonly varying: TermIndices[] = [];
  readonly offsets = new Map<string, Expression>();
  readonly strata = new Map<string, Variable>();
  readonly stratified = new Set<number>();
  readonly clusters = new Set<string>();
  readonly random: { effects: string; by: readonly string[] }[] = [];
  readonly indexes = new Set<string>();
  intercept = true;
  private readonly positions = new Map<string, number>();

  constructor(private readonly place: Place) {}

  /** `alone` is true in the outermost sum, the only place for an intercept, an offset or a cluster. */
  expand(expression: Expression, alone: boolean): TermIndices[] {
    if (expression.kind === "binary") return this.binary(expression, alone);
    if (expression.kind === "unary" && expression.operator === "-") return this.remove([], expression.operand, alone);
    if (isCallOf(expression, ":")) {
      return this.cross(this.expand(expression.args[0], false), this.expand(expression.args[1], false));
    }
    if (isCallOf(expression, "offset", "strata")) return this.special(expression, alone);
    if (isCallOf(expression, "cluster") && alone) {
      const by = groupingsIn(onlyArgument(expression, this.place, "cluster(id)"))?.flat();
      if (by?.length !== 1) throw new InputError(this.place, "cluster takes one column.", "Write  cluster(id)");
      this.clusters.add(by[0]);
      return [];
    }
    if (isCallOf(expression, "index") && alone) {
      this.indexes.add(printExpression(onlyArgument(expression, this.place, "index(a + b + c)")));
      return [];
    }
    if (isCallOf(expression, "varying") && alone) {
      const terms = this.expand(onlyArgument(expression, this.place, "varying(x)"), false);
      this.varying.push(...terms);
      return terms;
    }
    if (expression.kind === "text") {
      const fix = `For a column, write  ${printName(expression.value)}`;
      throw new InputError(this.place, `the text ${printText(expression.value)} is not a term.`, fix);
    }
    if (expression.kind === "unary") throw this.needsI(expression);
    if (expression.kind === "number") return this.setIntercept(expression.value, true, alone);
    const key = printExpression(expression);
    const position = this.positions.get(key) ?? this.variables.push(readVariable(expression, this.place)) - 1;
    this.positions.set(key, position);
    this.texts[position] = key;
    return [[position]];
  }

  private binary(expression: Extract<Expression, { kind: "binary" }>, alone: boolean): TermIndices[] {
    const { operator, left, right } = expression;
    if (operator === "+") return distinct([...this.expand(left, alone), ...this.expand(right, alone)]);
    if (operator === "-") return this.remove(this.expand(left, alone), right, alone);
    if (operator === "*" && left.kind !== "number" && right.kind !== "number") {
      const a = this.expand(left, false);
      const b = this.expand(right, false);
      return distinct([...a, ...b, ...this.cross(a, b)]);
    }
    if (operator === "^" && right.kind === "number" && Number.isInteger(right.value) && right.value >= 1) {
      const base = this.expand(left, false);
      // R reads age^2 as age crossed with itself, which is age: never what was meant.
      if (base.length < 2) throw this.needsI(expression);
      let terms = base;
      for (let power = 2; power <= Math.min(right.value, base.length); power++) terms = this.cross(base, terms);
      return terms;
    }
    const a = printExpression(left);
    const b = printExpression(right);
    const groupings = operator === "|" ? groupingsIn(right) : undefined;
    if (groupings) {
      if (!alone) throw new InputError(this.place, `(${a} | ${b}) can only be added to the other terms.`);
      this.random.push(...groupings.map((by) => ({ effects: a, by })));
      return [];
    }
    if (operator !== "/" || right.kind === "number") throw this.needsI(expression);
    const fix = `For a ratio write  I(${a} / ${b}),  and for ${b} nested in ${a} write  ${a} + ${a}:${b}`;
    throw new InputError(this.place, `${a} / ${b} could be a ratio or nesting.`, fix);
  }

  private needsI(expression: Expression): InputError {
    const text = printExpression(expression);
    return new InputError(this.place, `in a formula, ${text} is not computed as it stands.`, `Write  I(${text})`);
  }

  private cross(left: readonly TermIndices[], right: readonly TermIndices[]): TermIndices[] {
    const union = (a: TermIndices, b: TermIndices) => [...new Set([...a, ...b])].sort((i, j) => i - j);
    const feasible = left.length * right.length <= 50 * MAX_COLUMNS;
    const terms = feasible ? distinct(left.flatMap((a) => right.map((b) => union(a, b)))) : undefined;
    if (terms && terms.length <= MAX_COLUMNS) return terms;
    throw new InputError(this.place, `the formula has more than ${MAX_COLUMNS} terms.`, "Use fewer interactions.");
  }

  private setIntercept(value: number, added: boolean, alone: boolean): TermIndices[] {
    if (!alone || (value !== 0 && value !== 1)) {
      const fix = "Only 0 and 1 may stand in the outermost sum. Put arithmetic inside I(...), as in  I(age - 60)";
      throw new InputError(this.place, `the number ${value} is not a term.`, fix);
    }
    this.intercept = (value === 1) === added;
    return [];
  }

  private remove(terms: readonly TermIndices[], unwanted: Expression, alone: boolean): TermIndices[] {
    if (unwanted.kind === "number") return [...terms, ...this.setIntercept(unwanted.value, false, alone)];
    const keys = new Set(this.expand(unwanted, false).map((term) => term.join()));
    const rest = terms.filter((term) => !keys.has(term.join()));
    if (rest.length < terms.length) return rest;
    const text = printExpression(unwanted);
    const fix = `A minus removes a term. For a difference, write  I(a - ${text})`;
    throw new InputError(this.place, `${text} cannot be removed, since it is not among the terms before it.`, fix);
  }

  private special(call: Extract<Expression, { kind: "call" }>, alone: boolean): TermIndices[] {
    const { place } = this;
    const text = printExpression(call);
    if (!alone && call.name === "offset")
      throw new InputError(place, `${text} can only be added to the other terms.`, `Write  ... + ${text}`);
    if (call.name === "offset") this.offsets.set(text, checkInner(onlyArgument(call, place, "offset(x)"), place));
    else if (call.args.length === 0 || Object.keys(call.named).length > 0) {
      throw new InputError(place, "strata takes one or more columns, and no options.", "Write  strata(g, h)");
    } else {
      for (const arg of call.args) {
        const variable = readVariable(isCallOf(arg, "factor") ? arg : checkInner(arg, place), place);
        this.strata.set(variable.name, variable);
      }
    }
    if (alone) return [];
    const factors = call.args.map((arg) =>
      this.expand(isCallOf(arg, "factor") ? arg : { ...call, name: "factor", args: [arg] }, false),
    );
    for (const [[position]] of factors) this.stratified.add(position);
    return factors.reduce((a, b) => distinct([...a, ...b, ...this.cross(a, b)]));
  }
}

/** The formula's terms. The table tells a column named t from time. */
export function readFormula(text: string, table: Table, place: Place): Formula {
  if (text.trim() === "") throw new InputError(place, "the formula is empty.", 'For no covariates, write  "1"');
  refuseTilde(text, place);
  const tree = unquoted(parseFormula(text, place));
  const expansion = new Expansion(place);
  const { variables } = expansion;
  const terms = expansion
    .expand(tree, true)
    .filter((term) => !term.every((k) => expansion.stratified.has(k)))
    .sort((a, b) => a.length - b.length);
  const offsets = [...expansion.offsets.values()];
  const strata = [...expansion.strata.values()];
  const names = [...offsets, ...[...variables, ...strata].map(({ expression }) => expression)].flatMap(namesIn);
  if (names.includes(".") && !table.columns.has(".")) {
    const fix = `Name the covariates you want among  ${[...table.columns.keys()].slice(0, 30).map(printName).join(" + ")}`;
    throw new InputError(place, "a dot does not stand for all the other columns.", fix);
  }
  const { constant, multiplied, timed } = separateTimeTerms(
    { terms, variables, offsets, strata, texts: expansion.texts, varying: expansion.varying },
    !table.columns.has("t"),
    place,
  );
  const { random } = expansion;
  if (random.length > 0 && /\|\|/.test(text))
    throw new InputError(place, "a double bar is not read.", "For uncorrelated effects, write  (1 | g) + (0 + x | g)");
  const varied = random.map(({ effects }) => readFormula(effects, table, place));
  const isSpecial = (one: Formula) =>
    [one.random, one.offsets, one.strata, one.timed, one.indexes, one.clusters].flat().length > 0;
  const indexes = [...expansion.indexes];
  const combined = indexes.map((inner) => readFormula(inner, table, place));
  if (combined.some((one) => isSpecial(one) || one.terms.length === 0))
    throw new InputError(
      place,
      "index(...) must hold covariates, and nothing else.",
      "Write, for example,  index(age + bili)",
    );
  if (varied.some(isSpecial))
    throw new InputError(place, "only covariates can stand before a bar.", "Write, for example,  (1 + x | g)");
  const read = (some: readonly TermIndices[]) => some.map((term) => term.map((k) => variables[k]));
  return {
    intercept: expansion.intercept,
    terms: [...read([...constant, ...multiplied]), ...[...varied, ...combined].flatMap((one) => one.terms)],
    constant: read(constant),
    timed,
    offsets,
    strata,
    stratified: [...expansion.stratified].map((k) => variables[k]),
    clusters: [...expansion.clusters],
    random,
    indexes,
  };
}
