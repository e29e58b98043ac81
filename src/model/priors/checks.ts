// Refuses priors that do not fit their parameters, or that would not mean what the user thinks.
import { closest, count, InputError, list, type Place, suggest } from "../../base/errors.js";
import type { BoundDistribution } from "../../dsl/distribution.js";
import type { ParameterBlock } from "../../dsl/parameters.js";
import { isExpr, isParam, isPart } from "../../dsl/shapes.js";
import { parseExpression } from "../../language/parse.js";
import { namesIn } from "../../language/print.js";
import type { BindContext } from "../context.js";
import { LINKS } from "../links.js";
import type { ParameterTable } from "../model.js";
import { partOf, walk } from "../registry.js";
import type { PriorBlock } from "./prior-block.js";

type Draft = Pick<PriorBlock, "block" | "positions" | "key" | "description" | "distribution">;

/** Priors that are written for a positive parameter or a probability, rather than to give a slope a sign. */
const isForNaturalScale = ({ description, distribution }: Draft) =>
  distribution.lower === 0 &&
  ![...walk(description)].some(({ value }) => isPart(value) && ["truncated", "halfNormal"].includes(value.part));

function checkWhole({ block, positions, description, distribution }: Draft, name: string, place: Place): void {
  const { joint, size, simplex, view, lower, upper } = distribution;
  const { members, key = name } = block;
  if (block.simplex && !simplex)
    throw new InputError(
      place,
      `the members of ${key} add up to 1, so they need a dirichlet prior.`,
      `For example: ${key}: dirichlet(1)`,
    );
  if (!joint) return;
  if (positions.length < members.length)
    throw new InputError(
      place,
      `${description.part} is a joint prior for the whole of ${key}, so no member can have another.`,
      "Remove one of the two.",
    );
  if (size !== undefined && size !== members.length) {
    throw new InputError(
      place,
      `it is for ${count(size, "number")}, but ${key} has ${members.length}: ${list(members.map((member) => member.name))}.`,
      "Give one for each, in that order.",
    );
  }
  if (simplex && (block.domain !== "positive" || members.length < 2 || view || lower !== 0 || upper !== Infinity)) {
    throw new InputError(
      place,
      "dirichlet is for a family of several positive numbers, and takes no wrapper.",
      "Use it for the mass of piecewiseUniform.",
    );
  }
}

export function checkFit(draft: Draft, name: string, place: Place, context: BindContext): void {
  const {
    block,
    key,
    description,
    positions,
    distribution: { view, contrastSd, lower, upper },
  } = draft;
  if (partOf(description).traits.valueKind !== "continuous")
    throw new InputError(
      place,
      `${description.part} is a model for a column, not a prior for ${name}.`,
      "Use it in observe.",
    );
  checkWhole(draft, name, place);
  draft.distribution.checkSize?.(positions.length);
  const isSlope = block.members[0].sd !== undefined;
  if (view?.perSd && !isSlope)
    throw new InputError(place, `perSd is for slopes, and ${name} is not one.`, "Remove perSd(...).");
  const terms = Array.from(positions, (position) => block.members[position].term);
  if (contrastSd !== undefined && (terms.includes(undefined) || description.part !== "jointNormal"))
    throw new InputError(
      place,
      "jointNormal is for the slopes of a formula's own columns, and takes no wrapper.",
      `Remove the wrapper, or give ${name} a prior such as normal(0, 1).`,
    );
  if (view?.atMean && view.atZero) throw new InputError(place, "it has both atMean and atZero.", "Remove one.");
  const isIntercept =
    terms.every((term) => term?.isIntercept) && !view?.perSd && lower === -Infinity && upper === Infinity;
  const wrapper = view?.atMean ? "atMean" : view?.atZero && "atZero";
  if (wrapper && isSlope && !isIntercept)
    throw new InputError(
      place,
      `${wrapper} is for intercepts and baselines, and ${name} is a slope.`,
      `Remove ${wrapper}(...).`,
    );
  if (
    view?.atMean &&
    !isIntercept &&
    !context.baselines.intercepts.has(block) &&
    context.regressions.some(({ formula }) => formula.columns.length > 0)
  ) {
    throw new InputError(
      place,
      `${name} does not take up the covariates' means here, so atMean would do nothing.`,
      "Remove atMean(...). To move a covariate's origin, write center(x).",
    );
  }
  const intercept = `${key ?? ""}[intercept]`;
  if (isSlope && key === block.key && context.parameters.byName.has(intercept) && isForNaturalScale(draft)) {
    const fix = `For its intercept write  "${intercept}": normal(0, 1.5),  which is on the link scale. To keep slopes positive, use halfNormal or truncated.`;
    throw new InputError(
      place,
      `${key ?? ""} is a regression, so this prior would be for its slopes, and would forbid negative ones.`,
      fix,
    );
  }
}

