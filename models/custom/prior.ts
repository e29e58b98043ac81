// A prior that the user states by its log density.
import { count, InputError } from "../../src/base/errors.js";
import { define, EXPRESSION } from "../../src/dsl/define.js";
import type { Distribution, LinkedSlot, Slot } from "../../src/dsl/description.js";
import { div } from "../../src/graph/arithmetic.js";
import { broadcast, element, sum } from "../../src/graph/columns.js";
import { literal, type Node, toNode } from "../../src/graph/node.js";
import { vectorGraph, vectorLength } from "../../src/graph/vectors.js";
import { parseExpression } from "../../src/language/parse.js";
import { childrenOf } from "../../src/language/print.js";
import type { Expression } from "../../src/language/syntax.js";
import { bindFormula, type BoundFormula, withoutIndex } from "./formula.js";

interface Options {
  /**
   * An expression in `x`, which is added up over the members of a parameter block. A joint prior relates them by `sum(...)`,
   * `mean(...)`, `diff(x)`, `x[1]` and `length(x)`. It must include every term that depends on its own parameters.
   */
  readonly logDensity: string;
  /** Its own parameters: numbers, priors, `param` or `expr`. */
  readonly parameters?: Readonly<Record<string, Slot | LinkedSlot>>;
}

const isMember = (name: string) => name !== "x" && withoutIndex(name) === "x";
const someOf = (tree: Expression, holds: (part: Expression) => boolean): boolean =>
  holds(tree) || childrenOf(tree).some((child) => someOf(child, holds));
const calls = (name: string) => (part: Expression) => part.kind === "call" && part.name === name;

/** The log density of the members `x`: one term for each, or for each difference, or one for them all. */
function termsOf({ tree, place, slots }: BoundFormula, x: Node, parameters: ReadonlyMap<string, Node>) {
  const scope = { place, lengthOf: (name: string) => (name === "x" ? x.length : undefined) };
  function member(name: string): Node {
    const label = parseExpression(name.slice(2, -1), place);
    const index = literal(vectorGraph(label, scope, (own) => (own === "x" ? x : toNode(slots.get(own)?.fixed ?? NaN))));
    if (index !== undefined && Number.isInteger(index) && index >= 1 && index <= x.length) return element(x, index - 1);
    const cause = `there is no ${name}: this family has ${count(x.length, "member")}.`;
    throw new InputError(place, cause, "Give a whole number from 1 to length(x).");
  }
  const terms = vectorGraph(tree, scope, (name) =>
    name === "x" ? x : isMember(name) ? member(name) : parameters.get(name),
  );
  return { terms, length: vectorLength(tree, scope) };
}

/**
 * Your own prior, over the parameter's whole range. Nothing checks that it is proper.
 * @example priors: { beta: prior({ logDensity: "-sqrt(sum(x ^ 2))" }) }
 */
export const prior: (options: Options) => Distribution = define({
  name: "prior",
  arguments: {
    logDensity: EXPRESSION,
    parameters: { kind: "slots" },
  },
  positional: [],
  conflict: ({ logDensity }) =>
    logDensity === undefined ? ["it has no logDensity.", 'For example: prior({ logDensity: "-abs(x)" })'] : undefined,
  distribution(binder) {
    const { logDensity: text } = binder.args as unknown as Options;
    const formula = bindFormula(binder, text, ["x"]);
    const countsOnce = someOf(
      formula.tree,
      (part) => calls("sum")(part) || (part.kind === "name" && isMember(part.name)),
    );
    const isJoint = countsOnce || ["diff", "length", "mean"].some((name) => someOf(formula.tree, calls(name)));
    const unknowns = new Map(["pi", ...formula.slots.keys()].map((name) => [name, toNode(NaN)]));
    return {
      checkSize(members) {
        if (termsOf(formula, broadcast(NaN, members), unknowns).length === undefined || !countsOnce) return;
        throw new InputError(
          formula.place,
          "x stands both inside and outside sum(...), or beside one of its members, so it is unclear what to add up.",
          "Put every x and diff(x) inside a sum(...).",
        );
      },
      logDensity(x, frame) {
        const { terms, length } = termsOf(formula, x, formula.parametersAt(frame));
        // The terms are added up over the members, so a joint density is shared out among them.
        return isJoint ? div(sum(terms, length ?? 1), x.length) : terms;
      },
      lower: -Infinity,
      upper: Infinity,
      slots: [...formula.slots.values()],
      known: true,
      joint: isJoint,
      unchecked: true,
      tails: { moments: 0, exponentialMoments: false, inverseMoments: 0 },
    };
  },
});
