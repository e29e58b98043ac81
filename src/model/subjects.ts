// The subjects of a sample: the units that are left out, one at a time, to judge a model.
import type { ModelFrame, SandwichClusters, Spells, SurvivalResponse } from "../data/outcome/response.js";
import { sequence } from "../graph/columns.js";
import { orderByCode } from "../math/order.js";
import { minOf } from "../math/reductions.js";

/** In the order of their first rows in the table. Each subject's rows are in order of time. */
export interface Subjects extends Spells {
  /** How many people each stands for: the weight of its last row. */
  readonly weights: Float64Array;
}

/** The chosen subjects' rows, end to end. */
export function someSubjects({ order, bounds }: Spells, chosen: Int32Array): Spells {
  const starts = new Int32Array(chosen.length + 1);
  chosen.forEach((subject, k) => (starts[k + 1] = starts[k] + bounds[subject + 1] - bounds[subject]));
  const rows = new Int32Array(starts[chosen.length]);
  chosen.forEach((subject, k) => rows.set(order.subarray(bounds[subject], bounds[subject + 1]), starts[k]));
  return { order: rows, bounds: starts };
}

function inTableOrder(spells: Spells): Spells {
  const { order, bounds } = spells;
  const firsts = bounds.subarray(1).map((end, k) => minOf(order.subarray(bounds[k], end)));
  return someSubjects(
    spells,
    sequence(firsts.length).sort((a, b) => firsts[a] - firsts[b]),
  );
}

export function subjectsOf({ table: { rowCount }, outcome, weights }: ModelFrame): Subjects {
  const { order, bounds } = outcome?.spells
    ? inTableOrder(outcome.spells)
    : { order: sequence(rowCount), bounds: sequence(rowCount + 1) };
  return { order, bounds, weights: Float64Array.from(bounds.subarray(1), (end) => weights?.[order[end - 1]] ?? 1) };
}

/** Clusters of rows, in the form of subjects. */
export function unitsOf({ codes, copies }: Pick<SandwichClusters, "codes" | "copies">): Subjects {
  const bounds = new Int32Array(copies.length + 1);
  for (const code of codes) bounds[code + 1]++;
  copies.forEach((_, k) => (bounds[k + 1] += bounds[k]));
  return { order: orderByCode(sequence(codes.length), codes, copies.length), bounds, weights: copies };
}

/** For each of the rows in `order`, the position of its subject. */
export function ownersOf({ order, bounds }: Spells): Int32Array {
  const owners = new Int32Array(order.length);
  bounds.subarray(1).forEach((end, subject) => owners.fill(subject, bounds[subject], end));
  return owners;
}

/** Each row's subject, in the rows' own order. */
export function subjectOfRows({ spells, time }: SurvivalResponse): Int32Array {
  const owners = sequence(time.length);
  if (spells) ownersOf(spells).forEach((owner, k) => (owners[spells.order[k]] = owner));
  return owners;
}
