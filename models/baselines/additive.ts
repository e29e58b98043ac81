// One term of an additive hazard, described by the corners of its covariates' range.

export interface AdditiveTerm {
  readonly columns: readonly number[];
  /** The values of those columns at each corner. There is one more corner than there are columns. */
  readonly corners: readonly (readonly number[])[];
  readonly labels: readonly (string | undefined)[];
  /** Whether every row is at a corner. */
  readonly isCategorical: boolean;
}
