// An unknown multiplier of the hazard, for each subject or shared within a cluster.
import { InputError } from "../../src/base/errors.js";
import { COLUMN, define, METHOD, NAME, type Named, NODES, TRUNCATION } from "../../src/dsl/define.js";
import type { Distribution, FrailtyDistribution, LatentOptions, Lifetime } from "../../src/dsl/description.js";
import type { Mixing } from "../../src/dsl/distribution.js";
import type { BoundLifetime, Curve } from "../../src/dsl/lifetime.js";
import type { Frame, Latent } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import { add, log, mul, neg } from "../../src/graph/arithmetic.js";
import { toNode } from "../../src/graph/node.js";
import { mapRows, needsOfHazard, wrapperConditions } from "../conditions.js";
import { fromHazard } from "../lifetime.js";
import { symbol } from "../statement.js";
import { KENDALL, tauOfFrailty } from "./kendall.js";
import { firstRecurrence } from "./recurrence.js";

interface Options extends Named, LatentOptions {
  /** The column that names the clusters. Without it, each subject has a frailty of its own. */
  readonly by?: string;
  /** `gamma()`, the default, `logNormal()`, `inverseGaussian()`, `shiftedGamma()` or `positiveStable()`. */
  readonly distribution?: Distribution | FrailtyDistribution;
}

/** A subject's frailty with a closed form needs none, as long as survival is all that it is conditioned on. */
function latentOf(
  binder: Binder,
  { distribution, laplace, shift = 0, plateaus }: Mixing,
  inner: BoundLifetime,
): Latent | undefined {
  const { by, method, nodes, truncation } = binder.args as Options;
  if (distribution?.domain === "real")
    throw new InputError(binder.place, "a frailty must be positive.", "Use logNormal(), whose log is normal.");
  const isOfOneLife = by === undefined && truncation !== "member" && firstRecurrence(binder.followUp()) === undefined;
  if (laplace && isOfOneLife && method === undefined) return undefined;
  if (!distribution) {
    const fix = "Use gamma(), inverseGaussian() or logNormal(), or remove by, method and truncation.";
    throw new InputError(
      binder.place,
      "a positive stable frailty can only be a subject's own, for one event, in closed form.",
      fix,
    );
  }
  if (by !== undefined)
    binder.report({ names: [KENDALL], value: (values) => tauOfFrailty(distribution, values, shift) });
  const { isOutermost } = binder;
  const spec = { name: "frailty", meaning: "higher hazard", distribution, plateaus, method, nodes, truncation };
  return binder.latent(
    {
      ...spec,
      hasMargin: isOutermost && laplace !== undefined,
      multipliesHazard: isOutermost && shift === 0,
      scalesHazardModel: isOutermost && inner.conditions.hazard !== undefined,
    },
    binder.groups(by === undefined ? [] : [by]),
  );
}

/**
 * h(t) = w h0(t), for an unknown w. Coefficients inside compare subjects who have the same frailty.
 * @example frailty(proportionalHazards(weibull(), "treatment"), { by: "centre" })
 */
export const frailty: (lifetime: Lifetime, options?: Options) => Lifetime = define({
  name: "frailty",
  arguments: {
    lifetime: { kind: "part", example: 'frailty(proportionalHazards(weibull(), "age"), { by: "id" })' },
    by: COLUMN,
    distribution: { kind: "part", example: "gamma()", optional: true },
    method: METHOD,
    nodes: NODES,
    truncation: TRUNCATION,
    name: NAME,
  },
  positional: ["lifetime"],
  traits: {
    keeps: ({ by }) => (typeof by === "string" ? [by] : []),
    independent: "lifetime",
    ratios: { keepsInner: true, givenSame: "frailty" },
  },
  lifetime(binder) {
    const inner = binder.lifetime("lifetime");
    const mixing = binder.mixing("distribution", { part: "gamma", args: {} });
    const latent = latentOf(binder, mixing, inner);
    binder.note(
      "Ratios inside frailty(...) compare subjects with the same frailty. Those of the population lie nearer 1.",
    );

    function curveOf({ logHazard, logSurvival }: Curve, frame: Frame): Curve {
      const effect = latent && frame.effect(latent);
      const averaged = effect ? undefined : mixing.laplace?.(log(neg(logSurvival)), frame);
      if (averaged) return fromHazard(add(logHazard, averaged.logMean), averaged.logSurvival);
      const multiplier = add(effect ?? 1, mixing.shift ?? 0);
      return fromHazard(add(logHazard, log(multiplier)), mul(logSurvival, multiplier));
    }
    const { limit, conditions } = inner;
    // w H exp(-w H) is at most 1, so the inner bound on h / H holds under any frailty. At time 0 the hazard has its mean.
    const atZero =
      mixing.laplace && !mixing.isUnbounded ? [] : [{ blocks: undefined, of: "value", per: "eventAtZero" } as const];
    const own = wrapperConditions(conditions, [...needsOfHazard(conditions, ...mixing.needs), ...atZero]);
    return {
      at: (time, frame) => curveOf(inner.at(time, frame), frame),
      limit: limit && ((frame) => curveOf(fromHazard(toNode(0), limit(frame)), frame).logSurvival),
      intercepts: { time: inner.intercepts.time },
      pieces: inner.pieces,
      allowsEventAtZero: inner.allowsEventAtZero && mixing.distribution !== undefined,
      conditions: mapRows(
        { ...own, plateaus: [...(own.plateaus ?? []), ...(latent ? [] : mixing.plateaus)] },
        (rows) => ({
          ...rows,
          poisson: false,
        }),
      ),
      equations: (tag) => [
        {
          left: symbol("h", tag),
          right: `w * ${symbol("h", `w${tag}`)}`,
          note: `given the frailty w of each ${latent?.groups.name ?? "subject"}`,
        },
        ...mixing.equations("w"),
        ...inner.equations(`w${tag}`),
      ],
    };
  },
});
