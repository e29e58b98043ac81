// The structure of a model of event times, as tagged unions.
import type { BoundLifetime, Cause, Field } from "./lifetime.js";
import type { BoundLikelihood, BoundProcess } from "./likelihood.js";
import type { Regression } from "./parameters.js";

/** Proportional hazards over a baseline that has no parametric form. */
export interface CoxHazard {
  readonly kind: "cox";
  readonly regression: Regression;
  /** The partial likelihood's rule for tied times. With a `baseline` there is none. */
  readonly ties?: "efron" | "breslow";
  /** A prior on the baseline, which takes the place of the partial likelihood. */
  readonly baseline?: BoundProcess;
  readonly likelihood: BoundLikelihood;
}

/** A model of the time to one kind of event. */
export type HazardModel = { readonly kind: "lifetime"; readonly lifetime: BoundLifetime } | CoxHazard;

/** Lifetimes whose normal scores are joined by a Gaussian field. */
export interface SpatialCopula {
  readonly kind: "spatialCopula";
  readonly margin: BoundLifetime;
  readonly field: Field;
}

export type OutcomeModel =
  | { readonly kind: "single"; readonly hazard: HazardModel }
  /** Competing risks, whose transitions all leave one state. `firstEvent` is the time until any of them. */
  | { readonly kind: "transitions"; readonly transitions: readonly Cause[]; readonly firstEvent: BoundLifetime }
  | SpatialCopula;

interface HasOutcome {
  readonly outcome?: OutcomeModel;
}

export const singleLifetime = (lifetime: BoundLifetime): OutcomeModel => ({
  kind: "single",
  hazard: { kind: "lifetime", lifetime },
});

/** The distribution of one subject's time to the first event. A Cox model has none, nor has an ordinary regression. */
export function lifetimeOf({ outcome }: HasOutcome): BoundLifetime | undefined {
  if (!outcome) return undefined;
  switch (outcome.kind) {
    case "single":
      return outcome.hazard.kind === "lifetime" ? outcome.hazard.lifetime : undefined;
    case "transitions":
      return outcome.firstEvent;
    case "spatialCopula":
      return outcome.margin;
  }
}

/** The same outcome with another in place of the lifetime that `lifetimeOf` gives. */
export function mapLifetime(outcome: OutcomeModel, change: (lifetime: BoundLifetime) => BoundLifetime): OutcomeModel {
  switch (outcome.kind) {
    case "single":
      return outcome.hazard.kind === "lifetime" ? singleLifetime(change(outcome.hazard.lifetime)) : outcome;
    case "transitions":
      return { ...outcome, firstEvent: change(outcome.firstEvent) };
    case "spatialCopula":
      return { ...outcome, margin: change(outcome.margin) };
  }
}

/** The hazard of a Cox model, or `undefined` for any other model. */
export const coxOf = ({ outcome }: HasOutcome): CoxHazard | undefined =>
  outcome?.kind === "single" && outcome.hazard.kind === "cox" ? outcome.hazard : undefined;

export const transitionsOf = ({ outcome }: HasOutcome): readonly Cause[] | undefined =>
  outcome?.kind === "transitions" ? outcome.transitions : undefined;

export const spatialFieldOf = ({ outcome }: HasOutcome): Field | undefined =>
  outcome?.kind === "spatialCopula" ? outcome.field : undefined;
