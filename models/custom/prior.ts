// A prior that the user states by its log density.
import { InputError } from "../../src/base/errors.js";
import { define, option } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import { div } from "../../src/graph/arithmetic.js";
import { childrenOf } from "../../src/language/print.js";
import type { Expression } from "../../src/language/syntax.js";
import { bindFormula } from "./formula.js";

interface Options {
  /**
   * An expression in `x`, which is added up over the members of a family. Or one in which every `x` stands inside
   * `sum(...)`, for a joint prior. It must include every term that depends on its own parameters.
   */
  readonly logDensity: string;
  /** Its own parameters: numbers, priors, `param` or `expr`. */
  readonly parameters?: Readonly<Record<string, Slot>>;
}

const isSum = (tree: Expression) => tree.kind === "call" && tree.name === "sum";
const hasSum = (tree: Expression): boolean => isSum(tree) || childrenOf(tree).some(hasSum);
const hasBareX = (tree: Expression): boolean =>
  tree.kind === "name" ? tree.name === "x" : !isSum(tree) && childrenOf(tree).some(hasBareX);

/**
 * Your own prior, over the parameter's whole range. Nothing checks that it is proper.
 * @example priors: { beta: prior({ logDensity: "-sqrt(sum(x ^ 2))" }) }
 */
export const prior: (options: Options) => Distribution = define({
  name: "prior",
  arguments: {
    logDensity: option("an expression in quotes", (value) => typeof value === "string"),
    parameters: { kind: "slots" },
  },
  positional: [],
  conflict: ({ logDensity }) =>
    logDensity === undefined ? ["it has no logDensity.", 'For example: prior({ logDensity: "-abs(x)" })'] : undefined,
  distribution(binder) {
    const { logDensity: text } = binder.args as unknown as Options;
    const formula = bindFormula(binder, text, ["x"], true);
    const isJoint = hasSum(formula.tree);
    if (isJoint && hasBareX(formula.tree)) {
      throw new InputError(
        { ...binder.place, quote: text },
        "x stands both inside and outside sum(...), so it is unclear what to add up.",
        "Put every x inside a sum(...).",
      );
    }
    return {
      // The terms are added up over the members, so a joint density is shared out among them.
      logDensity: (x, frame) => div(formula.at({ x }, frame), isJoint ? x.length : 1),
      lower: -Infinity,
      upper: Infinity,
      slots: formula.slots,
      known: true,
      joint: isJoint,
      unchecked: true,
      tails: { moments: 0, exponentialMoments: false, inverseMoments: 0 },
    };
  },
});
