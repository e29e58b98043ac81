// The arguments of a part, and what a slot is once it is bound.
import type { Node } from "../graph/node.js";
import type { PartDescription } from "./description.js";
import type { Equation, RatioHeading } from "./display.js";
import type { Domain, Frame, ParameterBlock, Regression, Values } from "./parameters.js";

/** The size of what a distribution describes, from which default priors take their scale. */
export interface Reference {
  /** A typical value: for event times, follow-up per event. */
  readonly typical: number;
  readonly sd: number;
  /** The mean of the observed values. For event times it ignores censoring. */
  readonly seen: number;
  /** Whether the variable is the time to event of the uncured alone. */
  readonly latent: boolean;
  /** Whether the variable is the time of just one of a subject's latent causes. */
  readonly ofOneCause?: boolean;
  /** For an outcome: the span of follow-up, the follow-up per event however late it starts, and the SDs of the event times and of their logs. */
  readonly times?: { readonly span: number; readonly perEvent: number; readonly sd: number; readonly logSd: number };
}

/** A weakly informative belief about a slot, on its link scale. */
export interface Guess {
  readonly centre: number;
  /** The SD of the default prior. Without one, a probability's default is uniform. */
  readonly spread?: number;
  /** The size of a large but plausible change, for a slot in the data's own units. */
  readonly unit?: number;
  /** The default prior, where the slot is one number and a normal on its link would not suit. */
  readonly prior?: PartDescription;
}

export interface SlotSpec {
  readonly kind: "slot";
  readonly domain: Domain;
  readonly guess: (reference: Reference) => Guess;
  /** Whether the slot may be fixed at exactly 0, which a free one never reaches. */
  readonly mayBeZero?: boolean;
  /** Whether a probability may be fixed at exactly 1. */
  readonly mayBeOne?: boolean;
  /** Whether the slot holds several values, which a list of numbers can fix. */
  readonly vector?: boolean;
  /** Whether the slot is a shape, which has no unit and does not depend on the covariates' origin. */
  readonly isShape?: boolean;
  /** Whether the slot of a prior may be omitted, and so become a hyperparameter with a default prior. */
  readonly optional?: boolean;
  /** How to read exp(coefficient) when the slot is a regression. */
  readonly effect?: RatioHeading;
}

export type ArgumentSpec =
  | SlotSpec
  /** `example` is shown when the argument is wrong, or is missing and not `optional`. */
  | { readonly kind: "part" | "formula"; readonly example: string; readonly optional?: boolean }
  /** Slots that the user names. */
  | { readonly kind: "slots" }
  /** Parts under keys that the user names. */
  | { readonly kind: "parts"; readonly example: string }
  | { readonly kind: "option"; readonly expects: string; readonly accepts: (value: unknown) => boolean };

export interface BoundSlot {
  value(frame: Frame): Node;
  /** The value at the mean covariates, where there is a single one. */
  readonly typical?: (values: Values) => Node;
  readonly fixed?: number;
  /** The columns that the slot reads. */
  readonly columns: readonly string[];
  /** The slot's one parameter, or its regression's intercept, if that belongs to this slot alone. */
  readonly intercept?: ParameterBlock;
  readonly regression?: Regression;
  /** The blocks in which the slot's link value is linear. Missing for an expression. */
  readonly blocks?: readonly ParameterBlock[];
  readonly equations: readonly Equation[];
}

export interface Piece {
  readonly guess: Guess;
  readonly events: number;
}

export interface VectorOptions {
  /** The times at which the pieces of a step hazard meet. */
  readonly cuts?: readonly number[];
  /** The prior probability that each cut is on. Giving it makes the grid random. */
  readonly keepProbability?: number;
  /** Marks the members, for a slot that is bound several times: `hazard[2:site=B]`. */
  readonly label?: string;
}

export interface BoundVector {
  value(values: Values): Node;
  /** The slot's parameters. Missing if its values are fixed. */
  readonly block?: ParameterBlock;
}
