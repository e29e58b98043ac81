// The unknowns of a model, and the view that a part has of them and of the rows. These types refer to each other.
import type { FrozenColumn, FrozenFormula } from "../data/formula/frozen.js";
import type { FollowUp } from "../data/outcome/response.js";
import type { Node } from "../graph/node.js";
import type { Expression } from "../language/syntax.js";
import type { PartDescription } from "./description.js";

/** The values that a parameter can take, and with them its link: identity, log, logit, or the logit of (1 + x) / 2. */
export type Domain = "real" | "positive" | "probability" | "correlation";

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
export interface ParameterBlock {
  /** The key in `priors` that covers all of them; an intercept has none. */
  readonly key?: string;
  members: readonly Parameter[];
  domain: Domain;
  /** A prior written in the slot itself. */
  prior?: PartDescription;
  /** Added to the link value, these give the value at the mean covariates. Regressions add theirs when they are bound. */
  readonly shifts: { readonly regression?: Regression; by(values: Values): Node }[];
  /** Present where a shift depends on the family itself: its link value, from those of families at the mean covariates. */
  fromMean?: (atMean: (block: ParameterBlock) => Node) => Node;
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
  readonly grid?: { readonly switches: ParameterBlock; readonly chance: number };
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
  of(block: ParameterBlock): Node;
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
  readonly steps?: ParameterBlock;
}

