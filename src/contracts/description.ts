// A model as the user wrote it: plain data, which computes nothing.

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

/** The slots of a user-written part, by name. */
export type Slots = Readonly<Record<string, number | string | PartDescription | Param | Expr>>;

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
  | Slots;

// These marks exist only for the type checker, so that an editor offers the right parts in each place.
declare const isDistribution: unique symbol;
declare const isLifetime: unique symbol;
declare const isLikelihood: unique symbol;
declare const isProcess: unique symbol;
declare const isFrailty: unique symbol;
declare const isCorrelation: unique symbol;

/** A distribution: a prior, or a model for a column. */
export interface Distribution extends PartDescription {
  readonly [isDistribution]: true;
}

/** Something that can stand as a model's `likelihood`. */
export interface Likelihood extends PartDescription {
  readonly [isLikelihood]: true;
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

/** A table in memory: an array of rows, or an array for each column. `null` and NaN are missing values. */
export type TableInMemory =
  | readonly Readonly<Record<string, number | string | boolean | null | undefined>>[]
  | Readonly<Record<string, ArrayLike<number | string | boolean | null | undefined>>>;

/** What a file cannot always say of itself. Each is needed only when a message asks for it. */
export interface ReadOptions {
  /** The sheet of a workbook, or the table of a SAS, zip or JSON file that holds several: a name, or a position from 1. */
  readonly sheet?: string | number;
  /** The order of day, month and year in dates such as 01/02/2024. `"ymd"` also reads 20240201. */
  readonly dates?: "dmy" | "mdy" | "ymd";
  /** The latest year that two digits can stand for. With 2030, 24 is 2024 and 45 is 1945. */
  readonly lastYear?: number;
  /** The decimal mark, in numbers such as 1,234 that could be read either way. */
  readonly decimal?: "." | ",";
  /** More values that mean missing, in any column, such as `[-99, "unknown"]`. */
  readonly missing?: readonly (string | number)[];
  /** One character, `"tab"` or `"spaces"`. */
  readonly delimiter?: string;
  /** Such as `"shift_jis"` or `"windows-1251"`. */
  readonly encoding?: string;
  /** The number of lines above the header. */
  readonly skip?: number;
}

/** A file and how to read it, which may stand wherever the path of a table does. */
export interface TableFile extends ReadOptions {
  readonly file: string;
}

export type TableSource = string | TableFile | TableInMemory;

interface AnyOutcome {
  /** The time from which a row is at risk: delayed entry, or the start of a start-stop row. Without it, that is 0. */
  readonly entry?: string;
  /** The column that joins start-stop rows into subjects. */
  readonly subject?: string;
  /** Counts of identical subjects, or sampling or inverse-probability weights. */
  readonly weights?: string;
  /** What the weights are. By default whole numbers are frequencies, and any others are probability weights. */
  readonly weighting?: "frequency" | "probability";
  /** The column that marks rows which are not independent. Intervals then have the spread of the sandwich variance. */
  readonly cluster?: string;
  /** The unit of time, such as `"years"`. It labels the report, and converts nothing. */
  readonly unit?: string;
}

interface RightCensored extends AnyOutcome {
  /** Follow-up time: a column, or an expression such as `"days / 365.25"`. `Inf` means known to be cured. */
  readonly time: string;
  /** Whether follow-up ended in the event: a column of 0/1, true/false or yes/no, or a condition such as `"status == 2"`. */
  readonly event: string;
}

interface IntervalCensored extends AnyOutcome {
  /** The last time known to be free of the event. Empty or 0 is left censoring. */
  readonly lower: string;
  /** The first time known to have had it. Empty or `Inf` is right censoring, and equal to `lower` is an exact time. */
  readonly upper: string;
}

interface CurrentStatus extends AnyOutcome {
  /** The one time at which each subject was examined. */
  readonly inspection: string;
  /** Whether the event had happened by then. */
  readonly event: string;
}

interface ByCause extends AnyOutcome {
  /** The time of the first event of any cause, or of censoring. */
  readonly time: string;
  /** What ended follow-up: a column of numbers or of words. Its values are the keys of `competingRisks`. */
  readonly cause: string;
  /** The value of `cause` that means censoring, or a list of them. It is 0 by default. */
  readonly censored?: number | string | readonly (number | string)[];
}

export type Outcome = RightCensored | IntervalCensored | CurrentStatus | ByCause;

/** Earlier data, whose likelihood to a power multiplies the prior. */
export interface Historical {
  /** A table with the model's columns, as for `data`. Left out, it is the model's own table. */
  readonly data?: TableSource;
  /** Keeps only the historical rows where this holds. The model's own `where` does not apply to them. */
  readonly where?: string;
  /** From 0, for no borrowing, to 1, for pooling. Text is an expression in `constants`, such as `"a0"`. */
  readonly power: number | string;
  /** The parameters that the studies have in common: `"all"`, or families and names such as `["beta"]`. */
  readonly share: "all" | readonly string[];
}

/** How an unknown that a group shares is dealt with. */
export interface LatentOptions {
  /** `"quadrature"` integrates it out, and checks its own accuracy. Both give the same posterior. */
  readonly method?: "sample" | "quadrature";
  /** For quadrature: the fewest to use. More are added until the result stands still. */
  readonly nodes?: number;
  /** Under late entry, `"member"` takes a group's effect as given. `"group"` conditions on all its members surviving to enter. */
  readonly truncation?: "member" | "group";
}

/** One unknown for each group, which any formula can read as it would a column. */
export interface LatentDescription extends LatentOptions {
  /** `normal(0, 1)`, which is the default, another `normal`, or `logNormal` or `gamma`. */
  readonly distribution?: Distribution;
  /** The column that names the groups. Without it, each subject has its own, which is integrated out by default. */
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
  /** Priors by family (`beta`, which covers slopes but no intercept) or by exact name (`"beta[age]"`, which wins). */
  readonly priors?: Readonly<Record<string, Distribution>>;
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
