// Unknowns that groups of rows share: random effects, frailties and named latents.
import type { Node } from "../graph/node.js";
import type { Need, Plateau } from "./conditions.js";
import type { FrozenFormula } from "./data.js";
import type { BoundSlot, Family, Fitted, Frame, Values } from "./part.js";
import type { Equation } from "./report.js";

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
export interface LatentLaw {
  readonly domain: "real" | "positive";
  /** Roughly where that lies, and how widely. */
  centre(values: Values): Node;
  spread(values: Values): Node;
  logDensity(link: Node, values: Values): Node;
  /** Present for a gamma variable, whose log has a long left tail. Its variance is that of the variable over its mean. */
  readonly gamma?: (values: Values) => { readonly variance: Node; readonly logMean: Node };
  /** Whether minus the latent has the same law. */
  readonly isSymmetric?: boolean;
  /** The unknowns of the law, or nothing if it reads them through an expression. */
  readonly families: readonly Family[] | undefined;
}

/** A distribution in its role as the law of a latent, or of a frailty. */
export interface Mixing {
  /** Missing where there is no density to sample. */
  readonly law?: LatentLaw;
  /** From log H: the log of E exp(-w H), and of the mean frailty among those who survive H. */
  readonly laplace?: (logTotal: Node, frame: Frame) => { readonly logSurvival: Node; readonly logMean: Node };
  /** What a frailty adds to the variable of `law`. */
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
  readonly law: LatentLaw;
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
  readonly focus?: (fitted: Fitted, codes: Int32Array, count: number) => Focus;
  /** Whether its part can move the two members of a pair in opposite directions. */
  readonly mayOppose?: boolean;
  /**
   * For an effect that is sampled at the mean covariates: its distribution there, from the parameters there, and for an
   * intercept what the slopes add on the way.
   */
  readonly atMean?: { readonly law: LatentLaw; readonly shift?: (values: Values) => Node };
}

export interface Latent extends LatentSpec {
  /** Its name without a group's label: `effect[x|g]`. */
  readonly key: string;
  readonly groups: Groups;
  readonly truncation: Truncation;
  /** Present if its part may oppose the members of pairs, and no group is larger: each row's side, as 1 or -1. */
  readonly sides?: Float64Array;
  /** A member for each group. */
  readonly family: Family;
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
  readonly atOrigin: readonly Family[];
  /** The first of its columns whose values all lie far from 0. */
  readonly farColumn?: string;
  /** The rows of the lower Cholesky factor of their covariance. */
  root(values: Values): Node[][];
}

/** What the latents are, for the rows of one table. A scalar stands for every row. */
export interface Effects {
  /** Those that formulas read by name. */
  readonly columns: () => ReadonlyMap<string, Node>;
  /** Missing where its part is to average over it. */
  of(latent: Latent): Node | undefined;
  /** 1 for the first member of each pair and -1 for the second. Missing for rows that are no members of the pairs. */
  readonly side?: (latent: Latent) => Node | undefined;
  /** What a formula's random terms add up to, given each term's columns. */
  total(terms: readonly RandomTerm[], columns: readonly (readonly Node[])[]): Node;
}

/** The one latent that is integrated out of the likelihood, group by group. */
export interface Integration {
  readonly latent: Latent;
  readonly nodes: number;
  /** Whether it has a closed form. */
  readonly isExact: boolean;
}

/**
 * A quadratic that stands in for the log likelihood of each group's link value b: (pull + slopes θ) b - information b² / 2,
 * where θ is the parameters' coordinates. It only shapes the sampler's coordinates, so any numbers give the same posterior.
 */
export interface Guide {
  readonly information: Float64Array;
  readonly pull: Float64Array;
  /** A column for each of the leading coordinates. */
  readonly slopes: readonly Float64Array[];
}
