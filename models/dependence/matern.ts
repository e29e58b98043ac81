// The Matérn correlation of two places, in the parameters of Li and Lin (2006).
import { count, InputError } from "../../src/base/errors.js";
import { define, NAME, type Named, option } from "../../src/dsl/define.js";
import type { Slot, SpatialCorrelation } from "../../src/dsl/description.js";
import { add, div, exp, mul, neg, product, select } from "../../src/graph/arithmetic.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { apply, type Node, toNode } from "../../src/graph/node.js";
import { maxOf, minOf } from "../../src/math/reductions.js";
import { need, plateau } from "../conditions.js";
import { positive } from "../slots.js";
import { valueOf } from "./distributions.js";
import { INDEPENDENT, MOST_CORRELATION } from "./scores.js";

interface Options extends Named {
  /** The smoothness: 0.5, the default, 1, 1.5, 2.5 or `"Inf"`. */
  readonly nu?: 0.5 | 1 | 1.5 | 2.5 | "Inf";
  /** The correlation of two subjects at one place. One less this is the nugget. */
  readonly rho?: Slot;
  /** How fast correlation falls, per unit of distance. */
  readonly decay?: Slot;
  /** Conditions each subject on only this many near ones, which is an approximation. `"all"` is exact. */
  readonly neighbours?: number | "all";
}

/** Each is a function of u = 2 sqrt(nu) × decay × distance, but for the last, whose u is decay × distance. */
const SHAPES = new Map<unknown, { text: string; of(u: Node): Node }>([
  [0.5, { text: "exp(-u)", of: (u) => exp(neg(u)) }],
  [1, { text: "u * K_1(u)", of: (u) => select(apply("less", 0, u), product(u, apply("besselK1", u)), 1) }],
  [1.5, { text: "(1 + u) * exp(-u)", of: (u) => mul(add(1, u), exp(neg(u))) }],
  [2.5, { text: "(1 + u + u ^ 2 / 3) * exp(-u)", of: (u) => mul(add(1, u, div(product(u, u), 3)), exp(neg(u))) }],
  ["Inf", { text: "exp(-u ^ 2)", of: (u) => exp(neg(product(u, u))) }],
]);
/** An exact gradient takes time in the cube of the subjects, and at this size about what the approximation takes for a thousand. */
const MOST_EXACT = 150;
const NEIGHBOURS = 15;
const MOST_SUBJECTS = 20_000;
const MOST_NEIGHBOURS = 2000;
/** The range is where the correlation has fallen to this share of rho. */
const AT_RANGE = 0.05;

function rangeOf(shape: (u: Node) => Node): number {
  let low = 0;
  let high = 10;
  for (let round = 0; round < 50; round++) {
    const middle = (low + high) / 2;
    [low, high] = evaluate(shape(toNode(middle)))[0] > AT_RANGE ? [middle, high] : [low, middle];
  }
  return low;
}

/** The median distance to the nearest other place, and half the width of the region. */
function distancesIn(x: Float64Array, y: Float64Array): number[] {
  const nearest = x.map((_, i) =>
    x.reduce((least, __, j) => Math.min(least, (x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2 || Infinity), Infinity),
  );
  const width = Math.max(...[x, y].map((all) => maxOf(all) - minOf(all)));
  return [Math.sqrt(nearest.sort()[nearest.length >> 1]), width / 2];
}

/**
 * Correlation that falls with the straight-line distance. Project latitude and longitude first.
 * @param coordinates Two columns, in one unit.
 */
export const matern: (coordinates: readonly [string, string], options?: Options) => SpatialCorrelation = define({
  name: "matern",
  arguments: {
    coordinates: option(
      'two columns, such as ["x", "y"]',
      (value) => Array.isArray(value) && value.length === 2 && value.every((name) => typeof name === "string"),
    ),
    nu: option('0.5, 1, 1.5, 2.5 or "Inf"', (value) => SHAPES.has(value)),
    rho: {
      kind: "slot",
      domain: "probability",
      mayBeZero: true,
      guess: () => ({
        centre: -1.5,
        prior: { part: "truncated", args: { prior: { part: "beta", args: { a: 1, b: 3 } }, upper: MOST_CORRELATION } },
      }),
    },
    decay: positive(() => ({ centre: 0, spread: 1 })),
    neighbours: option(
      `a whole number from 1 to ${MOST_NEIGHBOURS}, or "all"`,
      (value) => value === "all" || (Number.isInteger(value) && Number(value) >= 1 && Number(value) <= MOST_NEIGHBOURS),
    ),
    name: NAME,
  },
  positional: ["coordinates"],
  conflict: ({ coordinates }) => (coordinates ? undefined : ["it has no coordinates.", 'Write  matern(["x", "y"])']),
  traits: { keeps: ({ coordinates }) => coordinates as readonly string[] },
  correlation(binder) {
    const { nu = 0.5, neighbours: wanted } = binder.args as Options;
    const axes = (binder.args.coordinates as readonly string[]).map((name) => ({ name, values: binder.numbers(name) }));
    const size = axes[0].values.length;
    const neighbours = Math.min(
      size - 1,
      wanted === "all" || (!wanted && size <= MOST_EXACT) ? size : (wanted ?? NEIGHBOURS),
    );
    if (size > MOST_SUBJECTS || neighbours > MOST_NEIGHBOURS) {
      const cause = `a field can have ${count(MOST_SUBJECTS, "subject")}, or ${MOST_NEIGHBOURS + 1} if it is exact, and this has ${size}.`;
      throw new InputError(
        binder.place,
        cause,
        'Give fewer neighbours, or group the subjects into areas, with  cluster: "area"',
      );
    }
    const [near, far] = binder.freeze("distances", () => distancesIn(axes[0].values, axes[1].values));
    if (!(far > 0))
      throw new InputError(binder.place, "every subject is at the same place.", "Check the columns of coordinates.");
    if (neighbours < size - 1) {
      binder.warn(
        `The spatial likelihood is approximate: each subject is conditioned on ${count(neighbours, "neighbour")} (Vecchia 1988). It says less about weak, far-reaching correlation than the exact one would. To check it, give matern more neighbours.`,
      );
    }

    const shape = SHAPES.get(nu) ?? { text: "", of: toNode };
    const stretch = typeof nu === "number" ? 2 * Math.sqrt(nu) : 1;
    const reach = rangeOf((u) => shape.of(u)) / stretch;
    // The range has 95% of its default prior between those two distances.
    const guess = {
      centre: Math.log(reach / Math.sqrt(near * far)),
      spread: Math.max(0.5, Math.log(far / near) / 3.92),
    };
    const rho = binder.slot("rho");
    const decay = binder.slot("decay", { spec: positive(() => guess) });
    binder.report({ names: ["range"], value: (values) => div(reach, valueOf(decay, binder, values)) });
    const levelsOff = "the field then no longer changes with the range";
    return {
      axes,
      neighbours,
      at: (distance, values) =>
        product(
          valueOf(rho, binder, values),
          shape.of(product(mul(stretch, valueOf(decay, binder, values)), distance)),
        ),
      needs: [need(rho, "value")],
      plateaus: [
        ...plateau(INDEPENDENT, [rho, -1]),
        ...plateau(levelsOff, [decay, 1]),
        ...plateau(levelsOff, [decay, -1]),
      ],
      equations: [
        { left: "cor(x_i, x_j)", right: `rho * (${shape.text})`, note: `Matérn, with nu = ${nu}` },
        { left: "u", right: `${Number(stretch.toPrecision(4))} * decay * d`, note: "where d is their distance" },
        ...rho.equations,
        ...decay.equations,
      ],
    };
  },
});
