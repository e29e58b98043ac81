// The gamma lifetime.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Lifetime, Slot } from "../../src/dsl/description.js";
import { exp, log, mul, pow, sub } from "../../src/graph/arithmetic.js";
import { apply, type Node } from "../../src/graph/node.js";
import { boundedBy, need } from "../conditions.js";
import { gammaMixing } from "../dependence/distributions.js";
import { inverseTimeScale, shape } from "../slots.js";
import { LIGHT_TAILS } from "../statement.js";
import { defineBaseline } from "./baseline.js";

interface Slots extends Named {
  /** The larger it is, the narrower the distribution is for its mean. Above 1 the hazard rises. */
  readonly shape?: Slot;
  /** One over the scale. */
  readonly rate?: Slot;
}

const upperGamma = (a: Node, x: Node) =>
  exp(apply("logGammaSurvival", pow(a, -0.5), mul(pow(a, 0.5), sub(log(x), log(a)))));

/** The gamma distribution, given its rate (not its scale). Its mean is shape / rate. With both slots given, it is also a prior. */
export const gamma: Maker<[shape?: Slot, rate?: Slot], Slots, Lifetime & Distribution> = defineBaseline({
  name: "gamma",
  slots: { shape, rate: inverseTimeScale },
  logDensity: "shape * log(rate) - lgamma(shape) + (shape - 1) * log(t) - rate * t",
  logSurvival: "log(Q(shape, rate * t))",
  using: { functions: { Q: upperGamma }, note: "where Q is the regularised upper incomplete gamma function" },
  absorbs: { time: { slot: "rate", shift: "-log(ratio)" } },
  locationScale: { location: "log(shape / rate)", scale: "sqrt(1 / shape + 1 / shape ^ 2)", ofLog: true },
  tails: (fixed) => ({ ...LIGHT_TAILS, inverseMoments: fixed.shape ?? 0 }),
  asGamma: (fixed) => [fixed.shape, fixed.rate],
  mixing: gammaMixing,
  conditions: (slots) => boundedBy([need(slots.shape, "value")]),
});
