// Gives every parameter its prior: by exact name, by family, from its slot, or by default.
import type { Distribution, Model, PartDescription } from "../../src/contracts/description.js";
import type { BoundDistribution, Family, Frame } from "../../src/contracts/part.js";
import type { Shrinkage } from "../../src/contracts/selection.js";
import { mul } from "../../src/graph/arithmetic.js";
import { sequence } from "../../src/graph/columns.js";
import { type Node, toNode } from "../../src/graph/node.js";
import { InputError, type Place } from "../../src/language/errors.js";
import { atMean, atZero, flat } from "../index.js";
import { bindPart } from "./bind.js";
import type { BoundModel } from "./bound-model.js";
import { withoutClass } from "./classes.js";
import { isAtMeanByDefault } from "./placement.js";
import { checkFit, checkJoint, overlap, refuseCircularPriors, unknownKey } from "./prior-checks.js";
import { printArgument, printKey } from "./script.js";
import { shrinkageOf } from "./selection.js";
import { withSlopePriors } from "./slope-priors.js";
import { frozen, type Site, type Workbench } from "./workbench.js";

/** Members of one family that have the same prior. */
export interface PriorBlock {
  readonly family: Family;
  readonly positions: Int32Array;
  readonly description: PartDescription;
  /** `implied` is a prior that follows from another, as a joint prior's does for its first member. */
  readonly source: "priors" | "slot" | "default" | "implied";
  /** The family or parameter that it was written for. A default has none. */
  readonly key?: string;
  readonly distribution: BoundDistribution;
  /** The ends of what the prior is a prior for, cut to what the parameter can be. */
  readonly lower: BoundDistribution["lower"];
  readonly upper: BoundDistribution["upper"];
  /** Whether the prior rules out values that the parameter could otherwise take. */
  readonly bounded: boolean;
  /** Whether the parameter's range cuts some of the prior off. */
  readonly cut: boolean;
  readonly improper: boolean;
  /** Whether these are all the members but the first, each a step from the one before. */
  readonly chained?: boolean;
  /** Present if the prior builds the members from their coordinates, to shrink or select them. */
  readonly shrinkage?: Shrinkage;
  /** Under `jointNormal`: the SD of one member, per SD of its column. */
  readonly marginalSd?: (position: number) => number;
  /** For the levels after `0 +`, under `atMean`: each one's means of the family's other columns. */
  readonly levelMeans?: readonly (readonly number[])[];
  /** Whether only blocks change its coordinates. */
  readonly held?: boolean;
  /** For held steps whose density does depend on the first member: that density, of their link values. */
  readonly heldDensity?: (link: Node, frame: Frame) => Node;
}

type Choice = Pick<PriorBlock, "key" | "description" | "source">;

