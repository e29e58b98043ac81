// A model as the user wrote it: plain data, which computes nothing.
import type { Outcome } from "../data/outcome/description.js";
import type { TableSource } from "../data/source.js";

/** A call to a part, such as `weibull({ shape: 2 })`, with every argument under its name. */
export interface PartDescription {
  readonly part: string;
  readonly args: Readonly<Partial<Record<string, Argument>>>;
}

/** A named parameter, from `param`. */
export interface Param {
  readonly param: string;
  readonly prior?: PartDescription;
}

/** Arithmetic on parameters and columns, from `expr`. */
export interface Expr {
  readonly expr: string;
  /** The parameters that were written into its template. */
  readonly params: readonly Param[];
}

/** A parameter of a user-written part, with its range and any regression. */
export interface LinkedSlot {
  /** `"log"` makes it positive, and `"logit"` a probability. The default is `"identity"`. */
  readonly link?: "identity" | "log" | "logit";
  /** A regression on the link scale, such as `"trt + age"`. Without it, the parameter is one number. */
  readonly formula?: string;
}

/** The slots of a user-written part, by name. */
export type Slots = Readonly<Record<string, number | string | PartDescription | Param | Expr | LinkedSlot>>;

export type Argument =
  | number
  | string
  | boolean
  | readonly number[]
  | readonly string[]
  | readonly (readonly number[])[]
  | PartDescription
  | Param
  | Expr
  | LinkedSlot
  | Slots;

// These marks exist only for the type checker, so that an editor offers the right parts in each place.
declare const isDistribution: unique symbol;
declare const isLifetime: unique symbol;
export declare const isLikelihood: unique symbol;
declare const isProcess: unique symbol;
declare const isFrailty: unique symbol;
declare const isCorrelation: unique symbol;

/** A distribution: a prior, or a model for a column. */
export interface Distribution extends PartDescription {
  readonly [isDistribution]: true;
}

/** A prior on the baseline of a Cox model. */
export interface Process extends PartDescription {
  readonly [isProcess]: true;
}

/** A distribution that only a frailty can have. */
export interface FrailtyDistribution extends PartDescription {
  readonly [isFrailty]: true;
}

/** How correlation falls with distance. */
export interface SpatialCorrelation extends PartDescription {
  readonly [isCorrelation]: true;
}

/** A distribution of event times, which other parts can wrap. */
export interface Lifetime extends Likelihood {
  readonly [isLifetime]: true;
}

/**
 * One parameter of a part. A number fixes it. A distribution is its prior. A string is a formula, which makes it a
 * regression on its link scale. `param` shares it by name, and `expr` computes it. Left out, it gets a default prior.
 */
export type Slot = number | string | Distribution | Param | Expr;

/** Earlier data, whose likelihood to a power multiplies the prior. */
export interface Historical {
  /** A table with the model's columns, as for `data`. The default is the model's own table. */
  readonly data?: TableSource;
  /** Keeps only the historical rows where this holds. The model's own `where` does not apply to them. */
  readonly where?: string;
  /** From 0, for no borrowing, to 1, for pooling. Text is an expression in `constants`, such as `"a0"`. */
  readonly power: number | string;
  /** The parameters that the studies have in common: `"all"`, or names of blocks and parameters, such as `["beta"]`. */
  readonly share: "all" | readonly string[];
}

/** One unknown for each group, which any formula can read as it would a column. */
export interface LatentDescription extends LatentOptions {
  /** Any continuous distribution, such as `studentT(4, 0, halfNormal(1))`. The default is `normal(0, 1)`. */
  readonly distribution?: Distribution;
  /** The column that names the groups. Without it, each subject has its own value, which is integrated out by default. */
  readonly by?: string;
}

/** Fields to use in place of the model's own. */
export type Variant = Omit<Model, "variants">;

export interface Model {
  /** A file relative to the script, `{ file: "trial.xlsx", sheet: "OS" }`, or a table in memory. `--data` replaces it. */
  readonly data?: TableSource;
  /** Keeps only the rows where this holds, such as `"PARAMCD == 'OS'"`. */
  readonly where?: string;
  /** The columns that hold each subject's follow-up. Without it, `observe` alone makes an ordinary regression. */
  readonly outcome?: Outcome;
  /** `cox(...)`, or a lifetime such as `proportionalHazards(weibull(), "age + sex")`. */
  readonly likelihood?: Likelihood;
  /**
   * Models for other columns, such as `{ sex: bernoulli("treatment"), bili: logNormal("age + sex") }`. Their missing
   * values become unknowns, so that incomplete rows stay in.
   */
  readonly observe?: Readonly<Record<string, Distribution | Lifetime>>;
  /** Unknowns that formulas share, such as `{ u: { by: "id" } }`. In a formula `u` gets a coefficient, and `offset(u)` none. */
  readonly latent?: Readonly<Record<string, LatentDescription>>;
  /** Priors by parameter block (`beta`, which covers slopes but no intercept) or by exact name (`"beta[age]"`, which wins). */
  readonly priors?: Readonly<Record<string, Distribution>>;
  /** A term in the parameters that is added to the log prior, such as `"-(beta[a] - beta[b]) ^ 2 / 2"`. */
  readonly target?: string;
  /** Quantities computed from each draw, such as `{ hr: "exp(beta[trt])", benefit: "P(hr < 1)" }`. */
  readonly derived?: Readonly<Record<string, string>>;
  /** A power prior, such as `{ data: "earlier.csv", power: 0.5, share: ["beta"] }`. */
  readonly historical?: Historical;
  /** Named numbers for expressions, slots and `historical.power`. A list or `"0:1:0.1"`, here or in `--set`, makes a fit for each value. */
  readonly constants?: Readonly<Record<string, number | readonly number[] | string>>;
  /** A fit for each entry, such as `{ weibull: { likelihood: weibull() }, gamma: { likelihood: gamma() } }`. */
  readonly variants?: Readonly<Record<string, Variant>>;
  /** A fit for each level of this column. */
  readonly by?: string;
}

/** A part that can be a model's `likelihood`. */
export interface Likelihood extends PartDescription {
  readonly [isLikelihood]: true;
}

/** How a latent variable that a group shares is computed. */
export interface LatentOptions {
  /** `"sample"` draws the latent. `"quadrature"` integrates it out, and checks its accuracy. Both give the same posterior. */
  readonly method?: "sample" | "quadrature";
  /** The least number of quadrature nodes. More are added until the result converges. */
  readonly nodes?: number;
  /** Under late entry, `"member"` takes a group's effect as given. `"group"` conditions on all its members surviving to enter. */
  readonly truncation?: "member" | "group";
}
