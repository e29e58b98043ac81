// Aalen's additive hazards, constant between cuts and positive by construction (Ning, Pan, Sun and Gilbert 2023).
import { InputError } from "../../src/base/errors.js";
import { define, NAME } from "../../src/dsl/define.js";
import type { Distribution, Lifetime } from "../../src/dsl/description.js";
import type { Frame } from "../../src/dsl/parameters.js";
import { add, exp, log, mul, neg, sub } from "../../src/graph/arithmetic.js";
import { concatenate, element } from "../../src/graph/columns.js";
import { type Node, toNode } from "../../src/graph/node.js";
import { fromHazard, logScaleIntercept, withTimeVarying } from "../lifetime.js";
import { columnsOf } from "../regression/regression.js";
import { logRate, rate } from "../slots.js";
import { symbol } from "../statement.js";
import { additiveConditions, additiveTerms, linearCombination, slopesOf, weightsOf } from "./corners.js";
import { byPiece } from "./cuts.js";
import { bindCuts, cutArguments, cutConflict, type CutOptions, stepIntegral } from "./pieces.js";

interface Options extends CutOptions {
  /** The prior of the hazards at each corner of the covariates' range: a factor's levels, or a number's extremes. */
  readonly hazard?: Distribution;
}

const example = 'additiveHazards("region", { cuts: [20, 40] })';

/**
 * h(t) = alpha[intercept] + x'alpha, with every alpha free to change at each cut. With one factor it gives each level a
 * baseline of its own.
 * @param terms A formula, such as `"region"`.
 */
export const additiveHazards: (terms: string, options?: Options) => Lifetime = define({
  name: "additiveHazards",
  arguments: { terms: { kind: "formula", example }, ...cutArguments(100), hazard: rate, name: NAME },
  positional: ["terms"],
  conflict: (args) =>
    cutConflict(args) ??
    (typeof args.hazard === "number" ? ["hazard takes a prior, not a number.", "Remove it."] : undefined),
  lifetime(binder) {
    const bound = binder.formula("terms");
    const { formula } = bound;
    if (formula.offset)
      throw new InputError(
        binder.place,
        "an additive formula cannot have an offset.",
        "Move it to a regression around this one.",
      );
    const terms = additiveTerms(bound, binder);
    const { cuts, anchorPiece, piecesWith } = bindCuts(binder, formula.columns.length + 1);
    const guess = logRate(binder.reference);
    const pieces = piecesWith({ ...guess, centre: guess.centre - Math.log(terms.length) });
    const corners = terms.map(({ labels }) =>
      labels.map((label) => binder.vectorSlot("hazard", pieces, { cuts, label })),
    );
    if (terms.length > 1)
      binder.note(
        "With several additive terms the data determine each alpha, but only priors share the hazard out among the corners.",
      );

    const added = terms.flatMap(({ columns }) => columns.map((j) => formula.columns[j].name));
    binder.report({
      names: ["intercept", ...added].flatMap((name) => pieces.map((_, j) => `alpha[${j + 1}:${name}]`)),
      added: { terms: added, cuts },
      value(values) {
        const slopes = corners.map(([first, ...others], k) => {
          const rises = others.map((other) => sub(other.value(values), first.value(values)));
          return slopesOf(terms[k]).map((row) => linearCombination(row, rises));
        });
        const atZero = corners.map(([first], k) =>
          sub(first.value(values), linearCombination(terms[k].corners[0], slopes[k])),
        );
        return concatenate([add(...atZero), ...slopes.flat()]);
      },
    });

    function at(time: Node, frame: Frame) {
      const design = frame.design(formula);
      const weights = terms.flatMap((term) => weightsOf(term, formula, design, binder));
      const logs = corners.flat().map((corner) => log(corner.value(frame)));
      // As in piecewiseExponential, one hazard is factored out to avoid overflow.
      const anchor = element(logs[0], anchorPiece);
      const total = (of: (relative: Node) => Node) =>
        logs.reduce((sum, each, v) => add(sum, mul(weights[v], of(sub(each, anchor)))), toNode(0));
      const here = byPiece(cuts, time);
      return fromHazard(
        add(log(total((relative) => here(exp(relative)))), anchor),
        neg(
          mul(
            total((relative) => stepIntegral(cuts, relative, time)),
            exp(anchor),
          ),
        ),
      );
    }

    const blocks = corners.flat().flatMap(({ block: level }) => level ?? []);
    return withTimeVarying(columnsOf(bound), {
      at,
      intercepts: { hazard: logScaleIntercept(blocks) },
      pieces: cuts.length > 0 ? "steps" : undefined,
      allowsEventAtZero: true,
      conditions: additiveConditions(terms, formula, blocks, cuts),
      equations: (tag) => [
        {
          left: symbol("h", tag),
          right: 'sum(alpha[j:k] * x_k, "k")',
          note: "for t in piece j, where the first x is 1. It is a weighted total of the positive hazards at the corners of the covariates' range",
        },
      ],
    });
  },
});
