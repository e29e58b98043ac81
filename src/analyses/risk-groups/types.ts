// What `riskGroups` is asked, and what it answers. These fields are public: add to them, and never rename or remove.
import type { Draws } from "../../../samplers/draws.js";
import type { Table } from "../../data/columns.js";
import type { TableSource } from "../../data/source.js";
import type { Fit } from "../../inference/record.js";

export interface RiskGroupsOptions {
  /** The least difference between neighbouring groups that is of use: in restricted mean survival time, or in probability. */
  readonly step: number;
  /** Where survival time is restricted: a number in the model's unit, or text such as `"60months"`. A binary outcome has none. */
  readonly horizon?: number | string;
  /** The least share of the subjects in a group; 0.1 by default. */
  readonly minShare?: number;
  /** The share of the rows that is kept back to estimate the groups' outcomes; 0.5 by default. With 0 the run's own draws are used. */
  readonly holdout?: number;
  /** The random halvings over which models are compared; 200 by default. With 0 there is no comparison. */
  readonly splits?: number;
  /** By default it is the first run's own. */
  readonly seed?: number;
  /** The folder for the rule and its report. By default it is the first run's, with `-groups` added, unless a result has no folder. */
  readonly out?: string;
  /** Replace a rule that is already there. */
  readonly overwrite?: boolean;
  /** `false` skips the HTML file. */
  readonly report?: boolean;
  /** The original table, for runs that were saved without it. */
  readonly data?: TableSource;
}

export interface ApplyRuleOptions {
  /** The patients to put in groups. */
  readonly apply: TableSource;
}

/** Groups are numbered from 1 as the score rises. So for survival, group 1 has the highest risk. */
export interface RiskGroup {
  readonly group: number;
  /** Its scores are above `from` and at most `to`. `null` is no limit. */
  readonly from: number | null;
  readonly to: number | null;
  /** In the rows that chose the cuts, so it is optimistic. The mean uses everyone's censoring weights. */
  readonly development: { readonly subjects: number; readonly mean: number };
  /** In the held-out rows, or with no holdout in the same ones. `null` where the group has nobody. */
  readonly subjects: number;
  /** The area under the group's own Kaplan-Meier curve, or its share with the outcome, with a 95% interval. */
  readonly estimate: number | null;
  readonly lower: number | null;
  readonly upper: number | null;
  /** The probability that it exceeds the group before by at least `step`. */
  readonly chanceOfStep: number | null;
}

export interface RiskGroupsResult {
  /** The run whose model gives the score: its folder, or else its model's name, numbered where names repeat. */
  readonly chosen: string;
  /** `null` for a binary outcome. */
  readonly horizon: number | null;
  readonly step: number;
  readonly minShare: number;
  readonly holdout: number;
  /** Best first. A `run` of `null` is the model with no covariates. It is empty with no splits. */
  readonly candidates: readonly {
    readonly run: string | null;
    readonly covariates: number;
    /** The mean absolute error in unseen rows, averaged over the splits, and the Monte Carlo error of that. */
    readonly loss: number;
    readonly mcse: number | null;
    /** The median number of groups. */
    readonly groups: number;
  }[];
  readonly cuts: readonly number[];
  /** The mean absolute error in the rows that chose the cuts. */
  readonly loss: number;
  readonly groups: readonly RiskGroup[];
  /** Over posterior draws of the score, each with the subjects reweighted. */
  readonly stability: {
    readonly groups: readonly { readonly count: number; readonly share: number }[];
    /** For each cut: the share of subjects at or below it, and that of the draws with a cut within 0.05 of there. */
    readonly cuts: readonly { readonly below: number; readonly share: number }[];
  };
  readonly seed: number;
  /** The folder that holds the frozen rule. Absent if a result has no folder and there is no `out`. */
  readonly rule?: string;
  readonly report?: string;
  /** Whether the chains behind the score converged. */
  readonly converged: boolean;
  readonly warnings: readonly string[];
}

/** What a saved rule needs to score new patients: the chosen model, with the development rows and the draws given them. */
export interface ScoringFit {
  readonly chosen: Fit;
  readonly outcomesHash: number | undefined;
  readonly table: Table;
  readonly draws: Draws;
}

export interface AppliedRule {
  /** One for each row, counted from 1, with its group's outcome. */
  readonly patients: readonly ({ readonly row: number; readonly score: number } & Pick<
    RiskGroup,
    "group" | "estimate" | "lower" | "upper"
  >)[];
  readonly converged: boolean;
  readonly warnings: readonly string[];
}
