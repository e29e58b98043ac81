// Refuses a prior on a baseline that describes covariates of 0, where those are so far from the data that it moves a slope.
import { atMean } from "../../../models/index.js";
import { OFFSET } from "../../../models/regression/regression.js";
import { InputError, list } from "../../base/errors.js";
import type { Argument, Distribution, Model, PartDescription } from "../../dsl/description.js";
import { coxOf } from "../../dsl/outcome.js";
import type { Regression } from "../../dsl/parameters.js";
import { isParam, isPart, isSlots } from "../../dsl/shapes.js";
import { revised } from "../../model/evidence.js";
import { independentModel } from "../../model/latents/independent.js";
import type { BoundModel } from "../../model/model.js";
import { printArgument, printKey } from "../../model/print.js";
import { keysOf, type PriorBlock } from "../../model/priors/prior-block.js";
import { farColumns, placedIn } from "../../model/regression/far-columns.js";
import { linkModes, type ModeGoal } from "./link-modes.js";

/** A slope counts as moved beyond this many posterior SDs. */
const MOVED = 0.25;

/** An offset of 0 is a unit of exposure, which is what a prior on a rate is meant for. */
const farNames = (regression: Regression, model: BoundModel) =>
  [...farColumns(regression, model).keys()].filter((name) => name !== OFFSET);

/** The regressions through which a prior at covariates of 0 can reach the slopes. */
function reachedBy({ block, positions, distribution, source }: PriorBlock, model: BoundModel): Regression[] {
  const isPlaced = placedIn(block).includes(block.members[positions[0]]);
  if (!isPlaced || block.fromMean || distribution.view?.atMean || distribution.view?.atZero) return [];
  const shifting = block.shifts.flatMap(({ regression }) => regression ?? []);
  const around = model.baselines.regressions.get(block) ?? [];
  // A baseline with a free intercept is located by that intercept alone.
  const hasIntercept = (one: Regression) =>
    [...model.baselines.regressions].some(
      ([other, regressions]) => regressions.includes(one) && other.shifts.some(({ regression }) => regression === one),
    );
  const unabsorbed = around.filter((one) => !hasIntercept(one));
  const own = source === "default" ? [] : model.regressions.filter(({ slopes }) => slopes === block);
  return [...shifting, ...unabsorbed, ...own];
}

/** A copy in which `change` has replaced or removed arguments, at any depth. */
function changed<Value extends Argument>(
  value: Value,
  change: (value: Argument, name: string) => Argument | undefined,
): Value {
  const each = (args: object): PartDescription["args"] =>
    Object.fromEntries(
      (Object.entries(args) as [string, Argument | undefined][]).flatMap(([name, own]) => {
        const next = own === undefined ? own : change(own, name);
        return next === undefined ? [] : [[name, next === own ? changed(own, change) : next]];
      }),
    );
  if (isPart(value)) return { part: value.part, args: each(value.args) } as Value;
  return isParam(value) || isSlots(value) ? (each(value) as Value) : value;
}

type Statement = Pick<Model, "likelihood" | "priors">;

const restated = ({ likelihood, priors = {} }: Statement, change: Parameters<typeof changed>[1]): Statement => ({
  likelihood: likelihood && changed(likelihood, change),
  priors: changed(priors, change),
});

/** The model without what has no mode: imputation, shared effects, a random grid and shrinkage. */
function simplified(model: BoundModel, statement: Statement): BoundModel {
  const shrunk: Argument[] = model.priors.flatMap(({ shrinkage, description }) => (shrinkage ? description : []));
  const plain = restated(statement, (value, name) => (name === "keep" || shrunk.includes(value) ? undefined : value));
  return independentModel(revised(model, { description: { ...model.description, ...plain }, observed: [] }));
}

/**
 * The slopes that differ from where the default prior puts them, in words. One that differs as much under the `same` prior
 * at the mean covariates is moved by what the prior says, and not by the covariates at which it is stated.
 */
