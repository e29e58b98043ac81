// Refuses a prior on a baseline that describes covariates of 0, where those are so far from the data that it moves a slope.
import type { BoundModel } from "../../models/build/bound-model.js";
import { independentModel } from "../../models/build/independent.js";
import { farColumns, placedIn } from "../../models/build/placement.js";
import { keysOf, type PriorBlock } from "../../models/build/priors.js";
import { printArgument, printKey } from "../../models/build/script.js";
import { atMean } from "../../models/index.js";
import { OFFSET } from "../../models/regression/regression.js";
import type { Argument, Model, PartDescription } from "../contracts/description.js";
import type { Regression } from "../contracts/part.js";
import { isParam, isPart, isSlots } from "../dsl/shapes.js";
import { InputError, list } from "../language/errors.js";
import { type Goal, linkModes } from "./link-modes.js";

/** In posterior SDs. */
const MOVED = 0.25;

/** An offset of 0 is a unit of exposure, which is what a prior on a rate is meant for. */
const farNames = (regression: Regression, { bench }: BoundModel) =>
  [...farColumns(regression, bench).keys()].filter((name) => name !== OFFSET);

/** The regressions through which a prior at covariates of 0 can reach the slopes. */
function reachedBy({ family, positions, distribution, source }: PriorBlock, { bench }: BoundModel): Regression[] {
  const isPlaced = placedIn(family).includes(family.members[positions[0]]);
  if (!isPlaced || family.fromMean || distribution.view?.atMean || distribution.view?.atZero) return [];
  const shifting = family.shifts.flatMap(({ regression }) => regression ?? []);
  const around = bench.baselines.get(family) ?? [];
  // A baseline with a free level is placed by that level alone.
  const hasLevel = (one: Regression) =>
    [...bench.baselines].some(
      ([other, regressions]) => regressions.includes(one) && other.shifts.some(({ regression }) => regression === one),
    );
  const unabsorbed = around.filter((one) => !hasLevel(one));
  const own = source === "default" ? [] : bench.regressions.filter(({ slopes }) => slopes === family);
  return [...shifting, ...unabsorbed, ...own];
}

/** A copy without the arguments that `isDropped`, at any depth. */
function without(value: Argument, isDropped: (value: Argument, name: string) => boolean): Argument {
  const kept = (args: PartDescription["args"]) =>
    Object.fromEntries(
      Object.entries(args).flatMap(([name, own]) =>
        own === undefined || isDropped(own, name) ? [] : [[name, without(own, isDropped)]],
      ),
    );
  if (isPart(value)) return { ...value, args: kept(value.args) };
  if (isParam(value)) return value.prior && isDropped(value.prior, "prior") ? { ...value, prior: undefined } : value;
  return isSlots(value) ? (kept(value as PartDescription["args"]) as Argument) : value;
}

/** The model without what has no mode: imputation, shared effects, a random grid and shrinkage. */
function plainly(model: BoundModel, { likelihood, priors = {} }: Pick<Model, "likelihood" | "priors">): BoundModel {
  const shrunk = model.priors.filter(({ shrinkage }) => shrinkage).map(({ description }) => description);
  const isDropped = (value: Argument, name: string) => name === "keep" || shrunk.includes(value as PartDescription);
  const description = {
    ...model.description,
    likelihood: likelihood && (without(likelihood, isDropped) as never),
    priors: Object.fromEntries(Object.entries(priors).filter(([key, prior]) => !isDropped(prior, key))),
  };
  return independentModel({ ...model, description, observed: [] });
}

/** The slopes that differ from where `reference` puts them, in words. */
function movesFrom(reference: Pick<Model, "likelihood" | "priors">, model: BoundModel, goal: Goal): string[] {
  const [written, free] = [model.description, reference].map((each) => linkModes(() => plainly(model, each), goal));
  const short = (value: number) => Number(value.toPrecision(3));
  return [...free].flatMap(([name, { value, error }]) => {
    const { family, position = 0 } = model.bench.parameters.get(name) ?? {};
    const moved = written.get(name)?.value ?? value;
    const isSlope = family?.members[position].term?.isLevel === false;
    return isSlope && Math.abs(moved - value) > MOVED * error ? `${name} from ${short(value)} to ${short(moved)}` : [];
  });
}

function refusal(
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

function refuseFarMean(model: BoundModel, goal: Goal): void {
  const { likelihood, priors } = model.description;
  const process = likelihood?.part === "cox" ? likelihood.args.baseline : undefined;
  const mean = isPart(process) ? process.args.mean : undefined;
  if (!likelihood || !isPart(mean) || ["atMean", "atZero"].includes(mean.part)) return;
  const far = farNames(model.bench.regressions[0], model);
  const reference = { likelihood: without(likelihood, (value) => value === mean) as never, priors };
  const moves = far.length > 0 ? movesFrom(reference, model, goal) : [];
  if (moves.length > 0)
    throw refusal(
      "the gamma process's mean",
      "mean:",
      far,
      moves,
      (wrapper) => `mean: ${wrapper}(${printArgument(mean)})`,
    );
}

/** Compares the mode with the one under a default prior at the mean covariates. */
export function refuseFarPriors(model: BoundModel, goal: Goal): void {
  const { description, bench } = model;
  if (bench.isReopened || !description.likelihood) return;
  refuseFarMean(model, goal);
  const farOf = (block: PriorBlock) =>
    reachedBy(block, model).flatMap((regression) =>
      regression.origins.size > 0 && block.source === "default" ? [] : farNames(regression, model),
    );
  const blocks = model.priors.filter((block) => !block.chained && farOf(block).length > 0);
  if (blocks.length === 0) return;
  const related = model.priors.filter((one) =>
    blocks.some((block) => block === one || (block.family === one.family && one.chained)),
  );
  const priors = {
    ...Object.fromEntries(
      Object.entries(description.priors ?? {}).filter(([key]) => !related.some((block) => block.key === key)),
    ),
    ...Object.fromEntries(
      blocks.map(({ family: { members }, positions: [first], description: own }) => [
        members[first].name,
        atMean((members[first].defaultPrior ?? own) as never),
      ]),
    ),
  };
  const isRelated = (value: Argument) => related.some((block) => block.description === value);
  const moves = movesFrom({ likelihood: without(description.likelihood, isRelated) as never, priors }, model, goal);
  if (moves.length === 0) return;
  const written = related.filter(({ source }) => source === "priors" || source === "slot");
  const named = new Map((written.length > 0 ? written : blocks).map((block) => [keysOf(block)[0], block.description]));
  const names = [...named.keys()];
  const far = [...new Set(blocks.flatMap(farOf))];
  const write = (wrapper: string) =>
    [...named].map(([name, prior]) => `${printKey(name)}: ${wrapper}(${printArgument(prior)})`).join(", ");
  throw refusal(`the prior for ${list(names)}`, names[0], far, moves, write);
}
