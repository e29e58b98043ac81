// Survival and hazard of the fitted subjects as a whole, draw by draw, for plots.
import type { BoundModel } from "../../models/build/bound-model.js";
import type { Draws } from "../contracts/draws.js";
import type { Grouping } from "./groupings.js";
import { subjectsOf } from "./prediction/cohort.js";
import { fittedGroups } from "./prediction/fitted-groups.js";
import { hazardAt } from "./prediction/hazard.js";
import { lawOf, someDraws } from "./prediction/law.js";
import { type Table, tabulate } from "./prediction/sweep.js";

export interface StandardizedOptions {
  /** For the baseline of a Cox model. */
  readonly seed: number;
  /** Gives a curve for each of its groups, in place of one for everyone. */
  readonly grouping?: Pick<Grouping, "labels" | "codes">;
  /** Uses only this many draws, evenly spaced. */
  readonly mostDraws?: number;
}

/**
 * Each result is by group, then by time, with one value for each draw; an empty group has no times. Times must rise.
 * Past the end of follow-up a Cox curve stays level, and should not be shown. See `hazardAt` for what a hazard means.
 */
export function standardized(model: BoundModel, draws: Draws, { seed, grouping, mostDraws }: StandardizedOptions) {
  const law = lawOf(model, someDraws(draws, mostDraws ?? Infinity), { seed });
  const all = subjectsOf(law.fitted.followUp);
  const groups = grouping?.labels.map((_, code) => all.filter(({ row }) => grouping.codes[row] === code)) ?? [all];
  const filled = groups.filter((group) => group.length > 0);
  const population = { law, cohort: fittedGroups(law, filled) };
  const byGroup = (table: Table): Table => groups.map((group) => table[filled.indexOf(group)] ?? []);
  return {
    survival: (times: readonly number[]) => byGroup(tabulate(population, ["survival"], times)[0]),
    hazard: (times: readonly number[]) => byGroup(hazardAt(population, times)),
  };
}
