// Builds the propriety conditions that several parts share.
import type { Conditions, ConeSpec, Need, RowConstraint, Term } from "../src/dsl/conditions.js";
import type { Intercept } from "../src/dsl/lifetime.js";
import type { Plateau, Regression } from "../src/dsl/parameters.js";
import type { BoundSlot } from "../src/dsl/slot.js";

export const slopeTerm = (regression: Regression, sign: Term["sign"] = 1): Term => ({
  block: regression.slopes,
  regression,
  sign,
});

/** A slot's own parameters, as terms of a linear predictor. A shared parameter may act elsewhere too, so it is left out. */
export function termsOf({ intercept: level, regression }: BoundSlot, sign: Term["sign"] = 1, scaled = false): Term[] {
  return [
    ...(level ? [{ block: level, sign, scaled }] : []),
    ...(regression ? [{ ...slopeTerm(regression, sign), scaled }] : []),
  ];
}

export const need = ({ blocks }: BoundSlot, of: Need["of"], per: Need["per"] = "event"): Need => ({
  blocks,
  of,
  per,
});

export const cone = (meaning: string, ...constraints: ConeSpec["constraints"]): ConeSpec => ({ constraints, meaning });

/** For a likelihood that is log-concave in one predictor, one cone condition is both necessary and sufficient. */
export function exactConditions(spec: ConeSpec, theorem: string, needs: readonly Need[] = []): Conditions {
  return { theorem, needs, necessary: [spec], sufficient: [{ cones: [spec] }], advisory: [spec] };
}

/** The conditions of a likelihood of which only an upper bound is known. */
export const boundedBy = (needs: readonly Need[]): Conditions => ({
  theorem: "",
  needs,
  necessary: [],
  sufficient: [],
  advisory: [],
});

export const NO_BOUND: Need = { blocks: undefined, of: "value", per: "event" };

export const LOG_CONCAVE = "it falls in every direction, and its log is concave";

export const TOO_FEW = "too few events bear on that direction";

/** The row constraint of a linear predictor whose larger values mean earlier events. */
export const riskRows = (terms: readonly Term[]): RowConstraint => ({
  kind: "rows",
  terms,
  event: "both",
  censored: "up",
});

/** The conditions of a lifetime whose log hazard is linear in `terms`, so that each row contributes a Poisson likelihood. */
export function hazardConditions(
  terms: readonly Term[],
  rest: Pick<Conditions, "needs" | "spread"> & Pick<RowConstraint, "cuts">,
): Conditions {
  const spread = rest.spread?.block ? "logValue" : undefined;
  const hazard: RowConstraint = { ...riskRows(terms), cuts: rest.cuts, poisson: true, spread };
  return { ...exactConditions(cone(TOO_FEW, hazard), LOG_CONCAVE, rest.needs), spread: rest.spread, hazard };
}

/** An intercept's parameters, as a term of a predictor that rises with the ratio, or with a `sign` of -1 falls. */
export function interceptTerms(level: Intercept | undefined, sign: Term["sign"] = 1): Term[] {
  if (!level) return [];
  const together = [...level.blocks, ...(level.scaled?.blocks ?? [])];
  return [{ block: together[0], sign: sign === level.sign ? 1 : -1, together }];
}

/**
 * For any predictor of risk: the likelihood cannot fall along a direction that leaves every event as it is, and raises
 * nobody's risk. That proves nothing the other way. Unless `isExact`, it is only a reason to warn.
 */
export function withEventFree(conditions: Conditions, terms: readonly Term[], isExact = true): Conditions {
  const spec = cone(TOO_FEW, riskRows(terms));
  const { necessary, advisory } = conditions;
  return { ...conditions, necessary: isExact ? [...necessary, spec] : necessary, advisory: [...advisory, spec] };
}

/** The prior moments needed when a hazard can be multiplied by a tiny factor, or divided by a tiny survival. */
export function needsOfHazard({ needs, thinTail }: Conditions, ...factors: Need[]): readonly Need[] {
  if (!thinTail) return needs;
  return [...needs, ...thinTail, ...factors].map((each) => ({ ...each, everyOrder: each.per === "event" }));
}

/** A wrapper inherits its inner lifetime's necessary conditions and plateaus, but not its sufficient conditions. */
export function wrapperConditions(
  { necessary, advisory, plateaus, thinTail }: Conditions,
  needs: readonly Need[],
): Conditions {
  return { ...boundedBy(needs), necessary, advisory, plateaus, thinTail };
}

/** The predictors that multiply the probability of an event while it is small. */
export const earlyPredictors = ({ early, hazard, odds }: Conditions): readonly RowConstraint[] =>
  early ?? [hazard ?? odds ?? []].flat();

/** A plateau along which the slots move together. Each needs its own intercept, and if there are several, no formula. */
export function plateau(meaning: string, ...moves: (readonly [BoundSlot, 1 | -1])[]): Plateau[] {
  const own = moves.flatMap(([{ intercept: level, regression }, sign]) =>
    level && (moves.length === 1 || !regression) ? { block: level, sign } : [],
  );
  return own.length === moves.length ? [{ moves: own, meaning }] : [];
}

/** The same conditions with each row constraint changed. */
export function mapRows(conditions: Conditions, change: (rows: RowConstraint) => RowConstraint): Conditions {
  const inCone = (spec: ConeSpec): ConeSpec => ({
    ...spec,
    constraints: spec.constraints.map((each) => (each.kind === "rows" ? change(each) : each)),
  });
  return {
    ...conditions,
    necessary: conditions.necessary.map(inCone),
    sufficient: conditions.sufficient.map((proof) => ({ ...proof, cones: proof.cones.map(inCone) })),
    advisory: conditions.advisory.map(inCone),
  };
}

/** The conditions of a log time with a log-concave density, whose location is minus the sum of `terms`. */
export function timeConditions(terms: readonly Term[], rest: Pick<Conditions, "needs" | "spread">): Conditions {
  const time: RowConstraint = { ...riskRows(terms), spread: rest.spread && "logValue" };
  return { ...exactConditions(cone(TOO_FEW, time), LOG_CONCAVE, rest.needs), spread: rest.spread, time };
}

/** The spread parameter of a slot, if it is the same for every row. */
export function spreadOf({ fixed, intercept: level, regression }: BoundSlot, inverse: boolean): Conditions["spread"] {
  if (fixed !== undefined) return { fixed, inverse };
  return level && !regression ? { block: level, inverse } : undefined;
}

/** The conditions of a location-scale family whose tails are no heavier than exponential. */
export function locationScale(location: BoundSlot, width: BoundSlot): Conditions {
  const needs = [need(width, "inverse")];
  const spread = spreadOf(width, true);
  if (!spread) return boundedBy(needs);
  const residual: RowConstraint = { ...riskRows(termsOf(location, -1, true)), censored: "both", spread: "value" };
  return { ...exactConditions(cone("that direction changes no fitted value", residual), LOG_CONCAVE, needs), spread };
}

/** The conditions of a location-scale family for log time. With `isInverse` false, `width` is one over the scale. */
export function logLocationScale(location: BoundSlot, width: BoundSlot, isInverse: boolean): Conditions {
  const needs = [need(width, isInverse ? "inverse" : "value")];
  const spread = spreadOf(width, isInverse);
  return spread ? timeConditions(termsOf(location, -1, true), { needs, spread }) : boundedBy(needs);
}
