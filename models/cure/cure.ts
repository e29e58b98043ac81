// What the cure models share: a cure probability, given as `cure` or as `theta`, around the lifetime of one latent cause.
import type { Conditions } from "../../src/dsl/conditions.js";
import { define, NAME, type Named } from "../../src/dsl/define.js";
import type { Lifetime, Slot } from "../../src/dsl/description.js";
import type { Equation } from "../../src/dsl/display.js";
import type { BoundLifetime, Curve, StatedLifetime } from "../../src/dsl/lifetime.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import type { BoundSlot, Guess, Reference, SlotSpec } from "../../src/dsl/slot.js";
import { exp, log, mul, neg } from "../../src/graph/arithmetic.js";
import { log1pOver, logExprel } from "../../src/graph/log-space.js";
import { type Node, toNode } from "../../src/graph/node.js";
import { fromHazard, logProbabilityBetween, logScaleIntercept, logSurvivalAt } from "../lifetime.js";
import { OF_ONE_CAUSE, OF_UNCURED, positive, probability } from "../slots.js";
import { symbol } from "../statement.js";
import type { CureSlots } from "./conditions.js";
import { lacksCureThreshold, shortFollowUp } from "./follow-up.js";

export interface CureOptions extends Named {
  /** The probability of being cured. A formula is a logistic regression: a positive coefficient means more cure. */
  readonly cure?: Slot;
  /** The mean number of latent causes, in place of `cure`. A formula is log-linear: positive means less cure. */
  readonly theta?: Slot;
}

export type CureMaker<Options = CureOptions> = (uncured: Lifetime, options?: Options) => Lifetime;

/** cure = (1 + index × theta)^(-1 / index), which at an index of 0 is exp(-theta). */
export interface CureParameters {
  readonly cure: Node;
  readonly theta: Node;
  readonly index: Node;
}

interface Mechanism {
  readonly name: string;
  /** Whether the inner lifetime is that of the uncured, and not that of one latent cause. */
  readonly isMixture?: boolean;
  /** Whether `cure: 0` is a model: the inner lifetime itself. */
  readonly mayBeZero?: boolean;
  /** A number, or the slot that gives it. It is 0 if left out. */
  readonly index?: number | { readonly name: string; readonly spec: SlotSpec };
  curve(inner: Curve, parameters: CureParameters): Curve;
  /** The log probability of an interval, from one cause's log survival at its start and its log probability of lying within. */
  between(before: Node, within: Node, parameters: CureParameters): Node;
  /** Each subject's latent causes: their distribution, and its mean for one who has survived. */
  readonly causes?: {
    readonly distribution: "poisson" | "binomial";
    mean(inner: Curve, parameters: CureParameters): Node;
  };
  /** Whether theta multiplies the population's hazard, or its odds of failure. */
  readonly multiplies?: "hazard" | "odds";
  /** Whether more causes, each of them slower, tend to a model with no cure. */
  readonly hasRidge?: boolean;
  conditions(inner: Conditions, slots: CureSlots): Conditions;
  /** The population's survival, in `cure`, `theta` and the inner survival. */
  survival(inner: string): Pick<Equation, "right" | "note">;
}

/** The observed events give the time scale of the uncured, whatever the cure fraction. */
const latentReference = ({ reference }: Binder, { causes }: Mechanism): Reference => ({
  ...reference,
  typical: reference.seen,
  latent: true,
  ofOneCause: reference.ofOneCause === true || causes?.distribution !== "binomial",
});

/** The default prior of theta is centred on one cause, or where events are rare, a few times the cumulative hazard over follow-up. */
const thetaGuess = ({ times }: Reference): Guess => ({
  centre: times ? Math.min(0, Math.log((4 * times.span) / times.perEvent)) : 0,
  spread: 1,
});

/** Inside a model of latent causes, what is cured is one cause and not the subject. */
const CAUSE_NEVER_ACTS = probability({
  effect: { title: "Odds ratios for a latent cause never acting", below: "more act", above: "fewer act" },
});

/** The data identify only the product of theta and the inner fraction of causes that act (Treszoks and Pal 2023). */
function stackingWarning(inner: BoundLifetime, slot: BoundSlot): string | undefined {
  if (!inner.limit || inner.hasNumericLimit || slot.fixed !== undefined) return undefined;
  if (slot.intercept) {
    return "The inner lifetime can already leave some subjects cured, and then the data cannot tell its cure probability from this one: only the priors do. Keep one of the two, or give theta a formula with no intercept (0 + …) and covariates that the inner one lacks.";
  }
  return "The data identify only the product of theta and the inner probability that a cause acts. With no intercept and no shared covariate the two can be told apart, but only by the curve of the logistic link, and theta is 1 where its covariates are 0. Check how much the priors matter.";
}

