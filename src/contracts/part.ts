// What a part of a model is: its arguments, and the mathematics it yields once it is bound to data.
import type { Node } from "../graph/node.js";
import type { Expression } from "../language/syntax.js";
import type { Place } from "../language/errors.js";
import type { BoundClasses, ClassOptions } from "./classes.js";
import type { Conditions } from "./conditions.js";
import type { Followed, FrozenColumn, FrozenFormula, Weighting } from "./data.js";
import type { Argument, PartDescription } from "./description.js";
import type { Groups, Latent, LatentSpec, Mixing, RandomTerm } from "./latent.js";
import type { EffectGroup, Equation, Headline } from "./report.js";
import type { Construction, Covered, Shrinkage } from "./selection.js";
import type { IndexTerm } from "./single-index.js";

/** The values that a parameter can take, and with them its link: identity, log, logit, or the logit of (1 + x) / 2. */
export type Domain = "real" | "positive" | "probability" | "correlation";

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
  readonly effect?: Omit<EffectGroup, "effects">;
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

/** What a coefficient multiplies: a column of a formula, and with it any function of time. */
export interface SlopeTerm {
  readonly design: SlopeDesign;
  readonly column: string;
  readonly time?: string;
  /** Whether it is an intercept in all but name, as the columns of the first factor after `0 +` are. */
  readonly isLevel: boolean;
}

/** A formula's columns, by name, over the rows that inform the likelihood. */
export interface SlopeDesign {
  /** That of `jointNormal(1)` on these coefficients, row by row. */
  precision(terms: readonly SlopeTerm[]): Float64Array[];
  /** The mean of a column where the column `level` is 1. */
  meanWithin(column: string, level: string): number;
  /** How far 0 lies outside the column's range, which is 0 if it lies within. */
  gapToZero(column: string): number;
}

/** One scalar unknown. */
export interface Parameter {
  readonly name: string;
  /** A rough value on the link scale, at the mean covariates. */
  readonly start: number;
  /** The size of a large but plausible change on the link scale. */
  readonly unit: number;
  /** For a slope: its covariate's SD. */
  readonly sd?: number;
  /** For a slope, unless its column reads a latent. */
  readonly term?: SlopeTerm;
  /** For a piece of a hazard: the events that fall in it. */
  readonly events?: number;
  readonly defaultPrior?: PartDescription;
}

/** Unknowns that are read together as one column. */
export interface Family {
  /** The key in `priors` that covers all of them; an intercept has none. */
  readonly key?: string;
  members: readonly Parameter[];
  domain: Domain;
  /** A prior written in the slot itself. */
  prior?: PartDescription;
  /** Added to the link value, these give the value at the mean covariates. Regressions add theirs when they are bound. */
  readonly shifts: { readonly regression?: Regression; by(values: Values): Node }[];
  /** Present where a shift depends on the family itself: its link value, from those of families at the mean covariates. */
  fromMean?: (atMean: (family: Family) => Node) => Node;
  /** The log of the unit that the family is measured in, where that depends on other parameters. perSd and atMean are in it. */
  logStretch?: (values: Values) => Node;
  /**
   * What it is, if not parameters with a prior: gaps in a column, the switches of a random grid, a latent's value in each
   * group, standard normal unknowns that a part has for some subjects, or the direction and steps of an index.
   */
  readonly role?: "imputed" | "switches" | "effects" | "auxiliary" | "index";
  /** With the role `index`: how it follows from its coordinates, and their density. */
  readonly construction?: Construction;
  /** Whether its values are whole numbers or levels, which only blocks can change. */
  readonly discrete?: boolean;
  /** Present if it is a step hazard: the times at which each member gives way to the next. */
  readonly cuts?: readonly number[];
  /** For step hazards on a random grid: whether each cut is on, and the prior chance of that. */
  readonly grid?: { readonly switches: Family; readonly chance: number };
  /** Whether nothing but its prior says what values it can take. */
  takesRangeOfPrior?: boolean;
  /** Whether its members add up to 1. */
  simplex?: boolean;
  /** As its slot is. */
  readonly isShape?: boolean;
  /** Whether only priors read it, so that maximum likelihood has no use for it. */
  onlyInPriors: boolean;
}

/** The parameters, as reported. */
export interface Values {
  of(family: Family): Node;
  named(name: string): Node;
}

