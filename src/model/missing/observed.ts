// A column that has a model of its own.
import type { BoundDistribution } from "../../dsl/distribution.js";
import type { ParameterBlock } from "../../dsl/parameters.js";

export interface Observed {
  readonly name: string;
  readonly distribution: BoundDistribution;
  readonly kind: "levels" | "counts" | "continuous";
  /** The column as numbers, with NaN where it is missing. Text is each level's position, from 0. */
  readonly values: Float64Array;
  /** For levels: each one's name, and the number that stands for it in `values`. */
  readonly levels?: readonly { readonly label: string; readonly value: number }[];
  /** The rows where the column is missing. `block` holds their unknowns. */
  readonly missingRows: Int32Array;
  readonly block: ParameterBlock;
  /** A harmless value for the missing rows. Set if they are left out and not imputed. */
  readonly placeholder?: number;
  readonly parameters: readonly ParameterBlock[];
  /** The columns that this column's model reads. */
  readonly reads: readonly string[];
}
