// Exact draws of step hazards under a gamma or dynamic gamma prior, with their random cuts (Mello e Silva 2016).
import type { HazardsSpec } from "../../src/contracts/blocks.js";
import type { Family, Frame, StepHazards } from "../../src/contracts/part.js";
import { add, exp, mul, sub } from "../../src/graph/arithmetic.js";
import { broadcast, sequence, sum } from "../../src/graph/columns.js";
import { derivative } from "../../src/graph/derivative.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { data, input, type Node, toNode } from "../../src/graph/node.js";
import { InputError } from "../../src/language/errors.js";
import { tabulate } from "../baselines/cuts.js";
import { followUpOf } from "./bind.js";
import type { BoundModel } from "./bound-model.js";
import { type Coordinates, shiftOf } from "./coordinates.js";
import type { Update } from "./imputation.js";
import type { PriorBlock } from "./priors.js";
import { rowsOf } from "./rows.js";

export interface Conjugacy {
  readonly hazards: StepHazards;
  readonly first: PriorBlock;
  readonly gamma: { readonly shape: number; readonly rate: number };
  /** The dynamic prior's block, and its discount: fixed, or the block of a free one. */
  readonly steps?: PriorBlock;
  readonly discount?: number | PriorBlock;
}

function findConjugacy({ likelihood, priors, bench, sample }: BoundModel): Conjugacy | undefined {
  const hazards = likelihood?.lifetime?.stepHazards;
  // The effects' coordinates move with the hazards', so an exact draw of the hazards would not hold the effects still.
  if (!hazards || bench.latents.length > 0) return undefined;
  const own = priors.filter(({ family }) => family === hazards.family);
  const [first, steps] = [own.find(({ chained }) => !chained), own.find(({ chained }) => chained)];
  const gamma = first?.distribution.gamma;
  if (!gamma || first.bounded || first.distribution.view?.onLink || own.length > (steps ? 2 : 1)) return undefined;
  if (hazards.causes?.law === "binomial" && sample.weights?.some((weight) => !Number.isInteger(weight)))
    return undefined;
  const isReadElsewhere = ({ members }: Family) =>
    bench.expressionNames.some(({ name }) => members.some((member) => member.name === name));
  if (isReadElsewhere(hazards.family)) return undefined;
  if (!steps) return { hazards, first, gamma };
  const slot = steps.distribution.steps?.discount;
  const discount =
    slot?.fixed ??
    priors.find(({ family, distribution }) => family === slot?.level && distribution.known && !isReadElsewhere(family));
  return discount === undefined ? undefined : { hazards, first, gamma, steps, discount };
}

/** A random grid can be sampled in no other way, so it is an error to ask for one that has no conjugate prior. */
export function conjugacyOf(model: BoundModel): Conjugacy | undefined {
  const found = findConjugacy(model);
  const random = model.bench.families.find(({ grid }) => grid);
  if (!random || found?.hazards.family === random) return found;
  throw new InputError(
    { label: "piecewiseExponential(...), keep", quote: "keep:" },
    "cuts can be switched on and off only where the hazards integrate out: under one gamma or dynamicGamma prior, inside proportionalHazards and at most one cure model, with no shared effects, and with whole-number weights in a mixture.",
    "Write  priors: { hazard: dynamicGamma(0.001, 0.001) },  leave the prior out for the default, or remove keep.",
  );
}

/** The first hazard stays a coordinate, and carries the others with it. Only the exact draw changes their ratios. */
export function holdSteps(
  blocks: readonly PriorBlock[],
  { hazards: { family }, first, steps, discount }: Conjugacy,
): PriorBlock[] {
  const later = sequence(family.members.length).subarray(1);
  // Independent hazards each have a density, which moves with the first. Merged pieces count once.
  const heldDensity = (link: Node, frame: Frame) =>
    mul(family.grid ? frame.of(family.grid.switches) : 1, add(first.distribution.logDensity(exp(link), frame), link));
  return blocks.flatMap((block): PriorBlock[] => {
    if (block === steps || block === discount) return [{ ...block, held: true }];
    if (block !== first || steps || later.length === 0) return [block];
    return [
      { ...block, positions: Int32Array.of(0) },
      { ...block, positions: later, chained: true, held: true, heldDensity },
    ];
  });
}

/** For a point of the `free` coordinates, the state in which the `held` ones keep the hazards' ratios and any discount. */
export function heldState(model: BoundModel, free: Coordinates, held: Coordinates, position: Float64Array) {
  const discrete = held.stateStart.slice();
  const conjugacy = conjugacyOf(model);
  if (!conjugacy) return discrete;
  const { hazards, discount } = conjugacy;
  const logs = evaluate(free.linkOf(hazards.family), { position, state: free.stateStart });
  for (let j = 1; j < logs.length; j++) discrete[held.indexOf(hazards.family, j)] = logs[j] - logs[j - 1];
  if (typeof discount === "object")
    discrete[held.indexOf(discount.family, 0)] = position[free.indexOf(discount.family, 0)];
  return discrete;
}

export function hazardsUpdate(
  model: BoundModel,
  coordinates: Coordinates,
  { hazards, first, gamma, discount }: Conjugacy,
): Update {
  const { family, causes } = hazards;
  const followUp = followUpOf(model.bench);
  const rows = sequence(followUp.time.length);
  const time = data(followUp.time);
  const weights = followUp.weights ?? new Float64Array(rows.length).fill(1);
  const shift = shiftOf(family, coordinates.values);
  const atMean = first.distribution.view?.atMean === true;

  // The cumulative hazard is linear in the hazards, so its derivative at hazards of 1 is each piece's exposure.
  const logUnit = input("unit hazards", family.members.length);
  const unit = model.values((other) =>
    other === family ? sub(logUnit, atMean ? shift : 0) : coordinates.linkOf(other),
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
    entries.discount = [coordinates.values.of(discount.family), coordinates.densityOf(discount.family)];

  const later = sequence(family.members.length - 1);
  const { grid } = family;
  const collapsed = [grid?.switches, typeof discount === "object" ? discount.family : undefined].flatMap(
    (other) => other?.members ?? [],
  );
  const spec: HazardsSpec = {
    kind: "hazards",
    updates: [...collapsed, ...family.members].map(({ name }) => name),
    integratesOut: collapsed.length > 0 ? family.members.map(({ name }) => name) : [],
    entry: "exposure",
    events: [...tabulate(hazards.cuts, followUp).events],
    ...gamma,
    discount:
      typeof discount === "object" ? { entry: "discount", index: coordinates.indexOf(discount.family, 0) } : discount,
    level: coordinates.indexOf(family, 0),
    steps: later.map((j) => coordinates.indexOf(family, j + 1)),
    cuts: grid && {
      indexes: later.map((j) => coordinates.indexOf(grid.switches, j)),
      logOdds: Math.log(grid.chance / (1 - grid.chance)),
    },
    causes: causes && { law: causes.law, entry: "causes", input: "causes", weights, event: followUp.event },
  };
  return { spec, entries, when: grid ? "always" : "gibbs" };
}
