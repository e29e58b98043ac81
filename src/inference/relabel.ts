// Gives every draw the same labels, before anything is diagnosed or summarised.
import type { Draws } from "../../samplers/draws.js";
import { mean } from "../diagnostics/moments.js";
import type { IndexTerm, ParameterBlock } from "../dsl/parameters.js";
import { pickRows } from "../graph/columns.js";
import { addScaled, dot, rowOf } from "../math/linear-algebra.js";
import { evenlySpaced } from "../math/numbers.js";
import { positionsIn, sumBy } from "../math/reductions.js";
import type { BoundModel } from "../model/model.js";
import {
  byOrder,
  hasAlikeClasses,
  mirrorOf,
  ordersOf,
  type Relabelling,
  signlessIndexes,
} from "../model/symmetries.js";
import { columnsOf } from "../predict/draws/block-draws.js";
import { overDraws } from "../predict/draws/evaluate.js";
import { lastRows, membershipOf } from "../predict/fitted/membership.js";

/** This many subjects, evenly spaced, tell classes apart as well as all would. */
const MOST_SUBJECTS = 400;
const MOST_ROUNDS = 20;

/** `chosen` holds each draw's place among the relabellings. */
function apply(draws: Draws, relabellings: readonly Relabelling[], chosen: Int32Array): Draws {
  const places = positionsIn(draws.names);
  const columns = draws.names.map((name, k) => {
    const sources = relabellings.map((relabel) => relabel(name));
    if (sources.every(([other, sign]) => other === name && sign === 1)) return draws.columns[k];
    const from = sources.map(([other]) => draws.columns[places.get(other) ?? k]);
    return Float64Array.from(chosen, (choice, draw) => sources[choice][1] * from[choice][draw]);
  });
  return { ...draws, columns };
}

/** Each draw takes the order whose memberships are nearest to the average, which begins as the pivot draw's (Stephens 2000). */
function withClassesAligned(model: BoundModel, weights: ParameterBlock, draws: Draws, pivot: number): Draws {
  const subjects = lastRows(model);
  const size = Math.min(MOST_SUBJECTS, subjects.rows.length);
  const some = evenlySpaced(subjects.rows.length, size);
  const roots = pickRows(subjects.weights, some).map(Math.sqrt);
  const memberships: Float64Array[][] = [];
  overDraws(draws, membershipOf(model, weights, draws, pickRows(subjects.rows, some)), (found) =>
    memberships.push(found.map((one) => roots.map((root, i) => root * one[i] || 0))),
  );

  const orders = ordersOf(weights.members.length);
  let chosen = new Int32Array(memberships.length).fill(-1);
  let average = memberships[pivot];
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const before = chosen;
    const target = average;
    chosen = Int32Array.from(memberships, (own) => {
      const overlaps = target.map((column) => own.map((one) => dot(column, one)));
      const scores = orders.map((order) => sumBy(order, (from, m) => overlaps[m][from]));
      return scores.indexOf(Math.max(...scores));
    });
    if (chosen.every((choice, draw) => choice === before[draw])) break;
    average = target.map(() => new Float64Array(size));
    chosen.forEach((choice, draw) =>
      average.forEach((total, m) => addScaled(total, 1, memberships[draw][orders[choice][m]])),
    );
  }
  const aligned = apply(draws, orders.map(byOrder), chosen);
  const shares = columnsOf(weights, aligned).map(mean);
  return apply(aligned, [byOrder(orders[0].toSorted((a, b) => shares[b] - shares[a]))], chosen.fill(0));
}

/** Each draw points the way of the average, in which the index rises with the predictor. Angles are those between scores. */
function withSignAligned(term: IndexTerm, draws: Draws, pivot: number): Draws {
  const columns = term.direction ? columnsOf(term.direction, draws) : [];
  const [slopes] = columnsOf(term.slope, draws);
  const correlation = Float64Array.from(term.correlation);
  let average = Float64Array.from(columns, (column) => column[pivot]);
  let signs = slopes;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const along = new Float64Array(slopes.length);
    columns.forEach((column, j) => addScaled(along, dot(rowOf(correlation, j, columns.length), average), column));
    signs = along.map((value) => (value < 0 ? -1 : 1));
    average = Float64Array.from(columns, (column) => dot(column, signs));
  }
  const way = dot(slopes, signs) < 0 ? -1 : 1;
  return apply(
    draws,
    [(name) => [name, 1], mirrorOf(term)],
    Int32Array.from(signs, (sign) => Number(sign !== way)),
  );
}

export function relabelled(model: BoundModel, draws: Draws, logDensity: Float64Array): Draws {
  const pivot = logDensity.reduce((best, value, draw) => (value > logDensity[best] ? draw : best), 0);
  const { classes } = model;
  if (classes && hasAlikeClasses(model)) return withClassesAligned(model, classes.weights, draws, pivot);
  return signlessIndexes(model).reduce((aligned, term) => withSignAligned(term, aligned, pivot), draws);
}
