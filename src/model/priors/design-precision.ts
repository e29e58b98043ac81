// The precision of the default prior on slopes, for an SD of 1. It depends on what a design's columns span, and not on
// their origins, units or reference levels.
//
// The columns made only of factors and two-valued numbers are discrete: each of their contrasts has that SD, however
// rare a level is. What the other columns add to those has Zellner's (1986) g-prior, so that every combination of them
// has that SD per SD.
import { momentsOf } from "../../data/moments.js";
import { sumBy } from "../../math/reductions.js";
import { sweep } from "../../math/sweep.js";

/** One factor of a column: a number, a spline's basis function or a level's indicator. */
export interface DesignPart {
  /** Shared by the indicators of one factor. */
  readonly variable: string;
  readonly values: Float64Array;
  readonly level?: { readonly name: string; readonly among: number };
  readonly isBasis?: boolean;
}

export interface DesignColumn {
  readonly values: Float64Array;
  readonly parts: readonly DesignPart[];
}

export interface DesignRows {
  /** 0 for a row that does not inform the likelihood. */
  readonly weights: Float64Array;
  /** Present if rows are compared only within strata. */
  readonly strata?: Int32Array;
}

/** A part that is `lowest` plus `span` times the indicator of one of `among` levels. */
interface Indicator {
  readonly variable: string;
  readonly level: string;
  readonly among: number;
  readonly lowest: number;
  readonly span: number;
}

function indicatorOf({ variable, values, level, isBasis }: DesignPart, weights: Float64Array): Indicator | undefined {
  if (level) return { variable, level: level.name, among: level.among, lowest: 0, span: 1 };
  const seen: number[] = [];
  const see = (value: number) => value === seen[0] || value === seen[1] || Number.isNaN(value) || seen.push(value);
  for (let row = 0; row < values.length && seen.length <= 2; row++) if (weights[row] > 0) see(values[row]);
  // A column that is constant where it could inform takes its other value from the other rows.
  for (let row = 0; row < values.length && seen.length < 2; row++) see(values[row]);
  if (isBasis === true || seen.length !== 2) return undefined;
  const lowest = Math.min(...seen);
  return { variable, level: "", among: 2, lowest, span: Math.max(...seen) - lowest };
}

/** An entry of the precision that makes levels exchangeable, with a variance of 1 for a difference, and for a difference of differences. */
function contrastProduct(left: readonly Indicator[], right: readonly Indicator[]): number {
  const meanOf = (part?: Indicator) => (part ? part.lowest + part.span / part.among : 1);
  let contrasts = 0;
  let means = 1;
  for (const variable of new Set([...left, ...right].map((part) => part.variable))) {
    const [a, b] = [left, right].map((parts) => parts.find((part) => part.variable === variable));
    const spread = a && b ? 2 * a.span * b.span * (Number(a.level === b.level) - 1 / a.among) : 0;
    contrasts = contrasts * (meanOf(a) * meanOf(b) + spread) + means * spread;
    means *= meanOf(a) * meanOf(b);
  }
  return contrasts;
}

/** Values beyond `BULK` SDs are set aside, and a row beyond `WILD` SDs of the rest would otherwise set the scale alone. */
const BULK = 3;
const WILD = 20;

/** The mean and SD of the values within `reach` of `centre`. Only the weights' proportions matter. */
function spreadOf(values: Float64Array, weights: Float64Array, centre: number, reach = Infinity) {
  let total = 0;
  let sum = 0;
  let squares = 0;
  let furthest = 0;
  for (let row = 0; row < values.length; row++) {
    const deviation = values[row] - centre;
    if (!(Math.abs(deviation) <= reach) || weights[row] === 0) continue;
    total += weights[row];
    sum += weights[row] * deviation;
    squares += weights[row] * deviation * deviation;
    furthest = Math.max(furthest, Math.abs(deviation));
  }
  return { mean: centre + sum / total, sd: Math.sqrt(Math.max(0, squares / total - (sum / total) ** 2)), furthest };
}

/** A value near enough to the rest to measure them from. */
const typicalOf = (values: Float64Array, weights: Float64Array) =>
  values.find((value, row) => weights[row] > 0 && !Number.isNaN(value)) ?? 0;

function dropWildRows(values: Float64Array, weights: Float64Array, kept: Float64Array): void {
  const { mean, sd, furthest } = spreadOf(values, weights, typicalOf(values, weights));
  const bulk = spreadOf(values, weights, mean, BULK * sd);
  if (!(bulk.sd > 1e-6 * sd) || 2 * furthest <= WILD * bulk.sd) return;
  for (let row = 0; row < values.length; row++) if (Math.abs(values[row] - bulk.mean) > WILD * bulk.sd) kept[row] = 0;
}

/** If most rows share one value, as a dose of 0: 1 for the other rows. Their SD would say how few they are, and not how different. */
function minorityOf(values: Float64Array, weights: Float64Array): { share: number; values: Float64Array } | undefined {
  // Boyer and Moore's (1991) vote finds the only value that could have a majority.
  let candidate = NaN;
  let lead = 0;
  for (let row = 0; row < values.length; row++) {
    lead += values[row] === candidate ? weights[row] : -weights[row];
    candidate = lead < 0 ? values[row] : candidate;
    lead = Math.abs(lead);
  }
  let total = 0;
  let others = 0;
  for (let row = 0; row < values.length; row++) {
    total += weights[row];
    if (values[row] !== candidate) others += weights[row];
  }
  if (!(others < 0.49 * total)) return undefined;
  return { share: others / total, values: values.map((value) => Number(value !== candidate)) };
}

