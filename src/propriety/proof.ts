// Proves a factor of the likelihood integrable against the priors, from its declared conditions.
//
// Flat parameters must lie in cones that hold only zero. What is left after integrating them out grows as a power of
// the others, whose priors must therefore have enough moments. One that has too few is treated as if it were flat too.
import type { ConeSpec, Need, Proof } from "../dsl/conditions.js";
import { memberNames } from "../dsl/parameters.js";
import type { Cases, LikelihoodFactor } from "./cases.js";
import { decideCone } from "./cone.js";
import { coneOf, isPointedThroughout, signsOf } from "./directions.js";
import type { Priors } from "./priors.js";
import { isAnchored, movableIn, namesIn, tailOf, termsIn } from "./tail.js";

/** What holds over all the rows, whichever of them a cone is built from. */
export interface Totals {
  readonly events: number;
  /** The events with an exact time. */
  readonly densities: number;
  readonly eventsAtZero: number;
  readonly hasEntry: boolean;
}

/** One way to prove a factor integrable: the parameters that must lie in each cone. */
export interface ProofPlan {
  readonly treated: readonly string[];
  readonly cones: readonly { readonly spec: ConeSpec; readonly names: readonly string[] }[];
}

export const membersOf = (blocks: LikelihoodFactor["blocks"]): string[] => blocks.flatMap(memberNames);
const namesNeeded = ({ blocks = [], firstOnly }: Need) => membersOf(blocks).slice(0, firstOnly ? 1 : undefined);
const isPoisson = ({ constraints: [first, ...others] }: ConeSpec) =>
  others.length === 0 && first.kind === "rows" && first.poisson === true;

/** The spread's column is the time or value itself, which is right only if a free intercept is all that it is measured from. */
export function spreadIn(spec: ConeSpec, { conditions }: LikelihoodFactor): string | undefined {
  const scaled = termsIn(spec).filter((term) => term.scaled);
  const isFree =
    scaled.some(({ regression }) => !regression) && !scaled.some(({ regression }) => regression?.formula.offset);
  const hasColumn = spec.constraints.some((constraint) => constraint.kind === "rows" && constraint.spread);
  return hasColumn && isFree ? conditions.spread?.block?.members[0].name : undefined;
}

const coveredBy = (spec: ConeSpec, factor: LikelihoodFactor, priors: Priors) => [
  ...movableIn(spec, priors),
  ...[spreadIn(spec, factor) ?? []].flat(),
];

/** Whether a factor in this cone can grow exponentially. */
function grows(spec: ConeSpec, totals: Totals, priors: Priors): boolean {
  const hasExposure = spec.constraints.some((constraint) => constraint.kind === "rows" && constraint.event === "both");
  return (totals.eventsAtZero > 0 && hasExposure) || namesIn(spec).some(priors.rises);
}

