// What the part of a model that holds a formula allows in it.
import type { Place } from "../../base/errors.js";
import type { ModelFrame } from "../outcome/response.js";

/** The rows on which a formula is frozen. */
export type FormulaRows = Pick<ModelFrame, "table" | "weights">;

export interface FormulaOptions {
  readonly place: Place;
  /** `absorbed` where a baseline holds the intercept, as in Cox and proportional-hazards models. */
  readonly intercept: "own" | "absorbed";
  /** Whether `strata(...)` means anything in this model. */
  readonly strata: boolean;
  /** Whether the formula is a function of time, frozen on the event times. */
  readonly isOfTime?: boolean;
  /**
   * Present if effects may change with time: the times of the events, in a column `t`, and whether effects must be
   * step functions.
   */
  readonly events?: { readonly rows: () => FormulaRows; readonly inSteps: boolean };
}
