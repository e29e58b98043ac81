// A bound distribution: a prior, the model of a column, or the distribution of a latent.
import type { Node } from "../graph/node.js";
import type { Conditions, Need } from "./conditions.js";
import type { PartDescription } from "./description.js";
import type { Equation } from "./display.js";
import type { BoundLifetime } from "./lifetime.js";
import type { Construction, ParameterBlock, Frame, LatentDistribution, Parameter, Plateau } from "./parameters.js";
import type { BoundSlot } from "./slot.js";

/** The coefficients of one family that a prior covers. */
export interface Covered {
  readonly block: ParameterBlock;
  readonly positions: Int32Array;
  /** For each, its column and that column's term. */
  readonly columns: readonly { readonly name: string; readonly term: string }[];
  /** How many events inform them. Without an outcome, how many rows. */
  readonly events: number;
}

export interface Grouped {
  readonly names: readonly string[];
  /** The group of each coefficient. */
  readonly codes: Int32Array;
  readonly sizes: readonly number[];
}

export interface Shrinkage extends Construction {
  readonly groups: Grouped;
  /** Present if coefficients can be exactly 0. */
  readonly switches?: {
    readonly block: ParameterBlock;
    /** The slab's SD in the units of the coordinates, and the chance that a member of an included group is on. */
    slab(frame: Frame): readonly [sd: Node, within: Node];
  };
}

/** How heavy a distribution's tails are. */
export interface Tails {
  /** Moments of lower order than this are finite. */
  readonly moments: number;
  /** Whether E exp(c |x|) is finite for every c. */
  readonly exponentialMoments: boolean;
  /** For a positive variable, the same as `moments` for 1 / x. It is 1 if left out. */
  readonly inverseMoments?: number;
}

/** A joint prior on the steps from each member of a family to the next, on the link scale. */
export interface StepPrior {
  /** The prior that it gives the first member. Without one, that member has a prior of its own. */
  readonly first?: PartDescription;
  /** The steps, from coordinates on which they are easy to sample, with their log density and the log Jacobian. */
  transform(free: Node, members: readonly Parameter[], frame: Frame): { steps: Node; logDensity: Node; logSlope: Node };
  /** For the dynamic gamma prior. */
  readonly discount?: BoundSlot;
}

export interface BoundDistribution {
  /** One term for each entry of `x`, which lies within the support. */
  logDensity(x: Node, frame: Frame): Node;
  /** The log chance of exceeding `x`, for the laws that can be the error of a linear model. */
  readonly logSurvival?: (x: Node, frame: Frame) => Node;
  /** Present if it is a lifetime that models a column of times. */
  readonly lifetime?: BoundLifetime;
  /** Ends of the support: numbers, or slots that are themselves unknown. */
  readonly lower: number | BoundSlot;
  readonly upper: number | BoundSlot;
  /** Whether it has no density of its own, but is constant. */
  readonly flat?: boolean;
  readonly slots: readonly BoundSlot[];
  /** As a model for a column. Without them, nothing is known of its likelihood. */
  readonly conditions?: Conditions;
  /** As a model for a column called `name`. */
  readonly equations?: (name: string) => Equation[];
  /** Roughly where it lies and how widely, or with `ofLog` where its log does. For a joint prior, this is of each step. */
  readonly locationScale?: { location(frame: Frame): Node; scale(frame: Frame): Node; readonly ofLog?: boolean };
  /** Present if it is a known gamma distribution. */
  readonly gamma?: { readonly shape: number; readonly rate: number };
  /** Present if it is a joint prior, whose `logDensity` is then that of each step, or without `locationScale` never used. */
  readonly steps?: StepPrior;
  /** Present if it shrinks or selects coefficients. Its `logDensity` is then never used either. */
  readonly shrink?: (covered: Covered) => Shrinkage;
  /** Whether its terms depend on the whole family, so that no member has a density of its own. */
  readonly joint?: boolean;
  /** Present for `jointNormal`, whose `logDensity` is of independent contrasts until it is fitted to a design. */
  readonly contrastSd?: number;
  /** The number of members that it is for, if that is fixed. */
  readonly size?: number;
  /** Throws if it cannot be a prior for this many members. */
  readonly checkSize?: (members: number) => void;
  /** Whether it makes the members add up to 1. */
  readonly simplex?: boolean;
  /** Whether the user wrote it, so that it may not be proper. */
  readonly unchecked?: boolean;
  /** Whether it has no unknown slot. */
  readonly known: boolean;
  readonly tails: Tails;
  /** What it is a prior for, if not the parameter as reported. */
  readonly view?: Readonly<Partial<Record<"atMean" | "atZero" | "perSd" | "onLink", boolean>>>;
}

/** A distribution in its role as the law of a latent, or of a frailty. */
export interface Mixing {
  /** Missing where there is no density to sample. */
  readonly distribution?: LatentDistribution;
  /** From log H: the log of E exp(-w H), and of the mean frailty among those who survive H. */
  readonly laplace?: (logTotal: Node, frame: Frame) => { readonly logSurvival: Node; readonly logMean: Node };
  /** What a frailty adds to the variable of `distribution`. */
  readonly shift?: number;
  /** Whether its mean is infinite, and with it the hazard at time 0. */
  readonly isUnbounded?: boolean;
  readonly slots: readonly BoundSlot[];
  /** What sets how far its log can lie from 0. */
  readonly needs: readonly Need[];
  readonly plateaus: readonly Plateau[];
  /** For a variable called `name`. */
  equations(name: string): Equation[];
}
