// A fitted model's predictions at one horizon, for every row of a table.
import type { Source } from "../model/frame.js";
import { cohortOf, groupAlike, type Subject } from "./cohort.js";
import { incidenceAt } from "./curves/incidence.js";
import type { TargetPopulation } from "./curves/surface-types.js";
import type { Predictive } from "./predictive.js";

/** Rows that are integrated together are all run wherever one of them needs a finer panel. */
const BLOCK = 256;

/** What `compute` gives for each group of one row. Rows with the same covariates share one result, and so tie exactly. */
export function byRow<Result>(
  predictive: Predictive,
  source: Source,
  rows: Int32Array,
  compute: (population: TargetPopulation) => readonly Result[],
  block = Infinity,
): Result[] {
  const subjects = Array.from(rows, (row): Subject => ({ row, weight: 1 }));
  const kinds = groupAlike(source, predictive.background ? predictive.model.reads : predictive.reads, subjects);
  const found = new Map<number, Result>();
  for (let first = 0; first < kinds.length; first += block) {
    const some = kinds.slice(first, first + block);
    const results = compute({
      predictive,
      cohort: cohortOf(
        predictive,
        source,
        some.map(([one]) => [one]),
      ),
    });
    some.forEach((same, g) => same.forEach(({ row }) => found.set(row, results[g])));
  }
  return subjects.map(({ row }) => found.get(row) as Result);
}

/** By row, then by cause: its cumulative incidence in each draw. */
export const rowIncidences = (
  predictive: Predictive,
  source: Source,
  rows: Int32Array,
  horizon: number,
): Float64Array[][] =>
  byRow(
    predictive,
    source,
    rows,
    (population) => {
      const tables = incidenceAt(population, [horizon], 0, "plot");
      return tables[0].map((_, g) => tables.map((table) => table[g][0]));
    },
    BLOCK,
  );