/** `beta` and `sd` give `beta.sd`; `beta[age]` and `sd` give `beta.sd[age]`. */
const hyperName = (key: string) => (slot: string) => key.replace(/(?=\[)|$/, `.${slot}`);

function defaultChoice(family: Family, position: number, bench: Workbench): Choice {
  const { name, defaultPrior } = family.members[position];
  if (!defaultPrior) {
    const fix = `Give it one:  priors: { ${printKey(name)}: normal(0, 1) }`;
    throw new InputError(
      { label: `param("${name}")`, quote: `"${name}"` },
      "it stands in no slot, so it has no default prior.",
      fix,
    );
  }
  const description = frozen(bench.defaultPriors, name, () =>
    isAtMeanByDefault(family, position, bench) ? atMean(defaultPrior as never) : defaultPrior,
  );
  return { description, source: "default" };
}

/** A parameter that stands in no built-in slot is positive, or a probability, if its prior is. Its logs then stay exact. */
function takeRange(family: Family, { lower, upper, view }: BoundDistribution): void {
  const isOpen = family.domain === "real" && (family.takesRangeOfPrior === true || !family.members[0].defaultPrior);
  if (isOpen && lower === 0 && !view?.onLink) family.domain = upper === 1 ? "probability" : "positive";
}

export function assignPriors(given: Model["priors"], bench: Workbench): PriorBlock[] {
  const written = new Map(Object.entries(given ?? {}));
  const unused = new Set(written.keys());
  /** One key can cover several families, as for the levels of a categorical column. They share its hyperparameters. */
  const bound = new Map<string, BoundDistribution>();

  function choose(family: Family, position: number): Choice {
    const { name } = family.members[position];
    const keys = [name, family.key ?? name]
      .flatMap((key) => (bench.classes ? [key, withoutClass(key)] : key))
      .filter((key) => written.has(key));
    for (const key of keys) unused.delete(key);
    const description = written.get(keys[0]);
    if (description && family.prior && withoutClass(keys[0]) === withoutClass(family.key ?? "")) {
      const cause = `${keys[0]} has a prior here, and another in its slot: ${printArgument(family.prior)}.`;
      throw new InputError({ label: "priors", quote: keys[0] }, cause, "Remove one.");
    }
    if (description) return { key: keys[0], description, source: "priors" };
    return family.prior
      ? { key: family.key ?? name, description: family.prior, source: "slot" }
      : defaultChoice(family, position, bench);
  }

  function blocksFor(family: Family, positions: Int32Array, choice: Choice): PriorBlock[] {
    const { key, description, source } = choice;
    const { name } = family.members[positions[0]];
    const place: Place = { label: `the prior for ${key ?? name}`, quote: source === "priors" ? key : undefined };
    const site: Site = {
      place,
      reference: { typical: 1, seen: 1, sd: 1, latent: false },
      nameOf: hyperName(key ?? family.key ?? name),
      inPrior: true,
    };
    const bind = () => bindPart("distribution", description, site, bench);
    const distribution = key === undefined ? bind() : frozen(bound, key, bind);
    const block = { ...choice, family, positions, distribution };
    takeRange(family, distribution);
    checkFit(block, name, place, bench);
    const { steps, view } = distribution;
    const shrinkage = shrinkageOf(block, place, bench);
    if (!steps) return [{ ...block, ...overlap(distribution, family, name, place), shrinkage }];

    checkJoint(block, place);
    const placed = (prior: PartDescription): PartDescription =>
      view?.atMean ? atMean(prior as Distribution) : view?.atZero ? atZero(prior as Distribution) : prior;
    const implied = steps.first && ({ description: placed(steps.first), source: "implied" } as const);
    const first =
      positions[0] === 0 ? blocksFor(family, Int32Array.of(0), implied ?? defaultChoice(family, 0, bench)) : [];
    const later = positions.filter((position) => position > 0);
    const open = { lower: -Infinity, upper: Infinity, bounded: false, cut: false, improper: false };
    return later.length > 0 ? [...first, { ...block, ...open, positions: later, chained: true }] : first;
  }

  const blocks: PriorBlock[] = [];
  // Binding a prior may declare hyperparameters, which this loop then reaches too.
  for (const family of bench.families) {
    if (family.role) continue;
    const choices = family.members.map((_, position) => choose(family, position));
    const ids = choices.map(({ key, description }) => key ?? JSON.stringify(description));
    for (const id of new Set(ids)) {
      blocks.push(
        ...blocksFor(
          family,
          sequence(ids.length).filter((position) => ids[position] === id),
          choices[ids.indexOf(id)],
        ),
      );
    }
  }
  for (const key of unused) throw unknownKey(key, bench);
  refuseCircularPriors(blocks);
  return withSlopePriors(blocks, bench);
}

/** Gaps, switches and effects have no prior here: their density is in the likelihood, their latent or the block that draws them. */
export function latentBlocks({ bench, observed, integration, priors }: BoundModel): PriorBlock[] {
  const unsaved = bench.latents.filter((latent) => !latent.isSaved && latent !== integration?.latent);
  const families = [
    ...bench.families.filter(({ role, members }) => role && members.length > 0),
    ...unsaved.map(({ family }) => family),
    ...priors.flatMap(({ shrinkage }) => shrinkage?.hidden ?? []),
  ];
  return families.map((family) => {
    const column = observed.find((each) => each.family === family && each.kind === "continuous");
    const { lower = -Infinity, upper = Infinity } = column?.distribution ?? {};
    const tails = { moments: 0, exponentialMoments: false };
    const logDensity = (x: Node) => (family.role === "auxiliary" ? mul(-0.5, x, x) : toNode(0));
    const view = family.role === "effects" ? { onLink: true } : undefined;
    const distribution = { logDensity, lower, upper, slots: [], known: true, tails, view };
    const range = overlap(distribution, family, family.members[0].name, { label: "observe" });
    return {
      family,
      positions: sequence(family.members.length),
      description: flat(),
      source: "implied",
      distribution,
      ...range,
      held: family.discrete === true || family === integration?.latent.family,
    };
  });
}

/** The keys under which a script gives, or could give, a block's prior. */
export function keysOf({ family, positions, key, chained }: PriorBlock): string[] {
  if (key !== undefined) return [key];
  if (family.key !== undefined && (chained || positions.length === family.members.length)) return [family.key];
  return Array.from(positions, (position) => family.members[position].name);
}
