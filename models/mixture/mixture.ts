// A finite mixture of one lifetime: each subject belongs to one of several latent classes, which is marginalised.
import { whole } from "../../src/base/options.js";
import { define, option } from "../../src/dsl/define.js";
import type { Distribution, Lifetime } from "../../src/dsl/description.js";
import type { BoundLifetime } from "../../src/dsl/lifetime.js";
import type { Frame } from "../../src/dsl/parameters.js";
import { isPart } from "../../src/dsl/shapes.js";
import { add, logAddExp } from "../../src/graph/arithmetic.js";
import type { Node } from "../../src/graph/node.js";
import { boundedBy } from "../conditions.js";
import { dirichlet } from "../distributions/dirichlet.js";
import { fromDensity, logProbabilityBetween } from "../lifetime.js";
import { positive } from "../slots.js";
import { symbol } from "../statement.js";

interface Options {
  /** How many classes: 2 by default. With 1 it is the lifetime itself, for `compare`. */
  readonly classes?: number;
  /** The parameters that differ between classes, such as `["beta"]`. By default all do. */
  readonly vary?: readonly string[];
  /** The prior of the class probabilities: `dirichlet(4)` by default, which keeps a class from emptying. */
  readonly weight?: Distribution;
}

/** Relabelling tries every order of the classes. */
const MOST_CLASSES = 5;
const EXAMPLE = 'mixture(proportionalHazards(weibull(), "age"), { classes: 2 })';

/**
 * S(t) = Σ weight[m] S_m(t). A class's own parameters are `class1.beta[age]` and so on.
 * @example mixture(proportionalOdds(weibull(), "age"), { classes: 2, vary: ["beta"] })
 */
export const mixture: (lifetime: Lifetime, options?: Options) => Lifetime = define({
  name: "mixture",
  arguments: {
    lifetime: { kind: "part", example: EXAMPLE },
    classes: option(...whole(1, MOST_CLASSES)),
    vary: option(
      'a list of parameter names, such as ["beta"]',
      (value) => Array.isArray(value) && value.length > 0 && value.every((name) => typeof name === "string"),
    ),
    weight: { ...positive(() => ({ centre: 0 })), vector: true },
  },
  positional: ["lifetime"],
  traits: { keepsClasses: true, ratios: { keepsInner: true, givenSame: "class" } },
  conflict: ({ weight }) =>
    weight === undefined || isPart(weight)
      ? undefined
      : ["weight takes a prior, and no numbers or formula.", "For example:  weight: dirichlet(4)"],
  lifetime(binder) {
    const { classes: count = 2, vary } = binder.args as Options;
    const pieces = Array.from({ length: count }, () => ({ guess: { centre: 0, prior: dirichlet(4) }, events: 0 }));
    const weights = count > 1 ? binder.vectorSlot("weight", pieces).block : undefined;
    if (!weights) return binder.lifetime("lifetime");
    weights.simplex = true;
    const classes = binder.classes("lifetime", { count, vary, weights });
    const { lifetimes } = classes;
    const [first] = lifetimes;
    const mixed = (frame: Frame, logs: readonly Node[]) =>
      logs.map((value, m) => add(classes.logWeight(frame, m), value)).reduce(logAddExp);
    const all = <Item>(read: (one: BoundLifetime) => readonly Item[] | Item | undefined) =>
      lifetimes.flatMap((one) => read(one) ?? []);
    return {
      at(time, frame) {
        const curves = lifetimes.map((one) => one.at(time, frame));
        const [logDensity, logSurvival] = (["logDensity", "logSurvival"] as const).map((part) =>
          mixed(
            frame,
            curves.map((curve) => curve[part]),
          ),
        );
        return fromDensity(logDensity, logSurvival);
      },
      between: (lower, upper, frame) =>
        mixed(
          frame,
          lifetimes.map((one) => logProbabilityBetween(one, lower, upper, frame)),
        ),
      limit:
        first.limit &&
        ((frame) =>
          mixed(
            frame,
            all<Node>(({ limit }) => limit?.(frame)),
          )),
      intercepts: {},
      allowsEventAtZero: first.allowsEventAtZero,
      pieces: first.pieces,
      // Under any entry time the density is an average of the classes', so their bounds together bound it.
      conditions: {
        ...boundedBy(all(({ conditions }) => conditions.needs)),
        advisory: all(({ conditions }) => conditions.advisory),
        thinTail: first.conditions.thinTail && all(({ conditions }) => conditions.thinTail),
      },
      equations: (tag) => [
        {
          left: symbol("S", tag),
          right: `sum(weight[m] * ${symbol("S", `m${tag}`)}, "m")`,
          note: `a mixture of ${count} classes, each with its own ${vary?.join(", ") ?? "parameters"}. The first is shown`,
        },
        ...first.equations(`m${tag}`),
      ],
    };
  },
});