export function checkJoint({ block, positions, description, distribution }: Draft, place: Place): void {
  const { members } = block;
  if (members.length === 1 && members[0].events === undefined) {
    throw new InputError(
      place,
      `${description.part} is a joint prior for a family, and ${members[0].name} is one number.`,
      "Use it for the hazard of piecewiseExponential.",
    );
  }
  if (block.grid && !distribution.steps?.first)
    throw new InputError(
      place,
      `under ${description.part} the hazards do not integrate out, so cuts cannot be switched on and off.`,
      "Use dynamicGamma(...), or remove keep.",
    );
  if (distribution.view?.perSd) throw new InputError(place, "a joint prior cannot be per SD.", "Remove perSd(...).");
  const own = members.find(
    (_, position) => !positions.includes(position) && (position > 0 || distribution.steps?.first),
  );
  if (own)
    throw new InputError(
      place,
      `it is a joint prior for the whole family, so ${own.name} cannot have another.`,
      "Remove one of the two.",
    );
}

/** The range in which a prior and its parameter overlap. */
export function overlap(distribution: BoundDistribution, block: ParameterBlock, name: string, place: Place) {
  const [least, most] = LINKS[distribution.view?.onLink ? "real" : block.domain].range;
  const lower = typeof distribution.lower === "number" ? Math.max(distribution.lower, least) : distribution.lower;
  const upper = typeof distribution.upper === "number" ? Math.min(distribution.upper, most) : distribution.upper;
  const cuts = (end: BoundDistribution["lower"], kept: BoundDistribution["lower"], limit: number) =>
    typeof end === "number" ? end !== kept : Number.isFinite(limit);
  const cut = cuts(distribution.lower, lower, least) || cuts(distribution.upper, upper, most);
  const range = block.domain === "positive" ? "is positive" : `is a ${block.domain}`;
  if (typeof lower === "number" && typeof upper === "number" && lower >= upper) {
    const cause = cut
      ? `${name} ${range}, but its prior allows no such value.`
      : `the prior allows no value for ${name}.`;
    throw new InputError(place, cause, "Check its limits. A prior for the log or the log odds is written onLink(...).");
  }
  if (cut && !distribution.known) {
    const fix =
      "Put it on the link scale with onLink(...), or use a prior with the same range, such as logNormal or beta.";
    throw new InputError(place, `${name} ${range}, and a prior with an unknown slot cannot be cut to fit.`, fix);
  }
  const improper = distribution.flat === true && (lower === -Infinity || upper === Infinity);
  return { lower, upper, cut, bounded: lower !== least || upper !== most, improper };
}

/** Priors that depend on each other in a circle do not multiply to a density. */
export function refuseCircularPriors(priorBlocks: readonly PriorBlock[]): void {
  const reads = new Map<string, string[]>();
  for (const { block, positions, description } of priorBlocks) {
    const names = [...walk(description)].flatMap(({ value }) =>
      isParam(value) ? [value.param] : isExpr(value) ? namesIn(parseExpression(value.expr, "expr")) : [],
    );
    for (const position of positions) reads.set(block.members[position].name, names);
  }
  for (const [name, direct] of reads) {
    const reached = new Set(direct);
    for (const other of reached) for (const next of reads.get(other) ?? []) reached.add(next);
    if (reached.has(name)) {
      throw new InputError(
        { label: `the prior for ${name}`, quote: name },
        `${name} is defined in terms of itself.`,
        "Give one of the priors in that circle fixed numbers.",
      );
    }
  }
}

export function unknownKey(key: string, { blocks, byName: parameters }: ParameterTable): InputError {
  const names = [...parameters].flatMap(([name, { block }]) => (block.role ? [] : name));
  const keys = [...new Set([...blocks.flatMap((block) => (block.members.length > 0 && block.key) || []), ...names])];
  const likely = [
    `${key}[intercept]`,
    `beta[${key}]`,
    ...names.filter((name) => name.startsWith(key.replace(/]$/, "="))),
  ];
  const guess = likely.find((name) => names.includes(name)) ?? closest(key, keys) ?? key;
  return new InputError(
    { label: "priors", quote: key },
    `the model has no parameter or family "${key}".`,
    suggest(guess, keys, "choices"),
  );
}
