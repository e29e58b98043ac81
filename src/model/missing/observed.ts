// A column that has a model of its own.
import type { BoundDistribution } from "../../dsl/distribution.js";
import type { ParameterBlock } from "../../dsl/parameters.js";

export interface Observed {
  readonly name: string;
  readonly distribution: BoundDistribution;
  readonly kind: "levels" | "counts" | "continuous";
  /** The column as numbers, with NaN in the gaps. Text is each level's position, from 0. */
  readonly values: Float64Array;
  /** For levels: each one's name, and the number that stands for it in `values`. */
  readonly levels?: readonly { readonly label: string; readonly value: number }[];
  /** The rows where it is missing, and their unknowns. */
  readonly gaps: Int32Array;
  readonly block: ParameterBlock;
  /** Present if gaps are left out and not imputed: a harmless value for them. */
  readonly standIn?: number;
  readonly parameters: readonly ParameterBlock[];
  /** The columns that its model reads. */
  readonly reads: readonly string[];
}