/** The part of one column's coefficient that changes with time. */
export interface TimedEffect {
  readonly column: FrozenColumn;
  /** The column, less its mean. */
  centred(frame: Frame): Node;
  at(times: Float64Array, values: Values): Node;
  /** Present if it is constant between these times. */
  readonly cuts?: readonly number[];
  /** The coefficients that are all 0 if it is, for a term such as `x:log(t)`. */
  readonly slopes: readonly string[];
  /** For `varying(x)`: standard normal steps, which mean nothing by themselves. */
  readonly steps?: Family;
}

export interface Regression {
  readonly formula: FrozenFormula;
  readonly slopes: Family;
  /** Missing after `0 +`, and where a baseline holds it. */
  readonly intercept?: Family;
  readonly design: SlopeDesign;
  /** The columns that are measured from another value than 0, so that the baseline describes a subject with that value. */
  readonly origins: Map<string, number>;
  /** The linear predictor at the mean covariates, without any intercept. */
  atMean(values: Values): Node;
  /** Present with terms such as `x:log(t)`. `atMean` and a frame's `centred` leave them out. */
  readonly timed?: readonly TimedEffect[];
  /** Present with terms such as `(1 | g)`. A frame's `centred` holds them. */
  readonly random?: readonly RandomTerm[];
  /** Present with terms such as `index(a + b)`. A frame's `centred` holds them too. */
  readonly indexes?: readonly IndexTerm[];
  /** The whole linear predictor in the expression language, for display. */
  readonly display: string;
}

/** Every start-stop row, by subject and then by time, with the stretch of time over which its covariates hold. */
export interface History {
  readonly frame: Frame;
  readonly from: Float64Array;
  readonly to: Float64Array;
  /** Where each subject starts, then the number of rows. */
  readonly bounds: Int32Array;
  /** The position here of each row of the frame that was asked. */
  readonly index: Int32Array;
}

/** The parameters, and some rows of a table. */
export interface Frame extends Values {
  readonly rows: number;
  /** Each row's linear predictor, less its value at the mean covariates. */
  centred(regression: Regression): Node;
  /** Each row's value of a latent. It is missing where the latent's part is to average over it. */
  effect(latent: Latent): Node | undefined;
  /** Each row's side of its pair, as `Effects` gives it. */
  side(latent: Latent): Node | undefined;
  /** Each row's time of entry, where the rows have one. */
  entry(): Node | undefined;
  /** An expression in the table's columns alone. */
  column(expression: Expression): Node;
  /** A formula's columns, as they are. */
  design(formula: FrozenFormula): Node[];
  /** The subjects' other rows, if any of these columns changes within a subject. */
  readonly history?: (columns: readonly string[]) => History | undefined;
  /** Each row's stratum, as a position in the formula's list of them. */
  strata(regression: Regression): Int32Array;
  /** Where a row came from, for messages. */
  place(row: number): string;
}

export interface BoundSlot {
  value(frame: Frame): Node;
  /** The value at the mean covariates, where there is a single one. */
  readonly typical?: (values: Values) => Node;
  readonly fixed?: number;
  /** The columns that it reads. */
  readonly columns: readonly string[];
  /** The parameter or intercept that sets its level, if it belongs to this slot alone. */
  readonly level?: Family;
  readonly regression?: Regression;
  /** The unknowns in which its link value is linear. An expression has no such list. */
  readonly families?: readonly Family[];
  readonly equations: readonly Equation[];
}

/** A lifetime at given times. The three are one statement; nodes cost nothing until they are used. */
export interface Curve {
  readonly logHazard: Node;
  readonly logSurvival: Node;
  readonly logDensity: Node;
  /** The log odds of failure, from a lifetime that can take up an odds ratio. They may then be too small for a survival to show. */
  readonly logOdds?: Node;
}

export interface StepHazards {
  readonly family: Family;
  readonly cuts: readonly number[];
  /** The cumulative hazard of one cause, which is linear in the family. */
  cumulative(time: Node, frame: Frame): Node;
  /** For the censored, or beyond the cause that was seen: the Poisson mean of causes, or the chance of having one. */
  readonly causes?: { readonly law: "poisson" | "binomial"; mean(time: Node, frame: Frame): Node };
}

export interface Level {
  readonly families: readonly Family[];
  /** How far the link value of each must move to give the ratio. */
  shift(logRatio: Node, values: Values): Node;
  /** The way that they move for a ratio above 1. */
  readonly sign: 1 | -1;
  /** Whether that gives the ratio only at the mean covariates, since the shift depends on a slot with a formula. */
  readonly approximate?: boolean;
  /** Parameters on the whole line, which are multiplied by the ratio, or with a `power` of -1 divided by it. */
  readonly scaled?: { readonly families: readonly Family[]; readonly power: 1 | -1 };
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
  /** Whether it follows each subject through time, or knows only one rate for each. */
  readonly ages: boolean;
  /** For each of the frame's rows, from time 0. */
  of(frame: Frame): KnownHazard[];
}

