// Which values were missing together, and how the imputed values compare with those that were seen.
import type { Draws } from "../../../samplers/draws.js";
import { quantilesOf } from "../../data/moments.js";
import { quantiles } from "../../diagnostics/quantile.js";
import { memberNames } from "../../dsl/parameters.js";
import { sumBy } from "../../math/reductions.js";
import type { Observed } from "../../model/missing/observed.js";
import type { BoundModel } from "../../model/model.js";
import { columnsOf } from "../../predict/draws/block-draws.js";
import type { ImputedColumn, ImputedFigure, Missingness } from "../types.js";

/** A summary of fewer imputed values than this would say too much about each. */
const LEAST_POOLED = 5;

function patternsOf({ modelFrame }: BoundModel, columns: readonly Observed[]): Missingness["patterns"] {
  const patterns = new Map<string, { missing: string[]; rows: number; events: number }>();
  for (let row = 0; row < modelFrame.table.rowCount; row++) {
    const missing = columns.filter(({ values }) => Number.isNaN(values[row])).map(({ name }) => name);
    const key = JSON.stringify(missing);
    const pattern = patterns.get(key) ?? { missing, rows: 0, events: 0 };
    patterns.set(key, pattern);
    pattern.rows++;
    pattern.events += (modelFrame.weights?.[row] ?? 1) * (modelFrame.outcome?.event[row] ?? 0);
  }
  const isComplete = (missing: string[]) => Number(missing.length === 0);
  return [...patterns.values()].sort((a, b) => isComplete(b.missing) - isComplete(a.missing) || b.rows - a.rows);
}

/** Its levels, or else the ranges between the quartiles of the values that were seen. */
function classesOf({ levels, values }: Observed, weights: Float64Array | undefined) {
  if (levels) return levels.map(({ label, value }) => ({ label, holds: (x: number) => x === value }));
  const cuts = [...new Set(quantilesOf(values, weights, [0.25, 0.5, 0.75]).map((cut) => Number(cut.toPrecision(4))))];
  return [...cuts, Infinity].map((upper, k) => {
    const lower = cuts[k - 1] ?? -Infinity;
    const label = k === 0 ? `≤ ${upper}` : k === cuts.length ? `> ${lower}` : `${lower} to ${upper}`;
    return { label, holds: (x: number) => x > lower && x <= upper };
  });
}

function compare(column: Observed, weights: Float64Array | undefined, draws: Draws): ImputedColumn["comparison"] {
  const { values, missingRows, block, levels } = column;
  if (missingRows.length < LEAST_POOLED) return undefined;
  const weightOf = (row: number) => weights?.[row] ?? 1;
  const imputed = columnsOf(block, draws);
  const missing = sumBy(missingRows, (row) => weightOf(row));
  const seen = sumBy(values, (value, row) => (Number.isNaN(value) ? 0 : weightOf(row)));

  function average(label: string, of: (value: number) => number): ImputedFigure {
    const totals = new Float64Array(draws.chains * draws.iterations);
    imputed.forEach((own, j) => {
      const weight = weightOf(missingRows[j]);
      for (let k = 0; k < own.length; k++) totals[k] += weight * of(own[k]);
    });
    const [lower, median, upper] = quantiles(totals, [0.025, 0.5, 0.975]).map((total) => total / missing);
    const total = sumBy(values, (value, row) => (Number.isNaN(value) ? 0 : weightOf(row) * of(value)));
    return { label, observed: total / seen, median, lower, upper };
  }
  return {
    shares: classesOf(column, weights).map(({ label, holds }) => average(label, (value) => Number(holds(value)))),
    mean: levels ? undefined : average("Mean", (value) => value),
  };
}

export function missingnessOf(model: BoundModel, draws: Draws): Missingness | undefined {
  const columns = model.observed.filter(({ missingRows }) => missingRows.length > 0);
  if (columns.length === 0) return undefined;
  return {
    patterns: patternsOf(model, columns),
    columns: columns.map((column) => ({
      name: column.name,
      unknowns: memberNames(column.block),
      comparison: compare(column, model.modelFrame.weights, draws),
    })),
  };
}
