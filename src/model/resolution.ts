// What a model took from its data.
import type { FrozenFormula } from "../data/formula/frozen.js";
import type { Weighting } from "../data/outcome/response.js";
import type { PartDescription } from "../dsl/description.js";

/** All that a model took from its data. With the description, it gives the same model on any table. */
export interface Resolution {
  /** The frozen formulas, by the key of their coefficients. */
  readonly formulas: Readonly<Record<string, FrozenFormula>>;
  /** Cuts, knots and other numbers computed from the data. */
  readonly numbers: Readonly<Record<string, readonly number[]>>;
  /** The default priors that are in use, by parameter. */
  readonly defaultPriors: Readonly<Record<string, PartDescription>>;
  /** How weights were interpreted. A saved run may lack it. */
  readonly weighting?: Weighting;
  /** The matrix of each prior that depends on a design, by its first parameter. */
  readonly slopePriors?: Readonly<Record<string, readonly (readonly number[])[]>>;
  /** For each formula, by the key of its coefficients: the columns that are measured from another value than 0. */
  readonly origins?: Readonly<Record<string, Readonly<Record<string, number>>>>;
}