/** A Gaussian field that joins the subjects' normal scores. */
export interface Field {
  /** What it adds to the log likelihood of independent rows. */
  logDensity(fitted: Fitted): Node;
  /** Each row's score, with those of the censored at their draws. */
  scores(fitted: Fitted): Node;
  readonly correlation: Correlation;
}

/** How the correlation of two subjects' scores depends on where they are. */
export interface Correlation {
  /** The two columns of coordinates, with their values. */
  readonly axes: readonly { readonly name: string; readonly values: Float64Array }[];
  /** For two different subjects. */
  at(distance: Node, values: Values): Node;
  /** How many earlier subjects each is conditioned on. The field is exact if that is all of them. */
  readonly neighbours: number;
  readonly needs: Conditions["needs"];
  readonly plateaus: NonNullable<Conditions["plateaus"]>;
  readonly equations: readonly Equation[];
}

/** One of several competing risks. */
export interface Cause {
  /** Its value in the outcome's column. */
  readonly label: string;
  /** What its parameters' names start with. */
  readonly prefix: string;
  /** The lifetime whose hazard is this cause's, and the unknowns that it declared. */
  readonly lifetime: BoundLifetime;
  readonly families: readonly Family[];
  /** The log density of an event of this cause, with none of any cause before it. */
  logDensity(time: Node, frame: Frame): Node;
}

