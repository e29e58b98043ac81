// A bound lifetime: the mathematics of one event time.
import type { Node } from "../graph/node.js";
import type { Conditions } from "./conditions.js";
import type { PartDescription } from "./description.js";
import type { Equation } from "./display.js";
import type { FittedRows, Frame, ParameterBlock, Values } from "./parameters.js";

/** A lifetime's hazard, survival and density at given times. A node that is not used is never computed. */
export interface Curve {
  readonly logHazard: Node;
  readonly logSurvival: Node;
  readonly logDensity: Node;
  /** The log odds of failure, which stay accurate where survival rounds to 1. Set if the lifetime can absorb an odds ratio. */
  readonly logOdds?: Node;
}

export interface StepHazards {
  readonly block: ParameterBlock;
  readonly cuts: readonly number[];
  /** The cumulative hazard of one cause, which is linear in the block. */
  cumulative(time: Node, frame: Frame): Node;
  /** The latent causes of the censored, or beyond the one observed: their Poisson mean, or the probability of having one. */
  readonly causes?: { readonly distribution: "poisson" | "binomial"; mean(time: Node, frame: Frame): Node };
}

export interface Intercept {
  readonly blocks: readonly ParameterBlock[];
  /** How far each block's link value must move to give the ratio. */
  shift(logRatio: Node, values: Values): Node;
  /** The direction in which the link values move for a ratio above 1. */
  readonly sign: 1 | -1;
  /** Whether `shift` gives the ratio only at the mean covariates, since it depends on a slot with a formula. */
  readonly approximate?: boolean;
  /** Parameters on the whole line, which are multiplied by the ratio, or with a `power` of -1 divided by it. */
  readonly scaled?: { readonly blocks: readonly ParameterBlock[]; readonly power: 1 | -1 };
}

/** A known hazard that is constant from each of `starts` to the next. The first start is 0, and the last piece has no end. */
export interface KnownHazard {
  readonly starts: readonly number[];
  readonly rates: readonly number[];
  /** The cumulative hazard at each start. */
  readonly totals: readonly number[];
}

/** The two terms of a hazard that includes background mortality. */
export interface Background {
  readonly excess: BoundLifetime;
  /** The part that `excess` was bound from. */
  readonly description: PartDescription;
  /** Whether each subject's background rate changes with time, or is a single number. */
  readonly ages: boolean;
  /** The background hazard of each of the frame's rows, from time 0. */
  of(frame: Frame): KnownHazard[];
}

/** A Gaussian field that joins the subjects' normal scores. */
export interface Field {
  /** What the field adds to the log likelihood of independent rows. */
  logDensity(fitted: FittedRows): Node;
  /** Each row's normal score. Those of censored rows are sampled unknowns. */
  scores(fitted: FittedRows): Node;
  readonly correlation: Correlation;
}

/** How the correlation of two subjects' scores depends on where they are. */
export interface Correlation {
  /** The two columns of coordinates, with their values. */
  readonly axes: readonly { readonly name: string; readonly values: Float64Array }[];
  /** The correlation of two different subjects at this distance. */
  at(distance: Node, values: Values): Node;
  /** How many earlier subjects each is conditioned on. The field is exact if that is all of them. */
  readonly neighbours: number;
  readonly needs: Conditions["needs"];
  readonly plateaus: NonNullable<Conditions["plateaus"]>;
  readonly equations: readonly Equation[];
}

/** One of several competing risks. */
export interface Cause {
  /** The cause's value in the outcome's column. */
  readonly label: string;
  /** The prefix of the cause's parameters. */
  readonly prefix: string;
  /** The lifetime whose hazard is this cause's, and the unknowns that it declared. */
  readonly lifetime: BoundLifetime;
  readonly blocks: readonly ParameterBlock[];
  /** The log density of an event of this cause, with none of any cause before it. */
  logDensity(time: Node, frame: Frame): Node;
}

/** The mathematics of one event time, as its part states it. */
export interface StatedLifetime {
  /** The known term of the hazard, if it has one. It can be looked up only at known times. */
  readonly background?: Background;
  at(time: Node, frame: Frame): Curve;
  /** The log probability of (lower, upper], where the difference of two survivals would lose it. `lower` may be 0. */
  readonly between?: (lower: Node, upper: Node, frame: Frame) => Node;
  /** The log probability of never having the event. Missing where that probability is always 0. */
  readonly limit?: (frame: Frame) => Node;
  /** Set if `limit` comes from a user's formula, in this lifetime or one inside it, so that it may always be -Infinity. */
  readonly hasNumericLimit?: boolean;
  /** The parameters that can absorb a constant ratio of hazards, of times or of odds of failure. */
  readonly intercepts: { readonly hazard?: Intercept; readonly time?: Intercept; readonly odds?: Intercept };
  /** How the lifetime is tied to times in the data, if it is: by cuts at which the hazard jumps, or by knots. */
  readonly pieces?: "steps" | "knots";
  /** Set by the part that counts time in whole periods. */
  readonly discrete?: boolean;
  /** Whether the hazard at time 0 is always positive and finite. */
  readonly allowsEventAtZero: boolean;
  readonly conditions: Conditions;
  /** Present where a gamma prior on the hazards is conjugate, given each subject's number of latent causes. */
  readonly stepHazards?: StepHazards;
  /** Two intercepts that can move together with little change in the likelihood. `step` is the direction in which `falling` lowers a hazard. */
  readonly ridge?: { readonly rising: ParameterBlock; readonly falling: ParameterBlock; readonly step: number };
  /** The equations to display, with `tag` as the subscript of the lifetime's own h and S. */
  equations(tag: string): Equation[];
}

/** A stated lifetime, with the facts that follow from its data and from the lifetimes inside it. */
export interface BoundLifetime extends StatedLifetime {
  /** Whether time is counted in whole periods, by this lifetime or by one inside it. */
  readonly discrete: boolean;
  /** Whether the lifetime reads a column that changes within a subject. */
  readonly changesWithTime: boolean;
}

export interface ClassOptions {
  readonly count: number;
  /** The slots and formulas that differ between classes. Left out, all do. */
  readonly vary?: readonly string[];
  readonly weights: ParameterBlock;
}

export interface BoundClasses {
  readonly lifetimes: readonly BoundLifetime[];
  logWeight(values: Values, position: number): Node;
}
