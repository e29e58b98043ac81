// A smoothing prior: each member of a parameter block is the one before plus a normal step.
import { define, type Maker } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import type { Frame } from "../../src/dsl/parameters.js";
import { add, div, exp, log, mul, pow, sub } from "../../src/graph/arithmetic.js";
import { data, type Node, toNode } from "../../src/graph/node.js";
import { LOG_SQRT_TWO_PI } from "../../src/math/special.js";
import { positive } from "../slots.js";
import { GAUSSIAN_TAILS, jointPrior, stepInformation } from "../statement.js";

interface Arguments {
  /** The SD of each step, on the log scale for hazards. Left out, it is learnt, as `hazard.sd`. */
  readonly sd?: Slot;
}

/**
 * A normal random walk on the link scale, for step hazards. The first member keeps a prior of its own.
 * @example priors: { hazard: randomWalk(halfNormal(1)) }
 */
export const randomWalk: Maker<[sd?: Slot], Arguments, Distribution> = define({
  name: "randomWalk",
  // By default, neighbouring hazards differ by a factor of about 1.4.
  arguments: { sd: { ...positive(() => ({ centre: -1, spread: 1 })), optional: true } },
  positional: ["sd"],
  distribution(binder) {
    const sd = binder.slot("sd");
    function logDensity(steps: Node, frame: Frame): Node {
      const logSd = log(sd.value(frame));
      return sub(mul(-0.5, pow(div(steps, exp(logSd)), 2)), add(logSd, LOG_SQRT_TWO_PI));
    }
    const prior = jointPrior([sd], GAUSSIAN_TAILS, {
      transform(free, members, frame) {
        // Each coordinate is in units of its step's posterior SD, were the pieces' events all that the data said.
        const logUnit = mul(-0.5, log(add(exp(mul(-2, log(sd.value(frame)))), data(stepInformation(members)))));
        const steps = mul(free, exp(logUnit));
        return { steps, logDensity: logDensity(steps, frame), logSlope: logUnit };
      },
    });
    return { ...prior, logDensity, locationScale: { location: () => toNode(0), scale: (frame) => sd.value(frame) } };
  },
});
