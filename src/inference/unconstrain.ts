// Inverts the map from coordinates to reported values, by Newton's method on one parameter block at a time.
// Priors define blocks in terms of each other but never in a circle, so a few sweeps over the blocks solve them all.
import type { RunningTarget } from "../compile/target.js";
import type { Domain } from "../dsl/parameters.js";
import { addScaled, cholesky, dot, maxNorm, solveCholesky } from "../math/linear-algebra.js";
import { positionsIn } from "../math/reductions.js";
import type { BoundModel } from "../model/model.js";
import type { Objective } from "../model/objective.js";

/** A parameter that has a coordinate of its own. */
export interface FreeParameter {
  readonly name: string;
  readonly coordinate: number;
  /** Its place among the reported quantities. */
  readonly index: number;
  readonly domain: Domain;
  /** The size of a large but plausible change on the link scale. */
  readonly unit: number;
}

const LINK: Record<Domain, (value: number) => number> = {
  real: (value) => value,
  positive: Math.log,
  probability: (value) => Math.log(value) - Math.log1p(-value),
  correlation: Math.atanh,
};

const RANGES: Record<Domain, string> = {
  real: "a finite number",
  positive: "a finite number above 0",
  probability: "above 0 and below 1",
  correlation: "between -1 and 1",
};

/** What a value must be, if it is not one that the parameter can take. */
export const rangeBroken = ({ domain }: FreeParameter, value: unknown): string | undefined =>
  typeof value === "number" && Number.isFinite(LINK[domain](value)) ? undefined : RANGES[domain];

/** The parameters that have coordinates, block by block. */
export function freeParameters(model: BoundModel, { coordinateNames, names }: Objective): FreeParameter[][] {
  const coordinates = positionsIn(coordinateNames);
  const indexes = positionsIn(names);
  return model.parameters.blocks
    .map(({ members, domain }) =>
      members.flatMap(({ name, unit }) => {
        const coordinate = coordinates.get(name);
        const index = indexes.get(name);
        return coordinate === undefined || index === undefined ? [] : { name, coordinate, index, domain, unit };
      }),
    )
    .filter((members) => members.length > 0);
}

const DIFFERENCE = 1e-6;
const SOLVED = 1e-13;
/** A value that was printed to eight digits, such as a share of a total of 1, is this near to one that can be reached. */
const NEAR_ENOUGH = 1e-7;
const MOST_ITERATIONS = 100;
/** Relative to the diagonal. It picks the shortest step where, as for shares, a direction changes no value. */
const DAMPING = 1e-8;

function blockSolver(target: RunningTarget, members: readonly FreeParameter[]) {
  const size = members.length;
  const linksIn = (values: Float64Array) => Float64Array.from(members, (one) => LINK[one.domain](values[one.index]));

  function moved(position: Float64Array, step: Float64Array, multiple: number): Float64Array {
    const result = position.slice();
    members.forEach(({ coordinate }, k) => (result[coordinate] += multiple * step[k]));
    return result;
  }

  /** The slope of each member's link value along the sum of some members' coordinates. */
  function slopes(position: Float64Array, isMoved: (member: number) => boolean): Float64Array {
    const direction = Float64Array.from(members, (_, k) => Number(isMoved(k)));
    const [up, down] = [1, -1].map((sign) => linksIn(target.report(moved(position, direction, sign * DIFFERENCE))));
    return up.map((value, k) => (value - down[k]) / (2 * DIFFERENCE));
  }

  function newtonStep(position: Float64Array, residuals: Float64Array): Float64Array {
    const halves = [0, 1].map((parity) => slopes(position, (k) => k % 2 === parity));
    const isSeparable = members.every((_, k) => halves[1 - (k % 2)][k] === 0);
    if (isSeparable) return residuals.map((residual, k) => residual / halves[k % 2][k]);
    const columns = members.map((_, j) => slopes(position, (k) => k === j));
    const normal = Float64Array.from(
      columns.flatMap((one, i) => columns.map((other, j) => dot(one, other) * (i === j ? 1 + DAMPING : 1))),
    );
    const root = cholesky(normal, size);
    const right = Float64Array.from(columns, (column) => dot(column, residuals));
    return root ? solveCholesky(root, right) : right.fill(NaN);
  }

  /** Moves the block's coordinates towards its values. Returns the member that is furthest from its own, and how far. */
  return (position: Float64Array, values: Float64Array) => {
    const goal = linksIn(values);
    const errorsOf = (residuals: Float64Array) =>
      residuals.map((residual, k) => residual / (members[k].unit + Math.abs(goal[k])));
    function residualsAt(point: Float64Array): Float64Array {
      const residuals = goal.slice();
      addScaled(residuals, -1, linksIn(target.report(point)));
      return residuals;
    }
    let residuals = residualsAt(position);
    let hasMoved = false;
    for (let turn = 0; turn < MOST_ITERATIONS && maxNorm(errorsOf(residuals)) > SOLVED; turn++) {
      const step = newtonStep(position, residuals);
      const error = dot(residuals, residuals);
      let multiple = 1;
      let trial = residualsAt(moved(position, step, multiple));
      while (!(dot(trial, trial) < error) && (multiple /= 2) > DIFFERENCE)
        trial = residualsAt(moved(position, step, multiple));
      if (!(dot(trial, trial) < error)) break;
      position.set(moved(position, step, multiple));
      hasMoved ||= maxNorm(errorsOf(residuals)) > NEAR_ENOUGH * NEAR_ENOUGH ** 0.5;
      residuals = trial;
    }
    const errors = errorsOf(residuals);
    return { hasMoved, missed: members.find((_, k) => !(Math.abs(errors[k]) < NEAR_ENOUGH)) };
  };
}

/**
 * Gives a function that moves these parameters' coordinates, and no others, until they report `values`, which are laid out
 * as the reported quantities are. It returns a parameter whose value cannot be reached, if there is one.
 */
export function createInverse(target: RunningTarget, blocks: readonly (readonly FreeParameter[])[]) {
  const solvers = blocks.map((members) => blockSolver(target, members));
  return (position: Float64Array, values: Float64Array): FreeParameter | undefined => {
    for (let sweep = 0; ; sweep++) {
      const outcomes = solvers.map((solve) => solve(position, values));
      if (!outcomes.some(({ hasMoved }) => hasMoved) || sweep > solvers.length)
        return outcomes.find(({ missed }) => missed)?.missed;
    }
  };
}
