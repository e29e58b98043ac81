// Splits a product into the factors that an integral over time needs and those that can stand outside it.
import { namesIn } from "../../src/language/print.js";
import type { Expression } from "../../src/language/syntax.js";

interface Factor {
  readonly tree: Expression;
  readonly divides: boolean;
}

function factorsOf(tree: Expression, divides = false): Factor[] {
  if (tree.kind !== "binary" || !["*", "/"].includes(tree.operator)) return [{ tree, divides }];
  return [...factorsOf(tree.left, divides), ...factorsOf(tree.right, divides !== (tree.operator === "/"))];
}

const productOf = (factors: readonly Factor[]) =>
  factors.reduce<Expression>(
    (left, { tree, divides }) => ({ kind: "binary", operator: divides ? "/" : "*", left, right: tree }),
    { kind: "number", value: 1 },
  );

/** A factor that shares a parameter with one in t stays inside, since each of `t ^ k / b ^ k` may overflow alone. */
export function splitByTime(tree: Expression): { outside: Expression; inside: Expression } {
  const factors = factorsOf(tree);
  const timed = factors.map((factor) => namesIn(factor.tree)).flatMap((names) => (names.includes("t") ? names : []));
  const isInside = (factor: Factor) => namesIn(factor.tree).some((name) => timed.includes(name));
  return { outside: productOf(factors.filter((one) => !isInside(one))), inside: productOf(factors.filter(isInside)) };
}