function planOf(proof: Proof, factor: LikelihoodFactor, totals: Totals, priors: Priors): ProofPlan | undefined {
  const all = membersOf(factor.blocks);
  const treated = new Set(all.filter((name) => priors.of(name).improper));
  // Only a density can be unbounded, but a proof's own bound may be needed at every event.
  const powered = (own: readonly Need[], events: number) =>
    own.map((need) => ({ ...need, power: need.per === "event" ? events : totals.eventsAtZero }));
  const needs = [
    ...powered(factor.conditions.needs, totals.densities),
    ...powered(proof.needs ?? [], totals.events),
    // The integral over flat parameters grows with the same ones as the density does.
    ...powered(factor.conditions.needs, proof.cones.length > 0 && totals.densities === 0 ? 1 : 0).filter(
      ({ per }) => per === "event",
    ),
  ].filter(({ power }) => power > 0);
  if (needs.some(({ blocks }) => !blocks)) return undefined;
  if (proof.alone && !all.every((name) => proof.cones.some((spec) => namesIn(spec).includes(name)))) return undefined;
  const isUsed = (spec: ConeSpec) => coveredBy(spec, factor, priors).some((name) => treated.has(name));

  function isLight(name: string): boolean {
    const order = treated.size;
    const meets = ({ of, power, everyOrder }: (typeof needs)[number]) =>
      priors.moments(name, of) > (everyOrder ? Number.MAX_VALUE : order + power);
    if (!needs.every((need) => !namesNeeded(need).includes(name) || meets(need))) return false;
    if (order > 0 && priors.moments(name, "link") <= order) return false;
    const reaches = (spec: ConeSpec) =>
      isUsed(spec) && grows(spec, totals, priors) && (proof.coupled === true || namesIn(spec).includes(name));
    return !proof.cones.some(reaches) || priors.hasExponentialMoments(name);
  }

  for (let before = -1; treated.size > before;) {
    before = treated.size;
    for (const name of all.filter((each) => !treated.has(each) && !isLight(each))) treated.add(name);
    // The spread multiplies the others' terms, so no prior of theirs can be relied on once it is free to grow.
    for (const spec of proof.cones)
      if (treated.has(spreadIn(spec, factor) ?? "")) for (const name of namesIn(spec)) treated.add(name);
  }

  const cones = proof.cones
    .filter(isUsed)
    .map((spec) => ({ spec, names: coveredBy(spec, factor, priors).filter((name) => treated.has(name)) }));
  const isCovered = [...treated].every(
    (name) => !priors.entangled.has(name) && cones.some(({ names }) => names.includes(name)),
  );
  // Late entrants' factors do not vanish with the spread, so nothing makes up for what it multiplies.
  const isScaled = ({ spec, names }: ProofPlan["cones"][number]) =>
    names.some(
      (name) =>
        name === spreadIn(spec, factor) ||
        termsIn(spec).some((term) => term.scaled && membersOf([term.block]).includes(name)),
    );
  if (totals.hasEntry && factor.conditions.spread?.block && cones.some(isScaled)) return undefined;
  if (!cones.every(({ spec }) => isAnchored(spec, priors))) return undefined;
  const knowsRates = (spec: ConeSpec) =>
    isPoisson(spec) &&
    !termsIn(spec).some(({ scaled, block }) => scaled && membersOf([block]).some(priors.rises)) &&
    !(proof.coupled && factor.conditions.spread?.block);
  return isCovered && cones.every(({ spec }) => !grows(spec, totals, priors) || knowsRates(spec))
    ? { treated: [...treated], cones }
    : undefined;
}

/** The ways in which the factor might be proved integrable. One with no cones needs no look at the data. */
export function plansFor(factor: LikelihoodFactor, totals: Totals, priors: Priors): ProofPlan[] {
  return [{ cones: [] }, ...factor.conditions.sufficient].flatMap(
    (proof) => planOf(proof, factor, totals, priors) ?? [],
  );
}

/** Near a spread of k = 0 the likelihood goes as k^events, and each flat parameter that k multiplies takes one power away. */
function survivesSmallSpread(
  { cones }: ProofPlan,
  { conditions: { spread } }: LikelihoodFactor,
  cases: Cases,
  priors: Priors,
): boolean {
  const name = spread?.block?.members[0].name;
  if (name === undefined) return true;
  const scaled = cones.flatMap(({ spec }) =>
    termsIn(spec)
      .filter((term) => term.scaled)
      .map(({ block }) => block),
  );
  const power = cases.narrow - membersOf([...new Set(scaled)]).filter((each) => priors.of(each).improper).length;
  if (!priors.of(name).improper) return power >= 0;
  return power + (priors.rises(name) ? (spread?.inverse ? -2 : 0) : -1) > -1;
}

/** Given two sets of cases, with the missing values at either end of their ranges, the proof must hold for every fill between. */
export async function holds(
  plan: ProofPlan,
  factor: LikelihoodFactor,
  priors: Priors,
  cases: Cases,
  otherEnd?: Cases,
): Promise<boolean> {
  if (!survivesSmallSpread(plan, factor, cases, priors)) return false;
  for (const { spec, names } of plan.cones) {
    const spread = spreadIn(spec, factor);
    const others = names.filter((name) => name !== spread);
    // A free spread multiplies a parameter's limit too, which then rules out no direction.
    const signs = spread && names.includes(spread) ? new Map([[spread, 1] as const]) : signsOf(others, priors);
    const rising = others.filter(priors.rises);
    const options = { spread, moving: names };
    const tail = tailOf(spec, cases, priors, options);
    if (otherEnd) {
      if (tail.unexposed || rising.length > 0) return false;
      if (!(await isPointedThroughout(tail, tailOf(spec, otherEnd, priors, options), names, signs))) return false;
    } else if ((await decideCone(coneOf(tail, names, signs, rising))).kind !== "pointed") return false;
  }
  return true;
}
