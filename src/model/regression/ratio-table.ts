// A table of ratios while its model is being bound, with the facts that the parts around it need.
import type { FrozenFormula } from "../../data/formula/frozen.js";
import type { EffectGroup, RatioHeading } from "../../dsl/display.js";

export type Effect = EffectGroup["effects"][number];

export interface Ratio extends Effect {
  /** The formula that it is from, and the table's columns that it compares. */
  readonly formula: FrozenFormula;
  readonly variables: readonly string[];
}

export interface RatioTable extends RatioHeading {
  readonly effects: readonly Ratio[];
}

/** The table as it is shown and saved. */
export const effectGroupOf = ({ title, below, above, effects }: RatioTable): EffectGroup => ({
  title,
  below,
  above,
  effects: effects.map(({ parameter, label, comparison }) => ({ parameter, label, comparison })),
});
