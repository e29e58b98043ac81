// What every check is given, and how it says that it has no meaning for a model.
import type { BoundModel } from "../../../models/build/bound-model.js";
import type { TimeTransform } from "../../contracts/assessment.js";
import type { FrozenColumn, FrozenFormula, Sample } from "../../contracts/data.js";
import type { Draws } from "../../contracts/draws.js";
import type { Frame } from "../../contracts/part.js";
import type { Node } from "../../graph/node.js";
import type { Random } from "../../math/random.js";

export interface Settings {
  readonly seed: number;
  readonly transform: TimeTransform;
  /** Where the test by intervals cuts time. */
  readonly cuts?: readonly number[];
  /** The change in a log hazard ratio that would matter. */
  readonly tolerance: number;
  /** Whether residuals are those of the maximum likelihood fit, in place of posterior means. */
  readonly mle: boolean;
  /** The parameters on which influence is measured. */
  readonly influenceOn: readonly string[];
  /** Whether charts may show single subjects. */
  readonly patientLevel: boolean;
  /** The time at which predictions are judged, and the rows on which, if not the fitted ones. */
  readonly horizon?: number;
  readonly newSample?: Sample;
  /** For a run whose checks took subjects who share an effect to be independent, so that it gives the numbers that it gave. */
  readonly ignoresGroups?: boolean;
}

export interface Context extends Settings {
  readonly model: BoundModel;
  readonly draws: Draws;
  /** A stream of the check's own, so that no check changes another's result. */
  readonly random: Random;
  /** Says how the check was adapted. */
  readonly note: (text: string) => void;
  /** Says which part of it was left out, and why. */
  readonly skip: (text: string) => void;
}

/** Ends a check. Its message tells the user why. */
export class NoMeaning extends Error {}

export const GLOBAL = "GLOBAL";

export const finiteOrNull = (value: number) => (Number.isFinite(value) ? value : null);

export const timeLabel = ({ description }: BoundModel) =>
  description.outcome?.unit === undefined ? "Time" : `Time (${description.outcome.unit})`;

/** The formulas of the outcome's model, as against those of observed columns. */
export const outcomeFormulas = ({ bench, observed }: BoundModel): FrozenFormula[] =>
  [...bench.formulas].flatMap(([key, formula]) =>
    observed.some(({ name }) => key.startsWith(`${name}.`))
      ? []
      : [formula, ...(formula.timed ?? []).map(({ covariates }) => covariates)],
  );

/** Their columns over a frame's rows, each once. */
export function covariatesOf(model: BoundModel, frame: Frame): (FrozenColumn & { readonly values: Node })[] {
  const all = outcomeFormulas(model).flatMap((formula) =>
    frame.design(formula).map((values, j) => ({ ...formula.columns[j], values })),
  );
  return all.filter(({ name }, j) => all.findIndex((other) => other.name === name) === j);
}

/** Each term with the positions of its columns, then all the columns as `GLOBAL`. */
export function termsOf(columns: readonly Pick<FrozenColumn, "term">[]): [string, number[]][] {
  const positions = columns.map((_, j) => j);
  const terms = [...new Set(columns.map(({ term }) => term))];
  return [
    ...terms.map((term): [string, number[]] => [term, positions.filter((j) => columns[j].term === term)]),
    [GLOBAL, positions],
  ];
}

/** How many of something a budget allows, within limits. */
export const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(most, Math.floor(value)));

/** Numbers for each row, by name. NaN is where there is none. */
export type RowValues = (readonly [name: string, values: Float64Array])[];

/** The standard normal steps of each `varying(x)` and `index(...)`, which mean nothing by themselves. */
export const stepFamilies = ({ bench }: BoundModel) =>
  bench.regressions.flatMap(({ timed = [], indexes = [] }) =>
    [...timed, ...indexes].flatMap(({ steps }) => steps ?? []),
  );