/** Sums are made in blocks of rows, so that their rounding does not grow with the table. */
const BLOCK = 1024;

/** The covariance within strata, over the complete rows, with the mean squares about `origins`. Entries at their origin cost nothing. */
function covarianceOf(columns: readonly Float64Array[], origins: readonly number[], { weights, strata }: DesignRows) {
  const size = columns.length;
  const squares = columns.map(() => new Float64Array(size));
  const priorBlock = new Float64Array(size * size);
  const sums: Float64Array[] = [];
  const present = new Int32Array(size);
  const entries = new Float64Array(size);
  for (let start = 0; start < weights.length; start += BLOCK) {
    for (let row = start; row < Math.min(start + BLOCK, weights.length); row++) {
      let count = 0;
      let isComplete = true;
      for (let j = 0; j < size; j++) {
        entries[count] = columns[j][row] - origins[j];
        isComplete &&= !Number.isNaN(entries[count]);
        if (entries[count] !== 0) present[count++] = j;
      }
      if (!isComplete || weights[row] === 0) continue;
      const own = (sums[strata?.[row] ?? 0] ??= new Float64Array(size + 1));
      own[size] += weights[row];
      for (let a = 0; a < count; a++) {
        const weighted = weights[row] * entries[a];
        own[present[a]] += weighted;
        for (let b = 0; b <= a; b++) priorBlock[present[a] * size + present[b]] += weighted * entries[b];
      }
    }
    for (let j = 0; j < size; j++) for (let k = 0; k <= j; k++) squares[j][k] += priorBlock[j * size + k];
    priorBlock.fill(0);
  }
  const total = sumBy(sums, (own) => own[size]) || 1;
  const meanSquares = Float64Array.from(squares, (row, j) => row[j] / total);
  sums.forEach((own) => {
    for (let j = 0; j < size; j++) for (let k = 0; k <= j; k++) squares[j][k] -= (own[j] * own[k]) / own[size];
  });
  for (let j = 0; j < size; j++) for (let k = 0; k <= j; k++) squares[k][j] = squares[j][k] /= total;
  return { covariance: squares, meanSquares };
}

/** The covariance of what the continuous columns add to the discrete ones, and their coefficients on those. */
function beyondDiscrete(
  columns: readonly DesignColumn[],
  [discrete, continuous]: readonly (readonly number[])[],
  numbers: readonly DesignPart[],
  rows: DesignRows,
) {
  const weights = rows.weights.slice();
  for (const { values } of numbers) dropWildRows(values, rows.weights, weights);
  const minorities = new Map(
    numbers.flatMap(({ values }) => minorityOf(values, rows.weights) ?? []).map((each) => [each.share, each.values]),
  );
  const all = [...columns.map(({ values }) => values), ...minorities.values()];
  const origins = all.map((values, j) =>
    continuous.includes(j) ? spreadOf(values, weights, 0).mean : typicalOf(values, weights),
  );
  const { covariance, meanSquares } = covarianceOf(all, origins, { ...rows, weights });
  sweep(covariance, discrete, meanSquares);

  const residual = continuous.map((j) => Float64Array.from(continuous, (k) => covariance[j][k]));
  const aliased = sweep(
    residual.map((row) => row.slice()),
    [...continuous.keys()],
    Float64Array.from(continuous, (j) => meanSquares[j]),
  );
  for (const a of aliased)
    residual[a][a] += meanSquares[continuous[a]] || momentsOf(all[continuous[a]], undefined).sd ** 2;
  for (let extra = columns.length; extra < all.length; extra++) {
    const left = covariance[extra][extra];
    if (!(left > 1e-6 * meanSquares[extra])) continue;
    const contrast = continuous.map((j) => covariance[extra][j] / left);
    residual.forEach((row, a) => contrast.forEach((entry, b) => (row[b] += contrast[a] * entry)));
  }
  return { residual, coefficients: continuous.map((j) => discrete.map((k) => covariance[k][j])) };
}

/** A row for each column. */
export function designPrecision(columns: readonly DesignColumn[], rows: DesignRows): Float64Array[] {
  const parts = new Map(columns.flatMap((column) => column.parts).map((part) => [part.values, part]));
  const indicators = new Map([...parts].map(([values, part]) => [values, indicatorOf(part, rows.weights)]));
  const factorised = columns.map((column) => column.parts.flatMap(({ values }) => indicators.get(values) ?? []));
  const isDiscrete = (j: number) => factorised[j].length === columns[j].parts.length;
  const discrete = [...columns.keys()].filter(isDiscrete);
  const continuous = [...columns.keys()].filter((j) => !isDiscrete(j));
  const precision = columns.map(() => new Float64Array(columns.length));
  for (const j of discrete) for (const k of discrete) precision[j][k] = contrastProduct(factorised[j], factorised[k]);
  if (continuous.length === 0) return precision;

  // The contrasts are between levels as they are, each with its own mean of the continuous columns.
  const numbers = [...parts.values()].filter(({ values, isBasis }) => !isBasis && !indicators.get(values));
  const { residual, coefficients } = beyondDiscrete(columns, [discrete, continuous], numbers, rows);
  const through = (own: readonly number[], row: Float64Array) => sumBy(discrete, (k, d) => own[d] * row[k]);
  continuous.forEach((j, a) => {
    for (const k of discrete) precision[j][k] = precision[k][j] = through(coefficients[a], precision[k]);
    continuous.forEach((k, b) => (precision[j][k] = residual[a][b] + through(coefficients[b], precision[j])));
  });
  return precision;
}