export interface BoundLifetime {
  /** Present under competing risks, where the lifetime itself is the time to the first event. */
  readonly causes?: readonly Cause[];
  /** Present if the hazard has a known term, which can be looked up only at known times. */
  readonly background?: Background;
  at(time: Node, frame: Frame): Curve;
  /** The log chance of (lower, upper], where the difference of two survivals would lose it. `lower` may be 0. */
  readonly between?: (lower: Node, upper: Node, frame: Frame) => Node;
  /** The log chance of never having the event. Missing where that chance is always 0. */
  readonly limit?: (frame: Frame) => Node;
  /** The parameters that can take up a constant ratio of hazards, of times or of odds of failure. */
  readonly levels: { readonly hazard?: Level; readonly time?: Level; readonly odds?: Level };
  /** Present if it is tied to times in the data: by cuts at which the hazard jumps, or by knots. */
  readonly pieces?: "steps" | "knots";
  /** Present if subjects' lifetimes are tied together in a way that no groups describe. */
  readonly field?: Field;
  /** Whether time is counted in whole periods. It is set for whatever wraps such a lifetime. */
  readonly discrete?: boolean;
  /** Whether it reads a column that changes within a subject. It is set when the part is bound. */
  readonly changesWithTime?: boolean;
  /** Whether the hazard at time 0 is always positive and finite. */
  readonly allowsEventAtZero: boolean;
  readonly conditions: Conditions;
  /** Present where a gamma prior on the hazards is conjugate, given each subject's number of latent causes. */
  readonly stepHazards?: StepHazards;
  /** Two levels that can move together with little change in the likelihood. The second lowers a hazard by moving in `step`. */
  readonly ridge?: { readonly rising: Family; readonly falling: Family; readonly step: number };
  /** For display, with `tag` as the subscript of its own h and S. */
  equations(tag: string): Equation[];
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

/** The follow-up of the rows used. */
export interface FollowUp extends Followed {
  readonly weights: Float64Array | undefined;
}

/** The rows that a model is fitted to, with the parameters. */
export interface Fitted {
  readonly followUp: FollowUp;
  frame(rows: Int32Array): Frame;
  /** Where a row came from, for messages. */
  readonly place: (row: number) => string;
}

/** An input to fill with Gamma(shape, 1) variates. */
export interface Noise {
  readonly name: string;
  readonly shapes: Node;
}

/** What is needed to draw survival curves. */
export interface Predictor {
  logSurvival(time: Float64Array, frame: Frame): Node;
  /** Drawn anew for each posterior draw, it gives a draw of an unspecified baseline. */
  readonly noise?: Noise;
  /** For such a baseline: the times at which it can jump, rising, and the end of follow-up in each row's stratum. */
  readonly steps?: { readonly times: Float64Array; ends(frame: Frame): Float64Array };
}

export interface BoundLikelihood {
  logLikelihood(fitted: Fitted): Node;
  /** Each row's own term, weight included. A partial likelihood has none. */
  readonly pointwise?: (fitted: Fitted) => Node;
  /** Where there is no `pointwise`: the log likelihood's derivative in the log of each row's weight. */
  readonly weightSlopes?: (fitted: Fitted) => Node;
  /**
   * Where rows are coupled: latent variables, drawn from noise, given which they are not. `term` is the log likelihood
   * of each of `rows`, were its covariates those of `frame`.
   */
  readonly augmented?: (fitted: Fitted) => { readonly noise: Noise; term(rows: Int32Array, frame: Frame): Node };
  predictor(fitted: Fitted): Predictor;
  readonly conditions: Conditions;
  readonly lifetime?: BoundLifetime;
  /** What BIC counts as the sample size. */
  readonly sampleSize: "subjects" | "events";
  readonly equations: readonly Equation[];
}

/** A prior on the baseline of a Cox model. */
export interface BoundProcess {
  readonly precision: BoundSlot;
  readonly mean: BoundLifetime;
  /** Whether `mean` describes the mean covariates, and not covariates of 0. */
  readonly isAtMean: boolean;
}

/** Says what is wrong, if anything. `evaluate` gives a column of some length, for one subject under one set of parameters. */
export type Verifier = (
  evaluate: (length: number, build: (frame: Frame) => Node) => Float64Array,
) => string | undefined;

export interface Piece {
  readonly guess: Guess;
  readonly events: number;
}

export interface VectorOptions {
  /** For a step hazard. */
  readonly cuts?: readonly number[];
  /** Makes those cuts random: the prior chance that each is on. */
  readonly keepChance?: number;
  /** Marks the members, for a slot that is bound several times: `hazard[2:site=B]`. */
  readonly label?: string;
}

export interface BoundVector {
  value(values: Values): Node;
  /** Missing if the values are fixed. */
  readonly level?: Family;
}

/** Functions of the parameters that are saved and diagnosed beside them. */
export interface Reported {
  readonly names: readonly string[];
  value(values: Values): Node;
  /** Present if they are what terms add to a step hazard: each term's pieces in turn, after those of the intercept. */
  readonly added?: { readonly terms: readonly string[]; readonly cuts: readonly number[] };
}

/** A doubt about the values that a fit ends at. */
export interface Caution {
  /** A number for each row. */
  measure(frame: Frame): Node;
  /** From its mean over the rows: at each of some draws, or at the one estimate. */
  warning(means: readonly number[]): string | undefined;
}

export interface RegressionOptions {
  readonly effect?: SlotSpec["effect"];
  /** Whether it has strata, and with them a baseline that takes up any shift. */
  readonly strata?: boolean;
  /** Whether it multiplies the hazard. */
  readonly isOfHazard?: boolean;
  /** What counts as a change of 1 in its predictor. */
  readonly unit?: number;
  /** How its effects may change with time, if at all. */
  readonly timed?: "freely" | "in steps";
}

/** What a part may ask for while it is being bound. Each argument has passed its spec. */
export interface Binder {
  readonly place: Place;
  readonly args: PartDescription["args"];
  readonly reference: Reference;
  /** The outcome's unit, as it was written. */
  readonly timeUnit?: string;
  /** Whether it is the model's likelihood, with nothing around it. */
  readonly isOutermost: boolean;
  /** Whether the model was bound before, as for a saved run. What was accepted then must not be refused now. */
  readonly isReopened: boolean;
  /** When it models a column of levels: those levels. */
  readonly levels?: readonly string[];
  /** `label` marks the coefficients, for a slot that is bound once for each level. */
  slot(name: string, options?: { spec?: SlotSpec; label?: string; given?: Argument }): BoundSlot;
  /** A slot with one value for each of several guesses, such as the pieces of a hazard. */
  vectorSlot(name: string, pieces: readonly Piece[], options?: VectorOptions): BoundVector;
  /** A formula that has no coefficients, with each of its columns, and the least and greatest values that were fitted. */
  formula(name: string): {
    readonly formula: FrozenFormula;
    readonly ranges: readonly (readonly number[])[];
    readonly values: readonly Float64Array[];
  };
  /** The coefficients `beta` of a formula whose intercept belongs to a baseline. */
  regression(name: string, options: RegressionOptions): Regression;
  lifetime(name: string, options?: { reference?: Reference; given?: PartDescription }): BoundLifetime;
  /** Chooses which subject the lifetime `baseline` describes, given its `level` for this regression's kind of ratio. */
  placeBaseline(regression: Regression, level: Level | undefined): void;
  /** The lifetime of one cause, which sees only that cause's events. */
  cause(
    description: PartDescription,
    own: Pick<Cause, "label" | "prefix"> & { reference: Reference; followUp: FollowUp },
  ): Pick<Cause, "lifetime" | "families">;
  /** The same lifetime for each class of a mixture. */
  classes(name: string, options: ClassOptions): BoundClasses;
  process(name: string): BoundProcess;
  mixing(name: string, fallback: PartDescription): Mixing;
  correlation(name: string): Correlation;
  /** The groups of these columns, or with none, the subjects. */
  groups(by: readonly string[]): Groups;
  latent(spec: LatentSpec, groups: Groups): Latent;
  /** A standard normal unknown for each of these rows. */
  unknowns(name: string, rows: Int32Array): Family;
  /** A column of numbers that the part `keeps`. None is missing. */
  numbers(column: string): Float64Array;
  distribution(name: string, options?: { reference?: Reference }): BoundDistribution;
  /** Lets a baseline's level stand for the mean covariates: `by` is what takes it there from covariates of 0. */
  absorb(level: Family, regression: Regression | undefined, by: (values: Values) => Node): void;
  /** Numbers that depend on the data. They are saved with the run, and never computed again. */
  freeze(name: string, compute: (followUp: FollowUp) => number[]): readonly number[];
  /** Whether any of these columns changes within a subject. */
  changesOverTime(columns: readonly string[]): boolean;
  /** The follow-up, for checks and for starting values. */
  followUp(): FollowUp;
  /** The names are prefixed as the part's slots are. */
  report(quantities: Reported): void;
  /** Parameters that answer the model's question but are no ratios, for the head of the report. */
  headline(table: Headline): void;
  caution(caution: Caution): void;
  note(text: string): void;
  warn(text: string): void;
  /** A check to make at the starting values, and again at some of the draws. */
  verify(verifier: Verifier, fix: string): void;
}

/** A part has one role or several: `exponential` is both a lifetime and a prior. */
export interface Part {
  readonly name: string;
  readonly arguments: Readonly<Record<string, ArgumentSpec>>;
  /** The arguments that may be given without their names, in order. */
  readonly positional: readonly string[];
  /** Present if its one argument is an object with the user's own keys: the name that this goes under. */
  readonly keyed?: string;
  /** Checks arguments against each other, and returns the cause and the fix if they conflict. */
  readonly conflict?: (args: Partial<Record<string, Argument>>) => readonly [string, string] | undefined;
  /** What the results of other parts do not depend on, but this one's do, and why. */
  readonly dependsOn?: (args: PartDescription["args"]) => { readonly timeUnit?: string };
  /** Formulas in the columns that its options read. */
  readonly reads?: (args: PartDescription["args"]) => string[];
  /** Columns that place each row in a group or in space. A gap in one is an error, and never costs the row in silence. */
  readonly keeps?: (args: PartDescription["args"]) => readonly string[];
  /** The argument that is left when subjects are taken to be independent. */
  readonly independent?: string;
  /** Present if nothing may be wrapped around it: what a wrapper would wrongly act on. */
  readonly outermost?: string;
  /** For a distribution: whether its values are levels, given as positions from 0, or counts. */
  readonly discrete?: "levels" | "counts";
  readonly lifetime?: (binder: Binder) => BoundLifetime;
  readonly likelihood?: (binder: Binder) => BoundLikelihood;
  readonly process?: (binder: Binder) => BoundProcess;
  readonly distribution?: (binder: Binder) => BoundDistribution;
  readonly mixing?: (binder: Binder) => Mixing;
  readonly correlation?: (binder: Binder) => Correlation;
}

/** All that a model took from its data. With the description, it gives the same model on any table. */
export interface Resolution {
  /** By the family of their coefficients. */
  readonly formulas: Readonly<Record<string, FrozenFormula>>;
  /** Cuts and the like. */
  readonly numbers: Readonly<Record<string, readonly number[]>>;
  /** The default priors that are in use, by parameter. */
  readonly defaultPriors: Readonly<Record<string, PartDescription>>;
  /** Missing in runs that are older than probability weights. */
  readonly weighting?: Weighting;
  /** The matrix of each prior that depends on a design, by its first parameter. */
  readonly slopePriors?: Readonly<Record<string, readonly (readonly number[])[]>>;
  /** By the family of their coefficients: the columns that are measured from another value than 0. */
  readonly origins?: Readonly<Record<string, Readonly<Record<string, number>>>>;
}
