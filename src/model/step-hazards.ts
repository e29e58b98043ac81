// Exact draws of step hazards under a gamma or dynamic gamma prior, with their random cuts (Mello e Silva 2016).
import { eventsByPiece } from "../../models/baselines/cuts.js";
import type { HazardsSpec } from "../../samplers/blocks/specs.js";
import { InputError } from "../base/errors.js";
import type { StepHazards } from "../dsl/lifetime.js";
import { lifetimeOf } from "../dsl/outcome.js";
import { type Frame, memberNames, type ParameterBlock } from "../dsl/parameters.js";
import { add, exp, mul, sub } from "../graph/arithmetic.js";
import { broadcast, sequence, sum } from "../graph/columns.js";
import { derivative } from "../graph/derivative.js";
import { evaluate } from "../graph/interpreter.js";
import { data, input, type Node, toNode } from "../graph/node.js";
import { shiftOf } from "./coordinates/standard.js";
import type { Coordinates } from "./coordinates/transform.js";
import { followUpOf } from "./follow-up.js";
import type { Update } from "./missing/imputation.js";
import type { BoundModel } from "./model.js";
import type { PriorBlock } from "./priors/prior-block.js";
import { rowsOf } from "./rows.js";

export interface Conjugacy {
  readonly hazards: StepHazards;
  readonly first: PriorBlock;
  readonly gamma: { readonly shape: number; readonly rate: number };
  /** The dynamic prior's block, and its discount: fixed, or the block of a free one. */
  readonly steps?: PriorBlock;
  readonly discount?: number | PriorBlock;
}

function findConjugacy(model: BoundModel): Conjugacy | undefined {
  const { priors, modelFrame, latents, parameters } = model;
  const hazards = lifetimeOf(model)?.stepHazards;
  // The effects' coordinates move with the hazards', so an exact draw of the hazards would not hold the effects still.
  if (!hazards || latents.length > 0) return undefined;
  const own = priors.filter(({ block }) => block === hazards.block);
  const first = own.find(({ chained }) => !chained);
  const steps = own.find(({ chained }) => chained);
  const gamma = first?.distribution.gamma;
  if (!gamma || first.bounded || first.distribution.view?.onLink || own.length > (steps ? 2 : 1)) return undefined;
  if (hazards.causes?.distribution === "binomial" && modelFrame.weights?.some((weight) => !Number.isInteger(weight)))
    return undefined;
  const isReadElsewhere = ({ members }: ParameterBlock) =>
    parameters.inExpressions.some(({ name }) => members.some((member) => member.name === name));
  if (isReadElsewhere(hazards.block)) return undefined;
  if (!steps) return { hazards, first, gamma };
  const slot = steps.distribution.steps?.discount;
  const discount =
    slot?.fixed ??
    priors.find(
      ({ block, distribution }) => block === slot?.intercept && distribution.known && !isReadElsewhere(block),
    );
  return discount === undefined ? undefined : { hazards, first, gamma, steps, discount };
}

/** A random grid can be sampled in no other way, so it is an error to ask for one that has no conjugate prior. */
export function conjugacyOf(model: BoundModel): Conjugacy | undefined {
  const found = findConjugacy(model);
  const random = model.parameters.blocks.find(({ grid }) => grid);
  if (!random || found?.hazards.block === random) return found;
  throw new InputError(
    { label: "piecewiseExponential(...), keep", quote: "keep:" },
    "cuts can be switched on and off only where the hazards integrate out: under one gamma or dynamicGamma prior, inside proportionalHazards and at most one cure model, with no shared effects and no target that reads them, and with whole-number weights in a mixture.",
    "Write  priors: { hazard: dynamicGamma(0.001, 0.001) },  leave the prior out for the default, or remove keep.",
  );
}

