// How a likelihood behaves as its parameters run off to infinity.
import type { Cone } from "./cone.js";

/** Row k is table row `plus[k]` less table row `minus[k]`, where -1 is a row of zeros. */
export type Differences = Pick<Cone, "plus" | "minus">;

export interface Tail {
  readonly height: number;
  /** A parameter's column of the table, whose first rows are the cases. */
  column(name: string): Float64Array;
  /** The likelihood falls along b if any of these has a positive product with b. */
  readonly rows: Differences;
  /** Present if there are too many rows to list: from each table row's score, those that rise most. */
  readonly steepest?: (scores: Float64Array) => Differences;
  /** For a Poisson form: the events, which are also among `rows`, negated, from `firstEvent` on, and their weights. */
  readonly poisson?: { readonly firstEvent: number; readonly weights: readonly number[] };
  /** Whether some event has no exposure, so that its factor can grow without limit. */
  readonly unexposed: boolean;
}
