// Propriety conditions of the cure models: where the likelihood decays, and the ridges along which it does not.
import type { Conditions, ConeSpec, Need, RowConstraint, Term } from "../../src/dsl/conditions.js";
import type { BoundSlot } from "../../src/dsl/slot.js";
import {
  cone,
  earlyPredictors,
  mapRows,
  need,
  needsOfHazard,
  plateau,
  riskRows,
  termsOf,
  TOO_FEW,
  wrapperConditions,
} from "../conditions.js";

const THEOREM = "it is bounded by a log-concave one that falls exponentially";
const RIDGE = "on this ridge theta grows as the hazard shrinks, towards a model with no cure";

/** The slots of a cure model. */
export interface CureSlots {
  readonly slot: BoundSlot;
  /** Whether `slot` is theta, and not the cure probability. */
  readonly byTheta: boolean;
  readonly index?: BoundSlot;
  /** Whether the number of causes is Poisson, and the first of them is the event. */
  readonly isPoisson?: boolean;
}

/** Anyone censored may be cured, whatever their hazard, so only events constrain the lifetime of the uncured. */
function amongEvents(inner: Conditions): Conditions {
  const { sufficient, necessary, advisory } = mapRows(inner, (rows) => ({ ...rows, censored: "none" }));
  const meaning = "that direction raises the hazard of no subject with an event, and the others may be cured";
  const reworded = (specs: readonly ConeSpec[]) =>
    specs.map((spec) => (spec.meaning === TOO_FEW ? { ...spec, meaning } : spec));
  return {
    ...wrapperConditions(inner, inner.needs),
    theorem: THEOREM,
    spread: inner.spread,
    sufficient,
    necessary: reworded(necessary),
    advisory: reworded(advisory),
  };
}

/** The cone conditions of a mixture's cure probability, from the terms of its log odds. */
export function incidenceCones(terms: readonly Term[]) {
  const odds: RowConstraint = { kind: "rows", terms, event: "up", censored: "none", cured: "down", timeless: true };
  return {
    necessary: cone("the cure probability then goes to 0, and a model with no cure also explains the censored", odds),
    // That plateau exists for any data. Only separation, as in a logistic regression, makes the likelihood monotone.
    advisory: cone("that direction separates the subjects with an event from the censored", {
      ...odds,
      censored: "down",
    }),
  };
}

/** `theta` is a function of the log odds of cure that falls as they rise. */
export function mixtureConditions(inner: Conditions, { slot, byTheta }: CureSlots): Conditions {
  if (!byTheta && slot.fixed === 0) return inner;
  const latency = amongEvents(inner);
  const { necessary, advisory } = incidenceCones(termsOf(slot, byTheta ? -1 : 1));
  const proofs = [...latency.sufficient, { cones: [] }];
  return {
    ...latency,
    // An expression may give some subjects no cure probability, and their censoring then counts.
    necessary: slot.blocks ? [...latency.necessary, necessary] : [],
    sufficient: proofs.map((proof) => ({ ...proof, cones: [...proof.cones, necessary] })),
    advisory: [...latency.advisory, advisory],
    early: [...earlyPredictors(inner), riskRows(termsOf(slot, byTheta ? 1 : -1))],
  };
}

const causeRows = ({ slot, byTheta, isPoisson }: CureSlots): RowConstraint => ({
  ...riskRows(termsOf(slot, byTheta ? 1 : -1)),
  poisson: byTheta && isPoisson,
});

/** An event at time 0 has a hazard of theta times the inner one. From `cure` and a free index, theta has no known bound. */
export const thetaAtZero = ({ slot, byTheta }: CureSlots): Need =>
  byTheta ? need(slot, "value", "eventAtZero") : { blocks: undefined, of: "value", per: "eventAtZero" };

/** The conditions of a latent-cause model. `needs` are those of the mechanism itself, and `limit` is the model at an index of 0. */
export function causeConditions(inner: Conditions, slots: CureSlots, needs: readonly Need[], limit = ""): Conditions {
  const { slot, index } = slots;
  const latency = amongEvents(inner);
  const incidence = cone(
    "that direction raises the cure probability only for subjects with no event",
    causeRows(slots),
  );
  // From the odds of cure, log theta grows only as their log times the index.
  const logTheta = [need(slot, "link"), ...(index ? [need(index, "value")] : [])];
  return {
    ...wrapperConditions(latency, [...needsOfHazard(inner, ...logTheta), ...needs]),
    necessary: [...latency.necessary, incidence],
    advisory: [...latency.advisory, incidence],
    plateaus: [...(inner.plateaus ?? []), ...(index ? plateau(`the model then tends to ${limit}`, [index, -1]) : [])],
  };
}

/** With u = log theta and v the log of a small probability that a cause has acted, the data identify little but u + v. */
function ridgeRows(u: RowConstraint, early: RowConstraint): RowConstraint[] {
  const v: RowConstraint = { ...early, event: "up", censored: "none", poisson: false, spread: undefined };
  const sum: RowConstraint = { ...riskRows([...u.terms, ...v.terms]), cuts: v.cuts, cured: "none" };
  return [v, sum, { ...u, event: "none", censored: "none", cured: "up", poisson: false }];
}

/** Adds the ridges of a first-activation model, whose survival depends on theta F alone. */
export function withRidges(own: Conditions, inner: Conditions, slots: CureSlots): Conditions {
  const ridges = slots.byTheta
    ? earlyPredictors(inner).map((early) => cone(RIDGE, ...ridgeRows(causeRows(slots), early)))
    : [];
  return { ...own, necessary: [...own.necessary, ...ridges] };
}

/** With v the log cumulative hazard, an event's factor is exp(u + v - e^v - theta F). */
export function promotionConditions(inner: Conditions, { slot, byTheta }: CureSlots): Conditions {
  const slots = { slot, byTheta, isPoisson: true };
  // The factor is at most theta times the inner density. From the odds of cure, theta grows only linearly.
  const growth = byTheta ? "value" : "link";
  const { sufficient, spread, theorem } = amongEvents(inner);
  const proofs = sufficient.map((proof) => ({ ...proof, needs: [...(proof.needs ?? []), need(slot, growth)] }));
  const own = withRidges(causeConditions(inner, slots, [need(slot, growth, "eventAtZero")]), inner, slots);
  const u = causeRows(slots);
  if (byTheta && inner.hazard) {
    const [v, sum] = ridgeRows(u, inner.hazard);
    proofs.push(
      { cones: [cone(TOO_FEW, u)], needs: [], coupled: true },
      { cones: [cone(RIDGE, v, { ...sum, censored: "none" })], needs: [], coupled: true },
    );
  }
  return { ...own, theorem, spread, sufficient: proofs };
}