export interface Regression {
  readonly formula: FrozenFormula;
  readonly slopes: ParameterBlock;
  /** Missing after `0 +`, and where a baseline holds it. */
  readonly intercept?: ParameterBlock;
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

/** The rows that a model is fitted to, with the parameters. */
export interface FittedRows {
  readonly followUp: FollowUp;
  frame(rows: Int32Array): Frame;
  /** Where a row came from, for messages. */
  readonly place: (row: number) => string;
}

export interface Groups {
  /** The columns that define them. With none, each subject is a group. */
  readonly by: readonly string[];
  /** `centre`, `centre:ward`, `subject`. */
  readonly name: string;
  readonly labels: readonly string[];
  /** Present if `labels` are only numbers, such as `#3`: the groups' values in the table, by which new rows are matched. */
  readonly keys?: readonly string[];
  /** The group of each of the sample's rows. */
  readonly codes: Int32Array;
}

/** The distribution of a latent's link value, which for a positive latent is its log. */
export interface LatentDistribution {
  readonly domain: "real" | "positive";
  /** Roughly where that lies, and how widely. */
  centre(values: Values): Node;
  spread(values: Values): Node;
  logDensity(link: Node, values: Values): Node;
  /** Present for a gamma variable, whose log has a long left tail. Its variance is that of the variable over its mean. */
  readonly gamma?: (values: Values) => { readonly variance: Node; readonly logMean: Node };
  /** Present if it is not normal, gamma or inverse Gaussian. Quadrature then stretches its nodes to reach the tails. */
  readonly tails?: "moderate" | "heavy";
  /** Present for a bounded latent: its value, from the unbounded variable that the other members describe. */
  readonly confine?: (free: Node, values: Values) => Node;
  /** Whether minus the latent has the same law. */
  readonly isSymmetric?: boolean;
  /** The unknowns of the law, or nothing if it reads them through an expression. */
  readonly blocks: readonly ParameterBlock[] | undefined;
}

export type Method = "sample" | "quadrature";

/** Under late entry, `member` takes a group's effect as given, and `group` conditions on all its members surviving to enter. */
export type Truncation = "member" | "group";

/** For each group, the link value at a node x is centre + width sinh(growth x) / growth. */
export interface Focus {
  readonly centre: Node;
  readonly width: Node;
  readonly growth: Node;
}

export interface LatentSpec {
  /** What its values are called, before their labels. */
  readonly name: string;
  /** What stands before a group's label: `x|` for a slope. */
  readonly label?: string;
  /** What a positive link value means: `higher hazard`. */
  readonly meaning?: string;
  readonly distribution: LatentDistribution;
  readonly plateaus: readonly Plateau[];
  readonly method?: Method;
  readonly nodes?: number;
  readonly truncation?: Truncation;
  /** Whether its part can average over it exactly, in predictions. */
  readonly hasMargin?: boolean;
  /** Whether it multiplies the whole hazard, and does nothing else. */
  readonly multipliesHazard?: boolean;
  /** Whether the likelihood is the same when every group's value moves alike. */
  readonly isRelative?: boolean;
  /** Whether it multiplies a hazard that depends on the present covariates alone. */
  readonly scalesHazardModel?: boolean;
  /** Present if its part knows where the integrand lies, for rows that fall in `count` groups. */
  readonly focus?: (fitted: FittedRows, codes: Int32Array, count: number) => Focus;
  /** Whether its part can move the two members of a pair in opposite directions. */
  readonly mayOppose?: boolean;
  /**
   * For an effect that is sampled at the mean covariates: its distribution there, from the parameters there, and for an
   * intercept what the slopes add on the way.
   */
  readonly atMean?: { readonly distribution: LatentDistribution; readonly shift?: (values: Values) => Node };
}

export interface Latent extends LatentSpec {
  /** Its name without a group's label: `effect[x|g]`. */
  readonly key: string;
  readonly groups: Groups;
  readonly truncation: Truncation;
  /** Present if its part may oppose the members of pairs, and no group is larger: each row's side, as 1 or -1. */
  readonly sides?: Float64Array;
  /** A member for each group. */
  readonly block: ParameterBlock;
  /** Whether the draws hold them. */
  readonly isSaved: boolean;
  /** Its coefficients, where formulas read it as a column. */
  readonly loadings: string[];
}

/** A term such as `(1 + x | g)`. */
export interface RandomTerm {
  readonly formula: FrozenFormula;
  /** One for any intercept, then one for each column. */
  readonly latents: readonly Latent[];
  /** The parameters of their covariance that depend on the covariates' origin. */
  readonly atOrigin: readonly ParameterBlock[];
  /** The first of its columns whose values all lie far from 0. */
  readonly farColumn?: string;
  /** The rows of the lower Cholesky factor of their covariance. */
  root(values: Values): Node[][];
}

export interface IndexTerm {
  /** What its parameters are named after: `index`, `cure.index`. */
  readonly key: string;
  readonly formula: FrozenFormula;
  /** Of its columns, row by row. */
  readonly correlation: readonly number[];
  /** The weights per SD, a unit vector. It is missing for one column. */
  readonly direction?: ParameterBlock;
  readonly slope: ParameterBlock;
  readonly sd: ParameterBlock;
  readonly steps: ParameterBlock;
  /** What multiplies each column, less its mean, for the index to have an SD of 1. */
  weights(values: Values): Node[];
  score(columns: readonly Node[], values: Values): Node;
  /** The link, which is 0 at an index of 0, and its slope. */
  link(score: Node, values: Values): { readonly value: Node; readonly slope: Node };
}

/** Builds some of a family's link values from their coordinates, and from unknowns that the draws do not hold. */
export interface Construction {
  readonly hidden: readonly ParameterBlock[];
  /** `logDensity` is one number: the density of `free` and of the hidden unknowns, as the sampler sees them. */
  transform(free: Node, frame: Frame): { readonly link: Node; readonly logDensity: Node };
}

/** A limit in which the lifetime tends to another that can explain any data, so that the likelihood levels off. */
export interface Plateau {
  /** The link values that run off together. Their path has a width that does not shrink. */
  readonly moves: readonly { readonly block: ParameterBlock; readonly sign: 1 | -1 }[];
  readonly meaning: string;
  /** Present if the limit exists only where this parameter is positive. */
  readonly whilePositive?: ParameterBlock;
}

export const memberNames = ({ members }: ParameterBlock): string[] => members.map(({ name }) => name);
