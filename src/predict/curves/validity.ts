// Refuses predictions that depend on times at which a user's own lifetime is not valid, or cannot be integrated.
import { sequence } from "../../graph/columns.js";
import { failureAtAnyTime, withPastValid } from "../../model/verify.js";
import type { TargetPopulation } from "./surface-types.js";

/** Two probabilities this close are the same for every purpose. */
export const NEGLIGIBLE_GAP = 1e-10;

/** The same subjects, under the least and the most survival that the times past validity could give. */
export function boundsOf(population: TargetPopulation): TargetPopulation[] {
  const { predictive } = population;
  return (["ends", "stays"] as const).map((pastValid) => ({
    ...population,
    isChecked: true,
    predictive: {
      ...predictive,
      lifetime: predictive.lifetime && withPastValid(predictive.lifetime, pastValid),
      causes: predictive.causes.map((cause) => ({
        ...cause,
        logDensity: (time, frame) => cause.logDensity(time, { ...frame, pastValid }),
      })),
    },
  }));
}

/** Throws if a value under one bound is too far from that under the other. */
export function refuseGaps(
  { predictive, cohort }: TargetPopulation,
  [least, most]: readonly Float64Array[][][],
  areApart: (least: number, most: number) => boolean,
): void {
  least.forEach((group, g) =>
    group.forEach((values, j) => {
      const draw = values.findIndex((value, k) => areApart(value, most[g][j][k]));
      if (draw < 0) return;
      const rows = sequence(cohort.groupOf.length).filter((row) => cohort.groupOf[row] === g);
      const subjects = { frame: cohort.frame, rows };
      throw failureAtAnyTime(predictive.model, predictive.values, predictive.inputsOf(draw), subjects, "prediction");
    }),
  );
}
