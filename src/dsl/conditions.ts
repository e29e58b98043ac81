// What parts declare, as data, about where their likelihood falls away. The propriety check reasons from this alone.
import type { FrozenFormula } from "../data/formula/frozen.js";
import type { ParameterBlock, Plateau, Regression } from "./parameters.js";

/** Parameters that enter a linear predictor on their link scale. */
export interface Term {
  readonly block: ParameterBlock;
  readonly sign: 1 | -1;
  /** For slopes: the regression whose columns they multiply. */
  readonly regression?: Regression;
  /** Whether each member acts on its own piece of the time axis. */
  readonly stepped?: boolean;
  /** The one piece of the time axis on which the term acts, if it is limited to one. */
  readonly piece?: number;
  /** Whether the term is multiplied by time. */
  readonly timed?: boolean;
  /** Limits the term to the rows in which these columns of a formula have these values. */
  readonly corner?: { readonly formula: FrozenFormula; readonly values: readonly (readonly [number, number])[] };
  /** Set if the term enters the predictor only when all members of these blocks, its own among them, move together. */
  readonly together?: readonly ParameterBlock[];
  /** Whether the spread parameter multiplies the term, as a Weibull's shape multiplies its log scale. */
  readonly scaled?: boolean;
}

/**
 * The directions of the predictor in which a row's factor falls to 0, at least exponentially fast. In any other it
 * tends to a positive limit.
 */
export type Sides = "up" | "down" | "both" | "none";

export interface RowConstraint {
  readonly kind: "rows";
  readonly terms: readonly Term[];
  /** Where an event's factor falls to 0. For an observed column, an "event" is a value other than 0. */
  readonly event: Sides;
  readonly censored: Sides;
  /** The sides for subjects known to be cured, if they differ from those for the censored. */
  readonly cured?: Sides;
  /** Where the pieces of the time axis meet. */
  readonly cuts?: readonly number[];
  /** Whether the factor is exp(count × v - exposure × e^v), up to bounded terms, so that rates of fall are exact. */
  readonly poisson?: boolean;
  /** Whether the factor falls as the predictor rises even for an event at time 0, which has no exposure. */
  readonly timeless?: boolean;
  /** What the spread parameter multiplies in this predictor. */
  readonly spread?: "value" | "logValue";
}

export type Constraint =
  | RowConstraint
  | { readonly kind: "riskSets" | "gammaProcess"; readonly terms: readonly Term[]; readonly regression: Regression }
  /** A multinomial logit: a predictor for each level but the first. */
  | { readonly kind: "categories"; readonly levels: readonly (readonly Term[])[] };

/** The directions along which none of the constraints makes the likelihood fall. */
export interface ConeSpec {
  readonly constraints: readonly Constraint[];
  /** Why the likelihood does not fall, for when no group of subjects explains it. */
  readonly meaning: string;
}

/** The likelihood may grow as a power of these parameters, so their priors must have moments of that order. */
export interface Need {
  /** The parameters that need moments. Missing where no bound is known, as for a slot that is an expression. */
  readonly blocks: readonly ParameterBlock[] | undefined;
  /** Whether only the first member of each block needs them. */
  readonly firstOnly?: boolean;
  /** A power of the link value, of its exponential, or of one over that. */
  readonly of: "link" | "value" | "inverse";
  /** The power: one for each event with an exact time, or for each event at time 0. */
  readonly per: "event" | "eventAtZero";
  /** Whether the power is some multiple of that, so that moments of every order are needed. */
  readonly everyOrder?: boolean;
}

/** Cones in separate parameters, whose bounds multiply. If each holds only zero, the likelihood falls in all of them. */
export interface Proof {
  readonly cones: readonly ConeSpec[];
  readonly needs?: readonly Need[];
  /** Whether the rate of fall depends on the other parameters too. */
  readonly coupled?: boolean;
  /** Whether the proof holds only when the likelihood has no unknown outside these cones. */
  readonly alone?: boolean;
}

export interface Conditions {
  /** The result that a proof rests on, for the verdict. */
  readonly theorem: string;
  /**
   * With these met, and proper priors, the posterior is proper. They bound h(t) / (H(t) - H(s)) for each s < t, which
   * bounds the density under any entry time, and which a hazard ratio leaves as it is.
   */
  readonly needs: readonly Need[];
  /**
   * Present if early hazards vanish faster than any power of time. That ratio then also has a power of log H, and
   * `needs` bound only the density itself. These are the further parameters that the ratio involves.
   */
  readonly thinTail?: readonly Need[];
  /** Limits that each make the posterior improper if their parameters have flat priors. */
  readonly plateaus?: readonly Plateau[];
  /** Cones that make the posterior improper if any holds a direction within the parameters that have flat priors. */
  readonly necessary: readonly ConeSpec[];
  /** Alternative proofs. One that covers every parameter with a flat prior is enough. */
  readonly sufficient: readonly Proof[];
  /** Cones whose directions are not identified by the data, but never make a posterior improper. */
  readonly advisory: readonly ConeSpec[];
  /** The one parameter k, or 1 / k, such that the likelihood is k^events times a log-concave function. */
  readonly spread?: { readonly block?: ParameterBlock; readonly fixed?: number; readonly inverse: boolean };
  /** The predictor that is added to the log hazard, which a regression may extend. */
  readonly hazard?: RowConstraint;
  /** The predictors that are subtracted from log time and added to the log odds. Each needs a log-concave distribution. */
  readonly time?: RowConstraint;
  readonly odds?: RowConstraint;
  /** Predictors that multiply a small probability of an event, where `hazard`, `time` and `odds` do not say so. */
  readonly early?: readonly RowConstraint[];
}
