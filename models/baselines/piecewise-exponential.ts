// The piecewise-exponential lifetime.
import { InputError } from "../../src/base/errors.js";
import { define, NAME } from "../../src/dsl/define.js";
import type { Distribution, Lifetime } from "../../src/dsl/description.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import { exp, log, mul, neg, sub } from "../../src/graph/arithmetic.js";
import { element } from "../../src/graph/columns.js";
import type { Node } from "../../src/graph/node.js";
import { hazardConditions } from "../conditions.js";
import { fromHazard, logScaleIntercept } from "../lifetime.js";
import { logRate, rate } from "../slots.js";
import { symbol } from "../statement.js";
import { byPiece } from "./cuts.js";
import { bindCuts, cutArguments, cutConflict, type CutOptions, stepIntegral } from "./pieces.js";

interface Options extends CutOptions {
  /** The prior of each piece's hazard, or their fixed values. */
  readonly hazard?: Distribution | number | readonly number[];
  /** Makes the grid random: with `bernoulli(0.5)`, each cut is on or off with even prior odds. */
  readonly keep?: Distribution;
}

function keepProbabilityOf({ args, place }: Binder): number | undefined {
  const { keep } = args as Options;
  const probability = keep?.part === "bernoulli" ? keep.args.p : undefined;
  if (!keep || typeof probability === "number") return probability as number | undefined;
  throw new InputError(
    { ...place, quote: "keep:" },
    "keep is the prior probability that a cut is on, which must be a number.",
    "Write keep: bernoulli(0.5)",
  );
}

/** A hazard that is constant between cut points: `hazard[1]`, `hazard[2]` and so on. */
export const piecewiseExponential: (options?: Options) => Lifetime = define({
  name: "piecewiseExponential",
  arguments: {
    ...cutArguments(1000),
    hazard: { ...rate, vector: true },
    keep: { kind: "part", example: "piecewiseExponential({ pieces: 10, keep: bernoulli(0.5) })", optional: true },
    name: NAME,
  },
  positional: [],
  conflict: cutConflict,
  lifetime(binder) {
    const { cuts, anchorPiece, piecesWith } = bindCuts(binder);
    const pieces = piecesWith(logRate(binder.reference));
    const hazard = binder.vectorSlot("hazard", pieces, { cuts, keepProbability: keepProbabilityOf(binder) });
    const { block: block } = hazard;

    function at(time: Node, frame: Frame) {
      const logHazard = log(hazard.value(frame));
      // One piece's hazard is factored out, so that it combines with any hazard ratio on the log scale and cannot overflow.
      const anchor = element(logHazard, anchorPiece);
      const relative = stepIntegral(cuts, sub(logHazard, anchor), time);
      return fromHazard(byPiece(cuts, time)(logHazard), neg(mul(relative, exp(anchor))));
    }

    const blocks = block ? [block] : [];
    return {
      at,
      intercepts: { hazard: logScaleIntercept([block]) },
      pieces: cuts.length > 0 ? "steps" : undefined,
      allowsEventAtZero: true,
      conditions: hazardConditions(block ? [{ block, sign: 1, stepped: true }] : [], {
        cuts,
        needs: [{ blocks, firstOnly: true, of: "value", per: "eventAtZero" }],
      }),
      stepHazards: block && { block, cuts, cumulative: (time, frame) => neg(at(time, frame).logSurvival) },
      equations: (tag) => [
        { left: symbol("h", tag), right: "hazard[j]", note: "for t in piece j" },
        {
          left: `log(${symbol("S", tag)})`,
          right: '-sum(hazard[j] * T_j(t), "j")',
          note: "where T is the time spent in piece j up to t",
        },
      ],
    };
  },
});
