// A two-level spike and slab: a coefficient is 0 unless both it and its group are included.
import { define } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import type { Frame } from "../../src/dsl/parameters.js";
import { add, div, log, log1p, logAddExp, mul, neg, select, sub, weighted } from "../../src/graph/arithmetic.js";
import { segmentSum, sum } from "../../src/graph/columns.js";
import { apply, data, type Node } from "../../src/graph/node.js";
import { positive, probability } from "../slots.js";
import { GAUSSIAN_TAILS } from "../statement.js";
import { auxiliaryBlock, GROUPS, informationOf, shrinkagePrior, unitsOf, type WithGroups } from "./shrinkage.js";

interface Options extends WithGroups {
  /** The prior probability that a group is included: 0.5 by default. With many groups give it a prior, such as `beta(1, 9)`. */
  readonly inclusion?: Slot;
  /** The probability that a member is included, given that its group of several is: 0.5 by default. */
  readonly within?: Slot;
  /** The prior SD of an included effect, per SD of its covariate: 1 by default. */
  readonly sd?: Slot;
}

const DEFAULTS = { inclusion: 0.5, within: 0.5, sd: 1 };

/** The log probability of each group's indicators, `count` of them 1. The group's own indicator is marginalised. */
function logIndicatorPrior(count: Node, sizes: readonly number[], inclusion: Node, within: Node): Node {
  const isSingle = data(sizes.map((size) => Number(size === 1)));
  const ofMembers = add(mul(count, log(within)), weighted(sub(data(sizes), count), log1p(neg(within))));
  const whenIn = add(log(inclusion), select(isSingle, 0, ofMembers));
  const whenOut = log1p(neg(inclusion));
  return select(apply("less", 0, count), whenIn, select(isSingle, whenOut, logAddExp(whenOut, whenIn)));
}

/**
 * Gives each coefficient, and each group, a posterior probability of not being 0.
 * @example priors: { beta: spikeSlab({ groups: { liver: ["bili", "ast"] } }) }
 */
export const spikeSlab: (options?: Options) => Distribution = define({
  name: "spikeSlab",
  arguments: { groups: GROUPS, inclusion: probability(), within: probability(), sd: positive(() => ({ centre: 0 })) },
  positional: [],
  distribution(binder) {
    const [inclusion, within, sd] = Object.entries(DEFAULTS).map(([name, value]) =>
      binder.slot(name, { given: binder.args[name] ?? value }),
    );
    return shrinkagePrior(binder, [sd], GAUSSIAN_TAILS, (covered, { codes, sizes }) => {
      // All begin on: a chain soon drops a needless coefficient, but might never meet several that matter only together.
      const block = auxiliaryBlock(covered, "on", codes.length, { start: 1, discrete: true });
      // Coordinates are in units of a posterior SD, so that one metric suits a coefficient whether it is on or off.
      const unit = () => (informationOf(covered) + (sd.fixed ?? 1) ** -2) ** -0.5;
      const slabOf = (frame: Frame) => div(sd.value(frame), unit());
      return {
        hidden: [block],
        switches: { block, slab: (frame) => [slabOf(frame), within.value(frame)] },
        transform(free, frame) {
          const on = frame.of(block);
          const spread = select(on, slabOf(frame), 1);
          const standard = div(free, spread);
          const count = segmentSum(on, codes, sizes.length);
          return {
            link: select(on, mul(free, unit(), unitsOf(covered)), 0),
            logDensity: add(
              sum(sub(mul(-0.5, standard, standard), log(spread)), codes.length),
              sum(logIndicatorPrior(count, sizes, inclusion.value(frame), within.value(frame)), sizes.length),
            ),
          };
        },
      };
    });
  },
});
