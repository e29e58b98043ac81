// A bound distribution: a prior, the model of a column, or the distribution of a latent.
import type { Node } from "../graph/node.js";
import type { Conditions, Need } from "./conditions.js";
import type { PartDescription } from "./description.js";
import type { Equation } from "./display.js";
import type { BoundLifetime } from "./lifetime.js";
import type { Construction, ParameterBlock, Frame, LatentDistribution, Parameter, Plateau } from "./parameters.js";
import type { BoundSlot } from "./slot.js";

/** The coefficients of one block that a prior covers. */
export interface Covered {
  readonly block: ParameterBlock;
  readonly positions: Int32Array;
  /** Each coefficient's column, and that column's term. */
  readonly columns: readonly { readonly name: string; readonly term: string }[];
  /** The number of events that inform the coefficients, or without an outcome, of rows. */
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
  /** The inclusion indicators, for a prior under which coefficients can be exactly 0. */
  readonly switches?: {
    readonly block: ParameterBlock;
    /** The slab's SD in the units of the coordinates, and the probability that a member of an included group is on. */
    slab(frame: Frame): readonly [sd: Node, within: Node];
  };
}

/** How heavy a distribution's tails are. */
export interface Tails {
  /** Moments of lower order than this are finite. */
  readonly moments: number;
  /** Whether E exp(c |x|) is finite for every c. */
  readonly exponentialMoments: boolean;
  /** For a positive variable x: moments of 1 / x of lower order than this are finite. The default is 1. */
  readonly inverseMoments?: number;
}

/** A joint prior on the steps from each member of a block to the next, on the link scale. */
export interface StepPrior {
  /** The prior implied for the first member. Without one, that member has a prior of its own. */
  readonly first?: PartDescription;
  /** The steps, from coordinates on which they are easy to sample, with their log density and the log Jacobian. */
  transform(free: Node, members: readonly Parameter[], frame: Frame): { steps: Node; logDensity: Node; logSlope: Node };
  /** The discount of the dynamic gamma prior. */
  readonly discount?: BoundSlot;
}

export interface BoundDistribution {
  /** One term for each entry of `x`, which lies within the support. */
  logDensity(x: Node, frame: Frame): Node;
  /** The log probability of exceeding `x`, for distributions that can be the error of a linear model. */
  readonly logSurvival?: (x: Node, frame: Frame) => Node;
  /** The lifetime, where one models a column of times. */
  readonly lifetime?: BoundLifetime;
  /** Ends of the support: numbers, or slots that are themselves unknown. */
  readonly lower: number | BoundSlot;
  readonly upper: number | BoundSlot;
  /** Whether the density is constant. */
  readonly flat?: boolean;
  readonly slots: readonly BoundSlot[];
  /** The propriety conditions as a model for a column. Without them, nothing is known of its likelihood. */
  readonly conditions?: Conditions;
  /** The equations to display, as a model for a column called `name`. */
  readonly equations?: (name: string) => Equation[];
  /** The approximate location and scale of the variable, or with `ofLog` of its log. For a joint prior, of each step. */
  readonly locationScale?: { location(frame: Frame): Node; scale(frame: Frame): Node; readonly ofLog?: boolean };
  /** The parameters of a gamma distribution whose slots are fixed. */
  readonly gamma?: { readonly shape: number; readonly rate: number };
  /** Set for a joint prior on steps. `logDensity` is then that of each step, and is unused without `locationScale`. */
  readonly steps?: StepPrior;
  /** Set for a prior that shrinks or selects coefficients. `logDensity` is then unused. */
  readonly shrink?: (covered: Covered) => Shrinkage;
  /** Whether the terms depend on the whole block, so that no member has a density of its own. */
  readonly joint?: boolean;
  /** The SD of `jointNormal`, whose `logDensity` is of independent contrasts until it is fitted to a design. */
  readonly contrastSd?: number;
  /** The number of members that the prior covers, if that is fixed. */
  readonly size?: number;
  /** Throws if the prior cannot cover this many members. */
  readonly checkSize?: (members: number) => void;
  /** Whether the prior makes the members add up to 1. */
  readonly simplex?: boolean;
  /** Whether the user wrote the density, so that it may not be proper. */
  readonly unchecked?: boolean;
  /** Whether every slot is fixed. */
  readonly known: boolean;
  readonly tails: Tails;
  /** The transformations of the reported parameter to which the prior applies. */
  readonly view?: Readonly<Partial<Record<"atMean" | "atZero" | "perSd" | "onLink", boolean>>>;
}

/** The distribution of a latent or of a frailty. */
export interface Mixing {
  /** The density to sample. Missing where there is none, as for a positive stable frailty. */
  readonly distribution?: LatentDistribution;
  /** From log H: the log of E exp(-w H), and of the mean frailty among those who survive H. */
  readonly laplace?: (logTotal: Node, frame: Frame) => { readonly logSurvival: Node; readonly logMean: Node };
  /** What a frailty adds to the variable of `distribution`. */
  readonly shift?: number;
  /** Whether the frailty's mean is infinite, and with it the hazard at time 0. */
  readonly isUnbounded?: boolean;
  readonly slots: readonly BoundSlot[];
  /** The parameters that set how far the frailty's log can lie from 0, whose priors need moments. */
  readonly needs: readonly Need[];
  readonly plateaus: readonly Plateau[];
  /** The equations to display, for a variable called `name`. */
  equations(name: string): Equation[];
}