/** The first hazard stays a coordinate, and carries the others with it. Only the exact draw changes their ratios. */
export function holdSteps(
  priorBlocks: readonly PriorBlock[],
  { hazards: { block }, first, steps, discount }: Conjugacy,
): PriorBlock[] {
  const later = sequence(block.members.length).subarray(1);
  // Independent hazards each have a density, which moves with the first. Merged pieces count once.
  const heldDensity = (link: Node, frame: Frame) =>
    mul(block.grid ? frame.of(block.grid.switches) : 1, add(first.distribution.logDensity(exp(link), frame), link));
  return priorBlocks.flatMap((priorBlock): PriorBlock[] => {
    if (priorBlock === steps || priorBlock === discount) return [{ ...priorBlock, held: true }];
    if (priorBlock !== first || steps || later.length === 0) return [priorBlock];
    return [
      { ...priorBlock, positions: Int32Array.of(0) },
      { ...priorBlock, positions: later, chained: true, held: true, heldDensity },
    ];
  });
}

/** For a point of the `free` coordinates, the state in which the `held` ones keep the hazards' ratios and any discount. */
export function heldState(model: BoundModel, free: Coordinates, held: Coordinates, position: Float64Array) {
  const discrete = held.stateStart.slice();
  const conjugacy = conjugacyOf(model);
  if (!conjugacy) return discrete;
  const { hazards, discount } = conjugacy;
  const logs = evaluate(free.linkOf(hazards.block), { position, state: free.stateStart });
  for (let j = 1; j < logs.length; j++) discrete[held.indexOf(hazards.block, j)] = logs[j] - logs[j - 1];
  if (typeof discount === "object")
    discrete[held.indexOf(discount.block, 0)] = position[free.indexOf(discount.block, 0)];
  return discrete;
}

export function hazardsUpdate(
  model: BoundModel,
  coordinates: Coordinates,
  { hazards, first, gamma, discount }: Conjugacy,
): Update {
  const { block, causes } = hazards;
  const followUp = followUpOf(model);
  const rows = sequence(followUp.time.length);
  const time = data(followUp.time);
  const weights = followUp.weights ?? new Float64Array(rows.length).fill(1);
  const shift = shiftOf(block, coordinates.values);
  const atMean = first.distribution.view?.atMean === true;

  // The cumulative hazard is linear in the hazards, so its derivative at hazards of 1 is each piece's exposure.
  const logUnit = input("unit hazards", block.members.length);
  const unit = model.values((other) =>
    other === block ? sub(logUnit, atMean ? shift : 0) : coordinates.linkOf(other),
  );
  const counts = causes ? input("causes", rows.length) : data(weights);
  const exposure = derivative(
    sum(mul(counts, hazards.cumulative(time, rowsOf(model, unit).frame(rows))), rows.length),
    logUnit,
  );
  const entries: Record<string, Node[]> = { exposure: [exposure, atMean ? toNode(0) : shift] };
  if (causes)
    entries.causes = [broadcast(causes.mean(time, rowsOf(model, coordinates.values).frame(rows)), rows.length)];
  if (typeof discount === "object")
    entries.discount = [coordinates.values.of(discount.block), coordinates.densityOf(discount.block)];

  const later = sequence(block.members.length - 1);
  const { grid } = block;
  const collapsed = [grid?.switches, typeof discount === "object" ? discount.block : undefined].flatMap(
    (other) => other?.members ?? [],
  );
  const spec: HazardsSpec = {
    kind: "hazards",
    updates: [...collapsed, ...block.members].map(({ name }) => name),
    integratesOut: collapsed.length > 0 ? memberNames(block) : [],
    entry: "exposure",
    events: [...eventsByPiece(hazards.cuts, followUp).events],
    ...gamma,
    discount:
      typeof discount === "object" ? { entry: "discount", index: coordinates.indexOf(discount.block, 0) } : discount,
    level: coordinates.indexOf(block, 0),
    steps: later.map((j) => coordinates.indexOf(block, j + 1)),
    cuts: grid && {
      indexes: later.map((j) => coordinates.indexOf(grid.switches, j)),
      logOdds: Math.log(grid.keepProbability / (1 - grid.keepProbability)),
    },
    causes: causes && {
      distribution: causes.distribution,
      entry: "causes",
      input: "causes",
      weights,
      event: followUp.event,
    },
  };
  return { spec, entries, when: grid ? "always" : "gibbs" };
}
