// Expressions over a family of parameters: `sum`, `mean`, `diff`, `length` and indexes.
import { count, InputError, type Place } from "../base/errors.js";
import { childrenOf, printExpression } from "../language/print.js";
import type { Expression } from "../language/syntax.js";
import { div, sub } from "./arithmetic.js";
import { broadcast, gather, sequence, sum } from "./columns.js";
import { toGraph } from "./functions.js";
import { type Node, toNode } from "./node.js";

const VECTOR_FUNCTIONS = ["sum", "mean", "diff", "length"];

export interface VectorScope {
  readonly place: Place;
  /** The length of a name that is a vector. */
  lengthOf(name: string): number | undefined;
}

/** The length of an expression that is a vector. A vector of length 1 is no scalar, and is never recycled. */
export function vectorLength(tree: Expression, scope: VectorScope): number | undefined {
  if (tree.kind === "name") return scope.lengthOf(tree.name);
  const vectors = childrenOf(tree).flatMap((child) => {
    const length = vectorLength(child, scope);
    return length === undefined ? [] : { length, text: printExpression(child) };
  });
  const first = vectors.at(0);
  const other = vectors.find(({ length }) => length !== first?.length);
  if (first && other) {
    const cause = `${first.text} has ${count(first.length, "member")} and ${other.text} has ${other.length}, so they cannot be combined.`;
    throw new InputError(scope.place, cause, "Put each inside a sum(...) of its own.");
  }
  if (tree.kind !== "call" || !VECTOR_FUNCTIONS.includes(tree.name)) return first?.length;
  if (tree.args.length !== 1 || Object.keys(tree.named).length > 0)
    throw new InputError(scope.place, `${tree.name} takes 1 argument, without a name.`, `Write ${tree.name}(x).`);
  if (tree.name !== "diff") return undefined;
  if (first && first.length > 1) return first.length - 1;
  const cause = `${printExpression(tree)} needs at least 2 members, and ${printExpression(tree.args[0])} has 1.`;
  throw new InputError(scope.place, cause, "Use it on a family of several parameters.");
}

/** The graph of an expression in scalars and vectors. `valueOf` gives each name's node. */
export function vectorGraph(root: Expression, scope: VectorScope, valueOf: (name: string) => Node | undefined): Node {
  vectorLength(root, scope);
  return toGraph(root, {
    place: scope.place,
    resolve(part, build) {
      if (part.kind === "name") return valueOf(part.name);
      if (part.kind !== "call" || !VECTOR_FUNCTIONS.includes(part.name)) return undefined;
      const length = vectorLength(part.args[0], scope) ?? 1;
      const inner = broadcast(build(part.args[0]), length);
      if (part.name === "mean") return div(sum(inner), length);
      if (part.name !== "diff") return part.name === "sum" ? sum(inner) : toNode(length);
      const positions = sequence(length);
      return sub(gather(inner, positions.slice(1)), gather(inner, positions.slice(0, -1)));
    },
  });
}
