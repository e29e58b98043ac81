// A mixture of normals with a given mean and SD, for an error whose shape is unknown.
//
// Its shape is stated between neighbouring components, so their order is fixed and no parameter repeats the mean or SD.
import { define, type Maker, NAME, type Named, option } from "../../src/dsl/define.js";
import type { Distribution, Slot } from "../../src/dsl/description.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { BoundVector, Guess } from "../../src/dsl/slot.js";
import { add, div, exp, log, logAddExp, mul, sub } from "../../src/graph/arithmetic.js";
import { element } from "../../src/graph/columns.js";
import { apply, type Node, toNode } from "../../src/graph/node.js";
import { sumOf } from "../../src/math/reductions.js";
import { boundedBy, need } from "../conditions.js";
import { location, positive, width } from "../slots.js";
import { bindSlots, build, columnEquations, distributionOf, GAUSSIAN_TAILS } from "../statement.js";
import { dirichlet } from "./dirichlet.js";
import { NORMAL } from "./normal.js";

type Several = Distribution | number | readonly number[];

interface Arguments extends Named {
  /** The mean of the whole mixture. */
  readonly mean?: Slot;
  /** The standard deviation of the whole mixture. */
  readonly sd?: Slot;
  /** How many normals: 3 by default. */
  readonly components?: number;
  /** Each component's share, from the lowest to the highest. The default prior is `dirichlet(1)`. */
  readonly weight?: Distribution | readonly number[];
  /** The distance from each component to the next, over the geometric mean of their two SDs. */
  readonly gap?: Several;
  /** The SD of each next component, over that of the one before. */
  readonly ratio?: Several;
}

const MOST_COMPONENTS = 10;
const OVERALL = { mean: location, sd: width };
/** The log-normal prior of a ratio keeps any one component from collapsing onto tied values. */
const GUESSES = {
  weight: { centre: 0, spread: 1, prior: dirichlet(1) },
  gap: { centre: 0, spread: 0.75 },
  ratio: { centre: 0, spread: 0.5 },
} satisfies Record<string, Guess>;
const several = (guess: Guess) => ({ ...positive(() => guess), vector: true });

/** Each component's weight, centre and SD in the mixture that has mean 0 and SD 1. */
function standardised(weights: readonly Node[], gaps: readonly Node[], ratios: readonly Node[]) {
  const centres = [toNode(0)];
  const sds = [toNode(1)];
  gaps.forEach((gap, j) => {
    centres.push(add(centres[j], mul(gap, sds[j], exp(div(log(ratios[j]), 2)))));
    sds.push(mul(sds[j], ratios[j]));
  });
  const average = (values: readonly Node[]) => add(...values.map((value, k) => mul(weights[k], value)));
  const offsets = centres.map((centre) => sub(centre, average(centres)));
  const total = apply("sqrt", average(offsets.map((offset, k) => add(mul(offset, offset), mul(sds[k], sds[k])))));
  return weights.map((weight, k) => ({ weight, centre: div(offsets[k], total), sd: div(sds[k], total) }));
}

/**
 * A mixture of normals, which can be skewed, heavy-tailed or have several peaks.
 * @example boxCoxTime(normalMixture({ components: 3 }), "age + sex")
 */
export const normalMixture: Maker<[mean?: Slot, sd?: Slot], Arguments, Distribution> = define({
  name: "normalMixture",
  arguments: {
    ...OVERALL,
    components: option(
      `a whole number from 2 to ${MOST_COMPONENTS}`,
      (value) => Number.isInteger(value) && Number(value) >= 2 && Number(value) <= MOST_COMPONENTS,
    ),
    weight: several(GUESSES.weight),
    gap: several(GUESSES.gap),
    ratio: several(GUESSES.ratio),
    name: NAME,
  },
  positional: ["mean", "sd"],
  conflict({ components = 3, weight, gap, ratio }) {
    const size = Number(components);
    for (const [name, given] of Object.entries({ weight, gap, ratio })) {
      const wanted = name === "weight" ? size : size - 1;
      if (Array.isArray(given) && given.length !== wanted)
        return [`${name} lists ${given.length}, but ${size} components need ${wanted}.`, "Change it, or components."];
    }
    const fixed = [weight].flat().filter((each) => typeof each === "number");
    return typeof weight === "number" || (fixed.length > 0 && Math.abs(sumOf(fixed) - 1) > 1e-9)
      ? ["the weights must be a list that adds up to 1.", "For example: components: 2, weight: [0.3, 0.7]"]
      : undefined;
  },
  distribution(binder) {
    const size = Number(binder.args.components ?? 3);
    const slots = bindSlots(OVERALL, binder);
    const [weight, gap, ratio] = Object.entries(GUESSES).map(([name, guess]) => {
      const pieces = Array.from({ length: name === "weight" ? size : size - 1 }, () => ({ guess, events: 0 }));
      const vector = binder.vectorSlot(name, pieces);
      return { ...vector, each: (frame: Frame) => pieces.map((_, j) => element(vector.value(frame), j)) };
    });
    if (weight.block) weight.block.simplex = true;

    const mixed = (formula: string) => (x: Node, frame: Frame) => {
      const mean = slots.mean.value(frame);
      const sd = slots.sd.value(frame);
      return standardised(weight.each(frame), gap.each(frame), ratio.each(frame))
        .map((component) => {
          const own: Record<string, Node> = {
            x,
            mean: add(mean, mul(sd, component.centre)),
            sd: mul(sd, component.sd),
          };
          return add(
            log(component.weight),
            build(formula, (name) => own[name]),
          );
        })
        .reduce(logAddExp);
    };
    const overall = distributionOf(
      slots,
      { support: [-Infinity, Infinity], tails: () => GAUSSIAN_TAILS },
      mixed(NORMAL.logDensity),
    );
    const moment = ({ block: level }: BoundVector, of: "value" | "inverse") =>
      ({ blocks: level ? [level] : [], of, per: "event" }) as const;
    return {
      ...overall,
      known: overall.known && [weight, gap, ratio].every(({ block: level }) => !level),
      logSurvival: mixed(NORMAL.logSurvival),
      // One over the narrowest component's SD is at most linear in each of these.
      conditions: boundedBy([
        need(slots.sd, "inverse"),
        moment(gap, "value"),
        moment(ratio, "value"),
        moment(ratio, "inverse"),
      ]),
      equations: (name) => {
        const [first, ...rest] = columnEquations("normalMixture", slots)(name);
        const note = `${size} normals with the shares weight, each a gap above the one before and a ratio wider, scaled together to this mean and SD`;
        return [{ ...first, note, isDistribution: true }, ...rest];
      },
    };
  },
});
