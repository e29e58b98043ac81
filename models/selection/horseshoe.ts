// The regularised horseshoe (Piironen and Vehtari 2017), with a scale for each group too.
import { InputError } from "../../src/base/errors.js";
import { define } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import type { Covered } from "../../src/dsl/distribution.js";
import type { BoundSlot } from "../../src/dsl/slot.js";
import { add, log, mul, softplus, sub } from "../../src/graph/arithmetic.js";
import { assemble, gather, sequence, sum } from "../../src/graph/columns.js";
import type { Node } from "../../src/graph/node.js";
import { cauchy } from "../distributions/cauchy.js";
import { truncated } from "../distributions/truncated.js";
import { positive } from "../slots.js";
import { GAUSSIAN_TAILS } from "../statement.js";
import { auxiliaryBlock, GROUPS, normalEffects, POSITIVE, shrinkagePrior, type WithGroups } from "./shrinkage.js";

interface Options extends WithGroups {
  /** How many of the coefficients you expect to matter. It sets the prior of `scale`, and is a fifth of them by default. */
  readonly expected?: number;
  /** The global scale, in place of `expected`: a number, or a prior for `beta.scale`. */
  readonly scale?: Slot;
  /** The prior SD of the largest effects, per SD of their covariates: 2 by default. */
  readonly slab?: number;
}

/** The density of the log of a half-Cauchy variable, up to a constant. */
const logHalfCauchy = (x: Node) => sum(sub(x, softplus(mul(2, x))));

/**
 * Shrinks small effects almost to 0 and leaves large ones alone. It is for effects per SD of their covariates.
 * @example priors: { beta: horseshoe({ expected: 5, groups: { liver: ["bili", "ast"] } }) }
 */
export const horseshoe: (options?: Options) => Distribution = define({
  name: "horseshoe",
  arguments: { groups: GROUPS, expected: POSITIVE, scale: positive(() => ({ centre: 0 })), slab: POSITIVE },
  positional: [],
  conflict: ({ expected, scale }) =>
    expected !== undefined && scale !== undefined
      ? ["expected only sets the default prior of scale, which is given.", "Remove one."]
      : undefined,
  distribution(binder) {
    const { expected: given, slab = 2 } = binder.args as Options;
    function bindScale({ positions: { length }, events }: Covered): BoundSlot {
      const expected = given ?? length / 5;
      if (expected >= length)
        throw new InputError(
          binder.place,
          `expected is ${expected}, and must be under ${length}, the number of coefficients.`,
        );
      const typical = Number((expected / (length - expected) / Math.sqrt(Math.max(1, events))).toPrecision(3));
      const prior = truncated(cauchy(0, typical), { lower: 0 });
      return binder.slot("scale", { spec: positive(() => ({ centre: Math.log(typical), prior })) });
    }
    let shared: BoundSlot | undefined;
    return shrinkagePrior(binder, [], GAUSSIAN_TAILS, (covered, { codes, sizes }) => {
      const scale = (shared ??= bindScale(covered));
      // A group of one has no scale but its member's, so that without groups this is the usual horseshoe.
      const larger = sequence(sizes.length).filter((j) => sizes[j] > 1);
      const local = auxiliaryBlock(covered, "local", codes.length);
      const ofGroups = larger.length > 0 ? [auxiliaryBlock(covered, "group", larger.length)] : [];
      return {
        hidden: [local, ...ofGroups],
        transform(free, frame) {
          const logScale = add(
            log(scale.value(frame)),
            frame.of(local),
            ...ofGroups.map((one) =>
              gather(assemble([{ value: frame.of(one), positions: larger }], sizes.length), codes),
            ),
          );
          const logSd = sub(Math.log(slab), mul(0.5, softplus(mul(2, sub(Math.log(slab), logScale)))));
          const { link, logDensity } = normalEffects(covered, free, logSd);
          return {
            link,
            logDensity: add(logDensity, ...[local, ...ofGroups].map((one) => logHalfCauchy(frame.of(one)))),
          };
        },
      };
    });
  },
});
