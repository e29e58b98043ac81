// Time counted in whole periods.
import { define } from "../../src/dsl/define.js";
import type { Lifetime } from "../../src/dsl/description.js";
import { apply, data, type Node, toNode } from "../../src/graph/node.js";
import { fromHazard, logProbabilityBetween, logSurvivalAt } from "../lifetime.js";

const whole = (time: Node) => (time.op === "data" ? data(time.values.map(Math.floor)) : apply("floor", time));

/**
 * The period, from 1, in which a continuous lifetime ends: P(T = t) = S(t - 1) - S(t). Censored at t means T > t.
 * @example mixtureCure(discrete(weibull()))
 */
export const discrete: (lifetime: Lifetime) => Lifetime = define({
  name: "discrete",
  arguments: { lifetime: { kind: "part", example: "discrete(weibull())" } },
  positional: ["lifetime"],
  traits: { dependsOn: () => ({ timeUnit: "it is the length of a period" }), keepsClasses: true },
  lifetime(binder) {
    const inner = binder.lifetime("lifetime");
    return {
      ...inner,
      discrete: true,
      // A discrete time has no density: the likelihood takes each event as an interval, whatever is wrapped around this.
      at: (time, frame) => fromHazard(toNode(NaN), logSurvivalAt(inner, whole(time), frame)),
      between: (lower, upper, frame) => logProbabilityBetween(inner, lower, upper, frame),
      stepHazards: undefined,
      equations: (tag) => [
        { left: "T", right: "ceiling(X)", note: "so an event at t is one in (t - 1, t], and S is that of X" },
        ...inner.equations(tag),
      ],
    };
  },
});
