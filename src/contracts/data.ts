// Tables, and formulas frozen against them.
import type { ReadOptions } from "./description.js";

/** Why something cannot be used, and what to do. It is an error only for a model that uses it. */
export interface Problem {
  readonly cause: string;
  readonly fix: string;
}

/** A row that may be no subject. */
export interface StrayRow extends Problem {
  readonly line: number;
}

/** How a table's file was read. */
export interface Origin {
  /** The path as the user wrote it. */
  readonly file: string;
  readonly options: ReadOptions;
  /** Whether the command's flags apply to it. */
  readonly hasFlags: boolean;
}

export type Column =
  /** NaN marks a missing value. */
  | { readonly kind: "number"; readonly values: Float64Array }
  /** Each code is a position in `levels`, which are sorted; -1 marks a missing value. Dates are text, in ISO 8601. */
  | {
      readonly kind: "text";
      readonly codes: Int32Array;
      readonly levels: readonly string[];
      /** Words in the file, such as NA, that were read as missing though they could be levels. */
      readonly missingMarks?: readonly string[];
      /** What stopped it from being read as numbers or as dates. */
      readonly problem?: Problem;
    };

export type TextColumn = Extract<Column, { kind: "text" }>;

export interface Table {
  /** The file's name, or `data` for rows in memory: what messages call it. */
  readonly source: string;
  readonly rowCount: number;
  readonly columns: ReadonlyMap<string, Column>;
  /** Each row's line in the file, or its number from 1 in memory. */
  readonly lines: Int32Array;
  /** What messages call those numbers. */
  readonly lineNoun: "line" | "row";
  readonly origin?: Origin;
  /** In words, such as `UTF-8 text with commas`. */
  readonly format?: string;
  /** Columns that the file has, but that could not be read. */
  readonly unread?: ReadonlyMap<string, Problem>;
  readonly strayRows?: readonly StrayRow[];
  /** What the reader decided, such as to skip a title. */
  readonly notes?: readonly string[];
  readonly warnings?: readonly string[];
  /** These are the rows of a sample, so a value that its model mentions may have been filtered away. */
  readonly prepared?: boolean;
  /** Columns that may identify patients. Results name the groups that they define by number. */
  readonly numbered?: readonly string[];
}

/** Start-stop rows, joined into subjects. */
export interface Spells {
  /** The rows by subject, then by time. */
  readonly order: Int32Array;
  /** Where each subject starts in `order`, then the number of rows. */
  readonly bounds: Int32Array;
}

/** Under competing risks: the causes that occur, and each row's position among them, which is -1 if it is censored. */
export interface Causes {
  readonly labels: readonly string[];
  readonly codes: Int32Array;
}

/**
 * What weights mean. `case` is for runs that recorded no weighting, whose weights multiply the likelihood as they stand and
 * count as one row each among ties.
 */
export type Weighting = "frequency" | "probability" | "case";

/** Sets of rows that are independent of each other, over which a sandwich variance is taken. */
export interface Clusters {
  /** The column that labels them. It is missing where each is one subject. */
  readonly name?: string;
  readonly labels: readonly string[];
  /** Each row's position in `labels`. */
  readonly codes: Int32Array;
  /** How many independent clusters each stands for: 1, a subject's count, or a power prior's power. */
  readonly copies: Float64Array;
}

/** How each row's follow-up ended. */
export interface Followed {
  /** When it ended. Where there is a `window`, this is only a finite time that stands for it. */
  readonly time: Float64Array;
  /** Whether an event is known to have happened, at a time or in an interval. */
  readonly event: Uint8Array;
  /**
   * Present if any event is known only to lie in (lower, upper], or anyone is known to be cured. Equal ends are an
   * exact time, an infinite upper end is right censoring, and two infinite ends are cure.
   */
  readonly window?: { readonly lower: Float64Array; readonly upper: Float64Array };
  /** Present if any row is at risk only after a time above 0. */
  readonly entry?: Float64Array;
  /** Present if any subject has several rows. */
  readonly spells?: Spells;
  /** Present under competing risks, where an event is one of any cause. */
  readonly causes?: Causes;
  /** Present if the posterior has the spread of the sandwich variance. */
  readonly clusters?: Clusters;
  /** Present if weights count subjects: the weight of one subject in each row, which is 1 except under a power prior. */
  readonly unitWeights?: Float64Array;
}

