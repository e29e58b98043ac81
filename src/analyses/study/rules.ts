// The rules of a look: the posterior summaries that they read, and whether they hold.
import type { Draws } from "../../../samplers/draws.js";
import { InputError, type Place } from "../../base/errors.js";
import { isCondition } from "../../data/expression/evaluate.js";
import { mean } from "../../diagnostics/moments.js";
import { sortedQuantile } from "../../diagnostics/quantile.js";
import { element } from "../../graph/columns.js";
import { toGraph } from "../../graph/functions.js";
import { evaluate } from "../../graph/interpreter.js";
import { input, toNode } from "../../graph/node.js";
import { parseExpression } from "../../language/parse.js";
import { childrenOf, namesIn, printExpression } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import { sumOf } from "../../math/reductions.js";
import { withDerived } from "../../predict/derived.js";

const EXAMPLE = "P(beta[trt] < 0) > 0.975";
const SUMMARIES = ["P", "mean", "median"];

const isSummary = (tree: Expression): tree is Extract<Expression, { kind: "call" }> =>
  tree.kind === "call" && SUMMARIES.includes(tree.name);

const summariesIn = (tree: Expression): Expression[] =>
  isSummary(tree) ? [tree] : childrenOf(tree).flatMap(summariesIn);

/** A measure is one number from a posterior, such as `P(hr < 1)`. It is known by its text. */
export const measuresIn = (rule: string, place: Place): string[] =>
  summariesIn(parseExpression(rule, place)).map(printExpression);

/** One division, so that a share which is exactly a threshold compares as equal to it. */
const shareOf = (holds: Float64Array) => sumOf(holds) / holds.length;

/** `probabilities` names the derived quantities that are P(...), each of which is a measure too. */
export function measure(text: string, draws: Draws, probabilities: readonly string[]): number {
  if (probabilities.includes(text)) return shareOf(draws.columns[draws.names.indexOf(text)]);
  const tree = parseExpression(text, text);
  if (!isSummary(tree) || tree.args.length !== 1)
    throw new InputError(text, "it needs one argument.", `For example: ${EXAMPLE}`);
  const expression = tree.name === "P" ? text : printExpression(tree.args[0]);
  const [column] = withDerived(draws, [{ name: text, expression }], probabilities).columns.slice(-1);
  if (tree.name === "P") return shareOf(column);
  return tree.name === "median" && !column.includes(NaN) ? sortedQuantile(column.toSorted(), 0.5) : mean(column);
}

/** Whether a measure, or a condition within it, names nothing once a scenario's numbers are written in. */
export function ignoresPosterior(text: string): boolean {
  const isFixed = (tree: Expression): boolean =>
    ((isSummary(tree) || isCondition(tree)) && namesIn(tree).length === 0) || childrenOf(tree).some(isFixed);
  return isFixed(parseExpression(text, text));
}

export type DecisionRule = (measured: Float64Array) => boolean;

export function ruleOf(
  text: string,
  measures: readonly string[],
  constants: Readonly<Record<string, number>>,
  place: Place,
): DecisionRule {
  const tree = parseExpression(text, place);
  if (!isCondition(tree))
    throw new InputError(place, `${text} is not a condition.`, `Compare it with a threshold, as in  ${EXAMPLE}`);
  const measured = input("measured", measures.length);
  const node = toGraph(tree, {
    place,
    resolve(part) {
      if (!isSummary(part) && part.kind !== "name") return undefined;
      const own = printExpression(part);
      if (measures.includes(own)) return element(measured, measures.indexOf(own));
      if (Object.hasOwn(constants, own)) return toNode(constants[own]);
      const fix = `Put a parameter inside P(...), mean(...) or median(...), as in  ${EXAMPLE}`;
      throw new InputError(place, `${own} is neither one number from the posterior nor a scenario's.`, fix);
    },
  });
  if (node.constant)
    throw new InputError(place, `${text} does not depend on the posterior.`, `For example: ${EXAMPLE}`);
  return (values) => evaluate(node, { measured: values })[0] === 1;
}

/** The numbers that a rule compares probabilities with. */
export function thresholdsIn(text: string, probabilities: readonly string[]): number[] {
  const isProbability = (tree: Expression) =>
    (isSummary(tree) && tree.name === "P") || probabilities.includes(printExpression(tree));
  function within(tree: Expression): number[] {
    const sides = childrenOf(tree);
    if (!sides.some(isProbability)) return isSummary(tree) ? [] : sides.flatMap(within);
    return isCondition(tree) ? sides.flatMap((side) => (side.kind === "number" ? side.value : [])) : [];
  }
  return within(parseExpression(text, text));
}
