// Inverts the map from coordinates to reported values, by Newton's method on one parameter block at a time.
// Blocks that depend on each other both ways are solved together, so a few sweeps over the blocks solve them all.
import type { RunningTarget } from "../compile/target.js";
import type { Domain, ParameterBlock } from "../dsl/parameters.js";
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
  const freeIn = ({ members, domain }: ParameterBlock) =>
    members.flatMap(({ name, unit }) => {
      const coordinate = coordinates.get(name);
      const index = indexes.get(name);
      return coordinate === undefined || index === undefined ? [] : { name, coordinate, index, domain, unit };
    });
  const { blocks } = model.parameters;
  // The SDs and correlations of random slopes are sampled at the mean covariates, and each at 0 depends on them all.
  const covariances = blocks.filter(({ fromMean }) => fromMean).flatMap(freeIn);
  return [covariances, ...blocks.filter(({ fromMean }) => !fromMean).map(freeIn)].filter(({ length }) => length > 0);
}

const DIFFERENCE = 1e-6;
const SOLVED = 1e-13;
/** A value that was printed to eight digits, such as a share of a total of 1, is this near to one that can be reached. */
const NEAR_ENOUGH = 1e-7;
const MOST_ITERATIONS = 100;
/** Relative to the diagonal. It keeps the step finite where, as for shares, the values are not all free. */
const DAMPING = 1e-10;

/** Finds the coordinates of a block's `members` at which those that are `wanted` have given values. */
function blockSolver(target: RunningTarget, members: readonly FreeParameter[], wanted: readonly FreeParameter[]) {
  const linksIn = (values: Float64Array) => Float64Array.from(wanted, (one) => LINK[one.domain](values[one.index]));
  const own = wanted.map((one) => members.indexOf(one));

  function moved(position: Float64Array, step: Float64Array, multiple: number): Float64Array {
    const result = position.slice();
    members.forEach(({ coordinate }, k) => (result[coordinate] += multiple * step[k]));
    return result;
  }

  /** The slope of each wanted link value along the sum of some members' coordinates. */
  function slopes(position: Float64Array, isMoved: (member: number) => boolean): Float64Array {
    const direction = Float64Array.from(members, (_, k) => Number(isMoved(k)));
    const [up, down] = [1, -1].map((sign) => linksIn(target.report(moved(position, direction, sign * DIFFERENCE))));
    return up.map((value, k) => (value - down[k]) / (2 * DIFFERENCE));
  }

  /** The shortest step that would remove the residuals, were the map linear. */
  function newtonStep(position: Float64Array, residuals: Float64Array): Float64Array {
    const step = new Float64Array(members.length);
    const halves = [0, 1].map((parity) => slopes(position, (k) => k % 2 === parity));
    if (own.every((k, i) => halves[1 - (k % 2)][i] === 0)) {
      // Each value follows its own coordinate alone.
      own.forEach((k, i) => (step[k] = residuals[i] / halves[k % 2][i]));
      return step;
    }
    const columns = members.map((_, j) => slopes(position, (k) => k === j));
    const rows = wanted.map((_, i) => Float64Array.from(columns, (column) => column[i]));
    const gram = rows.flatMap((one, i) => rows.map((other, j) => dot(one, other) * (i === j ? 1 + DAMPING : 1)));
    const root = cholesky(Float64Array.from(gram), rows.length);
    if (root) solveCholesky(root, residuals).forEach((weight, i) => addScaled(step, weight, rows[i]));
    return step;
  }

  function residualsAt(position: Float64Array, goal: Float64Array): Float64Array {
    return linksIn(target.report(position)).map((link, i) => goal[i] - link);
  }

  const errorsOf = (residuals: Float64Array, goal: Float64Array) =>
    residuals.map((residual, i) => Math.abs(residual) / (wanted[i].unit + Math.abs(goal[i])));

  return {
    /** Returns whether the position moved by more than rounding error. */
    solve(position: Float64Array, values: Float64Array): boolean {
      const goal = linksIn(values);
      let residuals = residualsAt(position, goal);
      let hasMoved = false;
      for (let turn = 0; turn < MOST_ITERATIONS && maxNorm(errorsOf(residuals, goal)) > SOLVED; turn++) {
        const step = newtonStep(position, residuals);
        const isBetter = (trial: Float64Array) => dot(trial, trial) < dot(residuals, residuals);
        let multiple = 1;
        let trial = residualsAt(moved(position, step, multiple), goal);
        while (!isBetter(trial) && (multiple /= 2) > DIFFERENCE)
          trial = residualsAt(moved(position, step, multiple), goal);
        if (!isBetter(trial)) break;
        position.set(moved(position, step, multiple));
        hasMoved ||= maxNorm(errorsOf(residuals, goal)) > 100 * SOLVED;
        residuals = trial;
      }
      return hasMoved;
    },
    missed(position: Float64Array, values: Float64Array): FreeParameter | undefined {
      const goal = linksIn(values);
      const errors = errorsOf(residualsAt(position, goal), goal);
      return wanted.find((_, i) => !(errors[i] < NEAR_ENOUGH));
    },
  };
}

/**
 * Gives a function that moves a position until the wanted parameters report `values`, which are laid out as the reported
 * quantities are. It returns a parameter whose value it could not reach, if there is one.
 */
export function createInverse(
  target: RunningTarget,
  blocks: readonly (readonly FreeParameter[])[],
  isWanted: (parameter: FreeParameter) => boolean = () => true,
) {
  const solvers = blocks.map((members) => blockSolver(target, members, members.filter(isWanted)));
  return (position: Float64Array, values: Float64Array): FreeParameter | undefined => {
    let hasMoved = true;
    for (let sweep = 0; hasMoved && sweep <= solvers.length; sweep++)
      hasMoved = solvers.map((solver) => solver.solve(position, values)).includes(true);
    return solvers.map((solver) => solver.missed(position, values)).find(Boolean);
  };
}
