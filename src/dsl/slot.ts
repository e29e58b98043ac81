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
  /** The mean of the values that were seen: for event times, censoring aside. */
  readonly seen: number;
  /** Whether it is the time to event of the uncured alone. */
  readonly latent: boolean;
  /** Whether it is, more narrowly, the time of one of a subject's latent causes. */
  readonly ofOneCause?: boolean;
  /** For an outcome: the span of follow-up, the follow-up per event however late it starts, and the SDs of the event times and of their logs. */
  readonly times?: { readonly span: number; readonly perEvent: number; readonly sd: number; readonly logSd: number };
}

/** A weakly informative belief about a slot, on its link scale. */
export interface Guess {
  readonly centre: number;
  /** The SD of the default prior. Without one, a probability's default is uniform. */
  readonly spread?: number;
  /** What counts as a change of 1, for a slot in the data's own units. */
  readonly unit?: number;
  /** The default prior, where the slot is one number and a normal on its link would not suit. */
  readonly prior?: PartDescription;
}

export interface SlotSpec {
  readonly kind: "slot";
  readonly domain: Domain;
  readonly guess: (reference: Reference) => Guess;
  /** Whether it may be fixed at exactly 0, although a free one never is. */
  readonly mayBeZero?: boolean;
  /** The same for a probability of 1. */
  readonly mayBeOne?: boolean;
  /** Whether it holds several values, which a list of numbers can fix. */
  readonly vector?: boolean;
  /** Whether it is a shape, which has no unit and says nothing of which subject is described. */
  readonly isShape?: boolean;
  /** Whether a prior may leave it out, for a hyperparameter with a default prior. */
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
  /** The columns that it reads. */
  readonly columns: readonly string[];
  /** The parameter or intercept that sets its level, if it belongs to this slot alone. */
  readonly level?: ParameterBlock;
  readonly regression?: Regression;
  /** The unknowns in which its link value is linear. An expression has no such list. */
  readonly blocks?: readonly ParameterBlock[];
  readonly equations: readonly Equation[];
}

export interface Piece {
  readonly guess: Guess;
  readonly events: number;
}

export interface VectorOptions {
  /** For a step hazard. */
  readonly cuts?: readonly number[];
  /** Makes those cuts random: the prior chance that each is on. */
  readonly keepProbability?: number;
  /** Marks the members, for a slot that is bound several times: `hazard[2:site=B]`. */
  readonly label?: string;
}

export interface BoundVector {
  value(values: Values): Node;
  /** Missing if the values are fixed. */
  readonly level?: ParameterBlock;
}