/** The rows that a model is fitted to. */
export interface Sample {
  /** Only the rows and columns used, in the file's order, with their values as read. */
  readonly table: Table;
  readonly rowsRead: number;
  readonly outcome?: Followed;
  /** Positive, or `undefined` when all are 1. Probability weights have a mean of 1 over the subjects. */
  readonly weights: Float64Array | undefined;
  readonly weighting?: Weighting;
  /** The weights for means, SDs and knots, which count subjects rather than rows. */
  readonly subjectWeights?: Float64Array | undefined;
  readonly warnings: string[];
  readonly notes: string[];
}

// What follows is saved in run.json: fields may be added, but none may change its meaning. Each `expression` is text
// in the expression language, over the table's columns, with centres and SDs written out as numbers.

/** Something that puts each row in a category. A number's level is the shortest text that reads back as it. */
export interface FrozenGrouping {
  readonly name: string;
  readonly expression: string;
  /** The table's column, when the expression is only that. */
  readonly column?: string;
  readonly levels: readonly string[];
  /** Present if its levels may identify patients, so that results name them by position, as `#3`. */
  readonly isNumbered?: true;
}

/** Its levels have the reference first, and the rest in sorted order. */
export interface FrozenFactor extends FrozenGrouping {
  readonly reference: string;
  /** False when every level has a column of its own, as after `0 +`, so that nothing is compared with the reference. */
  readonly usesReference: boolean;
}

/** The natural cubic basis that R's `splines::ns` gives for these knots. */
export interface FrozenSpline {
  readonly name: string;
  readonly expression: string;
  /** Rising. The first and last are the boundary knots. */
  readonly knots: readonly number[];
}

export type FrozenPart =
  | { readonly kind: "number"; readonly expression: string }
  /** 1 where the factor of that name has the level, and 0 elsewhere. */
  | { readonly kind: "level"; readonly factor: string; readonly level: string }
  /** One function, counted from 1, of the spline of that name. */
  | { readonly kind: "spline"; readonly spline: string; readonly basis: number };

export interface FrozenColumn {
  /** The label of its coefficient: `age`, `trt:celltype=large`, `spline(age)1`. */
  readonly name: string;
  /** Shared by the columns of one term: `age`, `trt:celltype`, `spline(age)`. */
  readonly term: string;
  /** Weighted, over the rows fitted where it is known. The SD is never 0. */
  readonly mean: number;
  readonly sd: number;
  /** What its coefficient compares: `per unit`, `per SD`, `against adeno`, `1 against 0`. */
  readonly comparison: string;
  /** False where exp(coefficient) means nothing alone, as for a spline's basis. */
  readonly isRatio: boolean;
  /** The table's columns that it reads. */
  readonly variables: readonly string[];
  /** Present if it reads latents too. Its mean and SD are then those for latents of about standard size. */
  readonly latents?: readonly string[];
  /** The column is the product of these. */
  readonly parts: readonly FrozenPart[];
}

export interface FrozenOffset {
  /** The sum of all the formula's offsets. */
  readonly expression: string;
  readonly mean: number;
  readonly variables: readonly string[];
  readonly latents?: readonly string[];
}

export interface FrozenStrata {
  readonly by: readonly FrozenGrouping[];
  /** For each stratum, its level of each of `by`. */
  readonly combinations: readonly (readonly string[])[];
  /** For each stratum, such as `sex=f, stage=2`. */
  readonly labels: readonly string[];
  readonly variables: readonly string[];
}

/** Covariates whose effects change with time in one way. */
export interface FrozenTimed {
  readonly covariates: FrozenFormula;
  /** What multiplies them: a formula in `t`, frozen on the event times. It is missing for `varying`. */
  readonly time?: FrozenFormula;
  /** Present if the effects are constant between these times, each piece being closed on the right. */
  readonly cuts?: readonly number[];
}

/** A formula with everything that depends on the data fixed, so that new rows are coded as the fitted ones were. */
export interface FrozenFormula {
  readonly text: string;
  /** Whether it has an intercept of its own: false after `0 +`, and where a baseline holds it. It is never a column. */
  readonly intercept: boolean;
  readonly columns: readonly FrozenColumn[];
  readonly factors: readonly FrozenFactor[];
  readonly splines: readonly FrozenSpline[];
  readonly offset?: FrozenOffset;
  readonly strata?: FrozenStrata;
  /** Terms such as `x:log(t)`, which are not among `columns`. */
  readonly timed?: readonly FrozenTimed[];
}
