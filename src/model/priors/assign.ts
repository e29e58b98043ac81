// Gives every parameter its prior: by exact name, by block, from its slot, or by default.
import { atMean, atZero } from "../../../models/index.js";
import { InputError, type Place } from "../../base/errors.js";
import type { Distribution, Model, PartDescription } from "../../dsl/description.js";
import type { BoundDistribution } from "../../dsl/distribution.js";
import type { ParameterBlock } from "../../dsl/parameters.js";
import { sequence } from "../../graph/columns.js";
import { bindPart } from "../bind-part.js";
import { withoutClass } from "../class-names.js";
import { type BindContext, frozen, type Site } from "../context.js";
import { printArgument, printKey } from "../print.js";
import { isAtMeanByDefault } from "../regression/placement.js";
import { checkFit, checkJoint, overlap, refuseCircularPriors, unknownKey } from "./checks.js";
import type { PriorBlock } from "./prior-block.js";
import { shrinkageOf } from "./shrinkage.js";
import { withSlopePriors } from "./slope-priors.js";

type Choice = Pick<PriorBlock, "key" | "description" | "source">;

/** `beta` and `sd` give `beta.sd`; `beta[age]` and `sd` give `beta.sd[age]`. */
const hyperName = (key: string) => (slot: string) => key.replace(/(?=\[)|$/, `.${slot}`);

function defaultChoice(block: ParameterBlock, position: number, context: BindContext): Choice {
  const { name, defaultPrior } = block.members[position];
  if (!defaultPrior) {
    const fix = `Give it one:  priors: { ${printKey(name)}: normal(0, 1) }`;
    throw new InputError(
      { label: `param("${name}")`, quote: `"${name}"` },
      "it stands in no slot, so it has no default prior.",
      fix,
    );
  }
  const description = frozen(context.resolved.defaultPriors, name, () =>
    isAtMeanByDefault(block, position, context) ? atMean(defaultPrior as never) : defaultPrior,
  );
  return { description, source: "default" };
}

/** A parameter that stands in no built-in slot is positive, or a probability, if its prior is. Its logs then stay exact. */
function takeRange(block: ParameterBlock, { lower, upper, view }: BoundDistribution): void {
  const isOpen = block.domain === "real" && (block.takesRangeOfPrior === true || !block.members[0].defaultPrior);
  if (isOpen && lower === 0 && !view?.onLink) block.domain = upper === 1 ? "probability" : "positive";
}

export function assignPriors(given: Model["priors"], context: BindContext): PriorBlock[] {
  const written = new Map(Object.entries(given ?? {}));
  const unused = new Set(written.keys());
  /** One key can cover several blocks, as for the levels of a categorical column. They share its hyperparameters. */
  const bound = new Map<string, BoundDistribution>();

  function choose(block: ParameterBlock, position: number): Choice {
    const { name } = block.members[position];
    const keys = [name, block.key ?? name]
      .flatMap((key) => (context.classes ? [key, withoutClass(key)] : key))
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
      : defaultChoice(block, position, context);
  }

  function blocksFor(block: ParameterBlock, positions: Int32Array, choice: Choice): PriorBlock[] {
    const { key, description, source } = choice;
    const { name } = block.members[positions[0]];
    const place: Place = { label: `the prior for ${key ?? name}`, quote: source === "priors" ? key : undefined };
    const site: Site = {
      place,
      reference: { typical: 1, seen: 1, sd: 1, latent: false },
      fullName: hyperName(key ?? block.key ?? name),
      inPrior: true,
    };
    const bind = () => bindPart("distribution", description, site, context);
    const distribution = key === undefined ? bind() : frozen(bound, key, bind);
    const priorBlock = { ...choice, block, positions, distribution };
    takeRange(block, distribution);
    checkFit(priorBlock, name, place, context);
    const { steps, view } = distribution;
    const shrinkage = shrinkageOf(priorBlock, place, context);
    if (!steps) return [{ ...priorBlock, ...overlap(distribution, block, name, place), shrinkage }];

    checkJoint(priorBlock, place);
    const placed = (prior: PartDescription): PartDescription =>
      view?.atMean ? atMean(prior as Distribution) : view?.atZero ? atZero(prior as Distribution) : prior;
    const implied = steps.first && ({ description: placed(steps.first), source: "implied" } as const);
    const first =
      positions[0] === 0 ? blocksFor(block, Int32Array.of(0), implied ?? defaultChoice(block, 0, context)) : [];
    const later = positions.filter((position) => position > 0);
    const open = { lower: -Infinity, upper: Infinity, bounded: false, cut: false, improper: false };
    return later.length > 0 ? [...first, { ...priorBlock, ...open, positions: later, chained: true }] : first;
  }

  const priorBlocks: PriorBlock[] = [];
  // Binding a prior may declare hyperparameters, which this loop then reaches too.
  for (const block of context.parameters.blocks) {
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
  for (const key of unused) throw unknownKey(key, context.parameters);
  refuseCircularPriors(priorBlocks);
  return withSlopePriors(priorBlocks, context);
}
