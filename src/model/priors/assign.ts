// Gives every parameter its prior: by exact name, by family, from its slot, or by default.
import { atMean, atZero, flat } from "../../../models/index.js";
import { InputError, type Place } from "../../base/errors.js";
import type { Distribution, Model, PartDescription } from "../../dsl/description.js";
import type { BoundDistribution, Shrinkage } from "../../dsl/distribution.js";
import type { ParameterBlock, Frame } from "../../dsl/parameters.js";
import { mul } from "../../graph/arithmetic.js";
import { sequence } from "../../graph/columns.js";
import { type Node, toNode } from "../../graph/node.js";
import { bindPart } from "../bind-part.js";
import type { BoundModel } from "../bound-model.js";
import { withoutClass } from "../classes.js";
import { frozen, type Site, type BindContext } from "../context.js";
import { printArgument, printKey } from "../print.js";
import { isAtMeanByDefault } from "../regression/placement.js";
import { checkFit, checkJoint, overlap, refuseCircularPriors, unknownKey } from "./checks.js";
import { shrinkageOf } from "./selection.js";
import { withSlopePriors } from "./slope-priors.js";

/** Members of one family that have the same prior. */
export interface PriorBlock {
  readonly block: ParameterBlock;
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

function defaultChoice(block: ParameterBlock, position: number, bench: BindContext): Choice {
  const { name, defaultPrior } = block.members[position];
  if (!defaultPrior) {
    const fix = `Give it one:  priors: { ${printKey(name)}: normal(0, 1) }`;
    throw new InputError(
      { label: `param("${name}")`, quote: `"${name}"` },
      "it stands in no slot, so it has no default prior.",
      fix,
    );
  }
  const description = frozen(bench.defaultPriors, name, () =>
    isAtMeanByDefault(block, position, bench) ? atMean(defaultPrior as never) : defaultPrior,
  );
  return { description, source: "default" };
}

/** A parameter that stands in no built-in slot is positive, or a probability, if its prior is. Its logs then stay exact. */
function takeRange(block: ParameterBlock, { lower, upper, view }: BoundDistribution): void {
  const isOpen = block.domain === "real" && (block.takesRangeOfPrior === true || !block.members[0].defaultPrior);
  if (isOpen && lower === 0 && !view?.onLink) block.domain = upper === 1 ? "probability" : "positive";
}

export function assignPriors(given: Model["priors"], bench: BindContext): PriorBlock[] {
  const written = new Map(Object.entries(given ?? {}));
  const unused = new Set(written.keys());
  /** One key can cover several families, as for the levels of a categorical column. They share its hyperparameters. */
  const bound = new Map<string, BoundDistribution>();

  function choose(block: ParameterBlock, position: number): Choice {
    const { name } = block.members[position];
    const keys = [name, block.key ?? name]
      .flatMap((key) => (bench.classes ? [key, withoutClass(key)] : key))
      .filter((key) => written.has(key));
    for (const key of keys) unused.delete(key);
    const description = written.get(keys[0]);
    if (description && block.prior && withoutClass(keys[0]) === withoutClass(block.key ?? "")) {
      const cause = `${keys[0]} has a prior here, and another in its slot: ${printArgument(block.prior)}.`;
      throw new InputError({ label: "priors", quote: keys[0] }, cause, "Remove one.");
    }
    if (description) return { key: keys[0], description, source: "priors" };
    return block.prior
      ? { key: block.key ?? name, description: block.prior, source: "slot" }
      : defaultChoice(block, position, bench);
  }

  function blocksFor(block: ParameterBlock, positions: Int32Array, choice: Choice): PriorBlock[] {
    const { key, description, source } = choice;
    const { name } = block.members[positions[0]];
    const place: Place = { label: `the prior for ${key ?? name}`, quote: source === "priors" ? key : undefined };
    const site: Site = {
      place,
      reference: { typical: 1, seen: 1, sd: 1, latent: false },
      nameOf: hyperName(key ?? block.key ?? name),
      inPrior: true,
    };
    const bind = () => bindPart("distribution", description, site, bench);
    const distribution = key === undefined ? bind() : frozen(bound, key, bind);
    const priorBlock = { ...choice, block, positions, distribution };
    takeRange(block, distribution);
    checkFit(priorBlock, name, place, bench);
    const { steps, view } = distribution;
    const shrinkage = shrinkageOf(priorBlock, place, bench);
    if (!steps) return [{ ...priorBlock, ...overlap(distribution, block, name, place), shrinkage }];

    checkJoint(priorBlock, place);
    const placed = (prior: PartDescription): PartDescription =>
      view?.atMean ? atMean(prior as Distribution) : view?.atZero ? atZero(prior as Distribution) : prior;
    const implied = steps.first && ({ description: placed(steps.first), source: "implied" } as const);
    const first =
      positions[0] === 0 ? blocksFor(block, Int32Array.of(0), implied ?? defaultChoice(block, 0, bench)) : [];
    const later = positions.filter((position) => position > 0);
    const open = { lower: -Infinity, upper: Infinity, bounded: false, cut: false, improper: false };
    return later.length > 0 ? [...first, { ...priorBlock, ...open, positions: later, chained: true }] : first;
  }

  const priorBlocks: PriorBlock[] = [];
  // Binding a prior may declare hyperparameters, which this loop then reaches too.
  for (const block of bench.blocks) {
    if (block.role) continue;
    const choices = block.members.map((_, position) => choose(block, position));
    const ids = choices.map(({ key, description }) => key ?? JSON.stringify(description));
    for (const id of new Set(ids)) {
      priorBlocks.push(
        ...blocksFor(
          block,
          sequence(ids.length).filter((position) => ids[position] === id),
          choices[ids.indexOf(id)],
        ),
      );
    }
  }
  for (const key of unused) throw unknownKey(key, bench);
  refuseCircularPriors(priorBlocks);
  return withSlopePriors(priorBlocks, bench);
}

/** Gaps, switches and effects have no prior here: their density is in the likelihood, their latent or the block that draws them. */
export function latentBlocks({ bench, observed, integration, priors }: BoundModel): PriorBlock[] {
  const unsaved = bench.latents.filter((latent) => !latent.isSaved && latent !== integration?.latent);
  const blocks = [
    ...bench.blocks.filter(({ role, members }) => role && members.length > 0),
    ...unsaved.map(({ block }) => block),
    ...priors.flatMap(({ shrinkage }) => shrinkage?.hidden ?? []),
  ];
  return blocks.map((block) => {
    const column = observed.find((each) => each.block === block && each.kind === "continuous");
    const { lower = -Infinity, upper = Infinity } = column?.distribution ?? {};
    const tails = { moments: 0, exponentialMoments: false };
    const logDensity = (x: Node) => (block.role === "auxiliary" ? mul(-0.5, x, x) : toNode(0));
    const view = block.role === "effects" ? { onLink: true } : undefined;
    const distribution = { logDensity, lower, upper, slots: [], known: true, tails, view };
    const range = overlap(distribution, block, block.members[0].name, { label: "observe" });
    return {
      block,
      positions: sequence(block.members.length),
      description: flat(),
      source: "implied",
      distribution,
      ...range,
      held: block.discrete === true || block === integration?.latent.block,
    };
  });
}

/** The keys under which a script gives, or could give, a block's prior. */
export function keysOf({ block, positions, key, chained }: PriorBlock): string[] {
  if (key !== undefined) return [key];
  if (block.key !== undefined && (chained || positions.length === block.members.length)) return [block.key];
  return Array.from(positions, (position) => block.members[position].name);
}
