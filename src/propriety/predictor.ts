// The cone of a predictor that acts row by row: its table, with a column for each parameter, and its rows.
import { pieceOf } from "../../models/baselines/cuts.js";
import type { RowConstraint, Term } from "../dsl/conditions.js";
import type { Cases } from "./cases.js";
import type { Priors } from "./priors.js";
import type { Tail } from "./tail-types.js";
import { timeRows } from "./time-rows.js";

/** What the priors keep fixed when one parameter moves. */
export type Anchors = Pick<Priors, "isAtMean" | "isChained" | "meanWithin">;

/** The members whose own priors locate a block: under a joint prior, the first carries all the others with it. */
export const placedBy = ({ block }: Pick<Term, "block">, priors: Anchors): string[] =>
  block.members.slice(0, priors.isChained(block) ? 1 : undefined).map(({ name }) => name);

/**
 * A table has a row for each case, then one for each piece, which is subtracted from a case's. Where that is too little,
 * `spreadOut` turns one term's column of that table into a column of a longer one.
 */
interface Layout {
  readonly height: number;
  readonly spreadOut?: (term: Term, column: Float64Array) => Float64Array;
}

export function columnOf(
  name: string,
  terms: readonly Term[],
  cases: Cases,
  layout: Layout,
  priors: Anchors,
): Float64Array {
  const size = cases.rows.length;
  const term = terms.find(({ block }) => block.members.some((member) => member.name === name));
  const own = new Float64Array(layout.height);
  if (!term) return layout.spreadOut?.(terms[0], own) ?? own;
  const { block, sign, regression, stepped } = term;
  const j = block.members.findIndex((member) => member.name === name);
  const carriesAll = j === 0 && priors.isChained(block);
  let mean = 0;
  if (stepped) own.fill(-sign, size + j, carriesAll ? layout.height : size + j + 1);
  else if (!regression) own.fill(sign, 0, size);
  else {
    for (const k of carriesAll ? block.members.keys() : [j]) {
      const values = cases.column(regression, k);
      const origin = regression.origins.get(regression.formula.columns[k].name) ?? 0;
      for (let i = 0; i < size; i++) own[i] += sign * (values[i] - origin);
      mean += regression.formula.columns[k].mean - origin;
    }
    // After `0 +`, the levels whose priors are at the mean covariates are fixed there.
    block.members.forEach((level, k) => {
      const by = sign * priors.meanWithin(level.name, j);
      if (by !== 0) cases.column(regression, k).forEach((value, i) => (own[i] -= by * value));
    });
  }
  const column = layout.spreadOut?.(term, own) ?? own;
  // Where an intercept's prior is at the mean covariates, a slope moves with that intercept fixed.
  for (const level of regression ? terms : []) {
    if (!level.block.shifts.some((shift) => shift.regression === regression)) continue;
    const by = mean * sign * level.sign;
    for (const member of placedBy(level, priors)
      .slice(0, level.together ? 1 : undefined)
      .filter(priors.isAtMean))
      columnOf(member, terms, cases, layout, priors).forEach((entry, row) => (column[row] -= by * entry));
  }
  return column;
}

export interface TailOptions {
  /** The parameter whose column is the time or value itself. */
  readonly spread?: string;
  /** For a proof, the parameters that may move. Without them the rows are for a refutation. */
  readonly moving?: readonly string[];
}

export function predictorTail(constraint: RowConstraint, cases: Cases, priors: Anchors, options: TailOptions): Tail {
  const { terms, cuts = [] } = constraint;
  const size = cases.rows.length;
  const { isExposed, eachUp, eachDown } = timeRows(constraint, cases);
  const isTimed = terms.some(({ timed }) => timed);
  const needsPoints =
    terms.some(({ timed, piece, corner }) => timed === true || piece !== undefined || corner) ||
    (options.spread !== undefined && cases.lower !== cases.value);

  // A point is a case at one time in one piece. The first ones are the cases as they end.
  const [caseAt, pieceAt, timeAt] = needsPoints
    ? [[...cases.rows.keys()], [...pieceOf(cuts, cases.value)], [...cases.value]]
    : [[], [], []];
  const plus: number[] = [];
  const minus: number[] = [];
  function addRows(rising: number[], falling: number[], i: number, piece: number, times: readonly number[]): void {
    for (const time of needsPoints ? times : times.slice(-1)) {
      rising.push(needsPoints ? caseAt.push(i) - 1 : i);
      falling.push(needsPoints || !constraint.cuts ? -1 : size + piece);
      if (!needsPoints) continue;
      pieceAt.push(piece);
      timeAt.push(time);
    }
  }
  const endsOf = (from: number, to: number) => (isTimed && from < to ? [from, to] : [to]);
  eachUp((i, piece, from, to) => addRows(plus, minus, i, piece, endsOf(from, to)));

  // An interval's probability falls only if the predictor falls throughout it, which no one row can say. A refutation keeps
  // its last segment from falling, and a proof does without the row.
  const moves = (has: (term: Term) => unknown) =>
    terms.some((term) => has(term) && term.block.members.some(({ name }) => options.moving?.includes(name)));
  const movesByPiece = moves(({ stepped, piece }) => stepped ?? piece !== undefined);
  const movesInTime = moves(({ timed }) => timed);
  const firstEvent = plus.length;
  const weights: number[] = [];
  let unexposed = false;
  eachDown((i, piece, from, to, spansCut) => {
    if ((spansCut && movesByPiece) || (from < to && movesInTime)) return;
    addRows(minus, plus, i, piece, endsOf(from, to));
    weights.push(cases.events[i]);
    unexposed ||= from === to && !isExposed(i);
  });

  function spreadOut({ stepped, timed, piece, corner }: Term, column: Float64Array): Float64Array {
    const marks = corner?.values.map(([j, value]) => [cases.column(corner, j), value] as const) ?? [];
    return Float64Array.from(caseAt, (i, k) => {
      if ((piece !== undefined && piece !== pieceAt[k]) || marks.some(([values, value]) => values[i] !== value))
        return 0;
      return (stepped ? -column[size + pieceAt[k]] : column[i]) * (timed ? timeAt[k] : 1);
    });
  }
  const layout = { height: size + cuts.length + 1, spreadOut: needsPoints ? spreadOut : undefined };
  const height = needsPoints ? caseAt.length : layout.height;
  function spreadColumn(): Float64Array {
    const column = new Float64Array(height);
    column.set(needsPoints ? timeAt : cases.value);
    return constraint.spread === "logValue" ? column.map((x) => Math.log(x || 1)) : column;
  }
  return {
    height,
    rows: { plus: Int32Array.from(plus), minus: Int32Array.from(minus) },
    unexposed,
    poisson: constraint.poisson ? { firstEvent, weights } : undefined,
    column: (name) => (name === options.spread ? spreadColumn() : columnOf(name, terms, cases, layout, priors)),
  };
}