function movesFrom(byDefault: Statement, same: Statement, model: BoundModel, goal: ModeGoal): string[] {
  const modesOf = (statement: Statement) => linkModes(() => simplified(model, statement), goal);
  const written = modesOf(model.description);
  const moves = [...modesOf(byDefault)].flatMap(([name, { value, error }]) => {
    const { block, position = 0 } = model.parameters.byName.get(name) ?? {};
    const moved = written.get(name)?.value ?? value;
    const isSlope = block?.members[position].term?.isIntercept === false;
    return isSlope && Math.abs(moved - value) > MOVED * error ? { name, value, moved, error } : [];
  });
  const atTheMean = moves.length > 0 ? modesOf(same) : written;
  const short = (value: number) => Number(value.toPrecision(3));
  return moves
    .filter(({ name, moved, error }) => Math.abs(moved - (atTheMean.get(name)?.value ?? Infinity)) > MOVED * error)
    .map(({ name, value, moved }) => `${name} from ${short(value)} to ${short(moved)}`);
}

function farPriorError(
  label: string,
  quote: string,
  far: readonly string[],
  moves: readonly string[],
  write: (wrapper: string) => string,
) {
  return new InputError(
    { label, quote },
    `it describes a subject with ${list(far.map((name) => `${name} = 0`))}, which is outside the data, and from there it moves ${list(moves)}.`,
    `If it is meant for a typical subject, write  ${write("atMean")}\nIf it is truly meant for covariates of 0, write  ${write("atZero")}`,
  );
}

function refuseFarMean(model: BoundModel, goal: ModeGoal): void {
  const process = coxOf(model) && model.description.likelihood?.args.baseline;
  const mean = isPart(process) ? process.args.mean : undefined;
  if (!isPart(mean) || ["atMean", "atZero"].includes(mean.part)) return;
  const far = farNames(model.regressions[0], model);
  const withMean = (other?: Argument) => restated(model.description, (value) => (value === mean ? other : value));
  const moves = far.length > 0 ? movesFrom(withMean(), withMean(atMean(mean as never)), model, goal) : [];
  if (moves.length > 0)
    throw farPriorError(
      "the gamma process's mean",
      "mean:",
      far,
      moves,
      (wrapper) => `mean: ${wrapper}(${printArgument(mean)})`,
    );
}

/** Compares the mode with the one under a default prior at the mean covariates. */
export function refuseFarPriors(model: BoundModel, goal: ModeGoal): void {
  const { description } = model;
  if (model.isReopened || !description.likelihood) return;
  refuseFarMean(model, goal);
  const farOf = (priorBlock: PriorBlock) =>
    reachedBy(priorBlock, model).flatMap((regression) =>
      regression.origins.size > 0 && priorBlock.source === "default" ? [] : farNames(regression, model),
    );
  const priorBlocks = model.priors.filter((priorBlock) => !priorBlock.chained && farOf(priorBlock).length > 0);
  if (priorBlocks.length === 0) return;
  const related = model.priors.filter((one) =>
    priorBlocks.some((priorBlock) => priorBlock === one || (priorBlock.block === one.block && one.chained)),
  );
  const written = related.filter(({ source }) => source === "priors" || source === "slot");
  function atTheMean(priorOf: (priorBlock: PriorBlock) => PartDescription): Statement {
    const moved = (priorBlock: PriorBlock) => atMean(priorOf(priorBlock) as Distribution);
    const { likelihood, priors } = restated(description, (value) => {
      const priorBlock = written.find((each) => each.description === value);
      return priorBlock ? moved(priorBlock) : value;
    });
    const defaults = priorBlocks.flatMap((priorBlock) =>
      priorBlock.source === "default" ? [[keysOf(priorBlock)[0], moved(priorBlock)] as const] : [],
    );
    return { likelihood, priors: { ...Object.fromEntries(defaults), ...priors } };
  }
  const byDefault = atTheMean(({ block, positions: [first], chained, description: own }) =>
    block.takesRangeOfPrior ? own : (block.members[chained ? 0 : first].defaultPrior ?? own),
  );
  const moves = movesFrom(
    byDefault,
    atTheMean((priorBlock) => priorBlock.description),
    model,
    goal,
  );
  if (moves.length === 0) return;
  const named = new Map(
    (written.length > 0 ? written : priorBlocks).map((priorBlock) => [keysOf(priorBlock)[0], priorBlock.description]),
  );
  const names = [...named.keys()];
  const far = [...new Set(priorBlocks.flatMap(farOf))];
  const write = (wrapper: string) =>
    [...named].map(([name, prior]) => `${printKey(name)}: ${wrapper}(${printArgument(prior)})`).join(", ");
  throw farPriorError(`the prior for ${list(names)}`, names[0], far, moves, write);
}