function cureFormula({ index }: Mechanism): string {
  if (index === undefined) return "exp(-theta)";
  return typeof index === "number" ? "1 / (1 + theta)" : `(1 + ${index.name} * theta) ^ (-1 / ${index.name})`;
}

function bindCure(mechanism: Mechanism, binder: Binder): StatedLifetime {
  const inner = binder.lifetime("uncured", { reference: latentReference(binder, mechanism) });
  const byTheta = binder.args.theta !== undefined;
  const slot = byTheta
    ? binder.slot("theta")
    : binder.slot("cure", { spec: binder.reference.ofOneCause ? CAUSE_NEVER_ACTS : undefined });
  const indexSlot = typeof mechanism.index === "object" ? binder.slot(mechanism.index.name) : undefined;
  const followUp = binder.followUp();
  const isKnown = slot.fixed !== undefined || followUp.window?.lower.includes(Infinity);
  for (const warning of [
    isKnown ? undefined : (lacksCureThreshold(followUp) ?? shortFollowUp(followUp)),
    stackingWarning(inner, slot),
  ])
    if (warning) binder.warn(warning);

  function parametersAt(frame: Frame): CureParameters {
    const value = slot.value(frame);
    const index = indexSlot?.value(frame) ?? toNode(typeof mechanism.index === "number" ? mechanism.index : 0);
    if (byTheta) return { cure: exp(neg(log1pOver(index, log(value)))), theta: value, index };
    const hazard = neg(log(value));
    return {
      cure: value,
      theta: mechanism.index === undefined ? hazard : mul(hazard, exp(logExprel(mul(index, hazard)))),
      index,
    };
  }
  const { causes, multiplies } = mechanism;
  const steps = inner.stepHazards?.causes ? undefined : inner.stepHazards;
  const thetaIntercept = byTheta ? slot.intercept : undefined;
  const falling = inner.intercepts.hazard;
  return {
    at: (time, frame) => mechanism.curve(inner.at(time, frame), parametersAt(frame)),
    between: (lower, upper, frame) =>
      mechanism.between(
        logSurvivalAt(inner, lower, frame),
        logProbabilityBetween(inner, lower, upper, frame),
        parametersAt(frame),
      ),
    limit: (frame) =>
      inner.limit
        ? mechanism.curve(fromHazard(toNode(0), inner.limit(frame)), parametersAt(frame)).logSurvival
        : log(parametersAt(frame).cure),
    intercepts: {
      time: inner.intercepts.time,
      ...(multiplies && { [multiplies]: logScaleIntercept([thetaIntercept]) }),
    },
    allowsEventAtZero: inner.allowsEventAtZero,
    pieces: inner.pieces,
    conditions: mechanism.conditions(inner.conditions, { slot, byTheta, index: indexSlot }),
    stepHazards: steps &&
      causes && {
        ...steps,
        causes: {
          distribution: causes.distribution,
          mean: (time, frame) => causes.mean(inner.at(time, frame), parametersAt(frame)),
        },
      },
    ridge:
      mechanism.hasRidge && thetaIntercept && falling?.blocks.length === 1
        ? { rising: thetaIntercept, falling: falling.blocks[0], step: -falling.sign }
        : undefined,
    equations(tag) {
      const survival = mechanism.survival(symbol("S", `u${tag}`));
      const needsBoth = !survival.right.includes(byTheta ? "theta" : "cure");
      return [
        { left: symbol("S", tag), ...survival },
        ...(needsBoth ? [{ left: "cure", right: cureFormula(mechanism) }] : []),
        ...slot.equations,
        ...(indexSlot?.equations ?? []),
        ...inner.equations(`u${tag}`),
      ];
    },
  };
}

export function defineCure(mechanism: Mechanism): never {
  const { name, index, mayBeZero, isMixture = false } = mechanism;
  return define({
    name,
    arguments: {
      uncured: { kind: "part", example: `${name}(weibull(), { cure: "treatment" })` },
      cure: probability({
        mayBeZero,
        effect: { title: "Odds ratios for cure", below: "less cure", above: "more cure" },
      }),
      theta: positive(thetaGuess, {
        effect: { title: "Ratios of theta, the mean number of causes", below: "more cure", above: "less cure" },
      }),
      ...(typeof index === "object" && { [index.name]: index.spec }),
      name: NAME,
    },
    positional: ["uncured", "cure"],
    conflict: ({ cure, theta }) =>
      cure !== undefined && theta !== undefined
        ? ["both cure and theta are given, but each fixes the other.", "Remove one."]
        : undefined,
    traits: {
      endsOnce: true,
      keepsClasses: isMixture,
      ratios: { keepsInner: true, subjects: isMixture ? OF_UNCURED : OF_ONE_CAUSE },
    },
    lifetime: (binder) => bindCure(mechanism, binder),
  });
}
