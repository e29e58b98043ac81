// Formulas frozen against a table, so that any rows can later be coded in the same way.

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

/** A factor's levels have the reference first, and the rest in sorted order. */
export interface FrozenFactor extends FrozenGrouping {
  readonly reference: string;
  /** False when every level has a column of its own, as after `0 +`, so that nothing is compared with the reference. */
  readonly usesReference: boolean;
}

/** The natural cubic basis that R's `splines::ns` gives for these knots. */
export interface FrozenSpline {
  readonly name: string;
  readonly expression: string;
  /** In increasing order. The first and last are the boundary knots. */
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
  /** The mean and SD are weighted, over the fitted rows where the column is not missing. The SD is never 0. */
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
