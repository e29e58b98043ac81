// Reads what stands after the bar of a random term.
import type { Expression } from "../../language/syntax.js";
import { isCallOf } from "./variables.js";

/** Each grouping's columns: `a:b` is one, and `a / b` stands for `a` and `a:b`. Anything else names no groups. */
export function groupingsIn(expression: Expression): string[][] | undefined {
  if (expression.kind === "name") return [[expression.name]];
  if (isCallOf(expression, "factor") && expression.args.length === 1) return groupingsIn(expression.args[0]);
  const isNested = expression.kind === "binary" && expression.operator === "/";
  const sides = isNested ? [expression.left, expression.right] : isCallOf(expression, ":") ? expression.args : [];
  const [outer, inner] = sides.map(groupingsIn);
  if (!outer || !inner) return undefined;
  const within = inner.map((columns) => [...new Set([...outer[outer.length - 1], ...columns])]);
  return isNested ? [...outer, ...within] : within;
}
