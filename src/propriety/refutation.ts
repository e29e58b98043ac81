// Finds the directions along which a posterior does not fall.
import type { ConeSpec } from "../dsl/conditions.js";
import { sumOf } from "../math/reductions.js";
import type { Cases } from "./cases.js";
import { decideCone } from "./cone.js";
import { coneOf, signsOf } from "./directions.js";
import { describe, type FactorContext, type Finding, motion } from "./finding.js";
import { membersOf, spreadIn } from "./proof.js";
import { isAnchored, movableIn, namesIn, tailOf, termsIn } from "./tail.js";

/** `asWritten` takes the priors' limits, Jacobians and origins into account, as a verdict must. */
export async function openDirections(
  spec: ConeSpec,
  isFree: (name: string) => boolean,
  context: FactorContext,
  asWritten: boolean,
): Promise<Finding[]> {
  const { priors, cases } = context;
  const names = (asWritten ? movableIn(spec, priors) : namesIn(spec)).filter(
    (name) => isFree(name) && !priors.entangled.has(name),
  );
  if (names.length === 0 || (asWritten && !isAnchored(spec, priors))) return [];
  const tail = tailOf(
    spec,
    cases,
    asWritten ? priors : { isChained: priors.isChained, isAtMean: () => false, meanWithin: () => 0 },
  );
  const signs = asWritten ? signsOf(names, priors) : new Map<string, 1 | -1>();
  // Where the rate of fall is not known exactly, a rising prior is followed only upwards.
  const isExact = (name: string) =>
    tail.poisson && !termsIn(spec).some(({ scaled, block }) => scaled && membersOf([block]).includes(name));
  const rising = asWritten ? names.filter(priors.rises) : [];
  for (const name of rising.filter((each) => !isExact(each))) signs.set(name, 1);
  const verdict = await decideCone(coneOf(tail, names, signs, rising.filter(isExact)));
  if (verdict.kind !== "open") return [];
  return verdict.offenders.map((offender) =>
    describe(
      offender,
      offender.columns.map((k) => names[k]),
      spec,
      tail,
      context,
    ),
  );
}

/** Improper posteriors that come from the spread parameter, and not from a linear direction. */
export async function spreadFindings({ model, factor, priors, cases }: FactorContext): Promise<Finding[]> {
  const { spread, necessary } = factor.conditions;
  const spec = necessary.find((each) => termsIn(each).some(({ scaled }) => scaled));
  if (!spread || !spec || (cases.hasTime && model.modelFrame.outcome?.entry)) return [];
  const scaled = membersOf(termsIn(spec).flatMap((term) => (term.scaled ? term.block : [])));
  const name = spread.block?.members[0].name;

  // As a time scale grows the likelihood falls only as scale^-(shape × events).
  const scale = scaled.find((each) => priors.rises(each) && !priors.entangled.has(each));
  const { lower = 0, distribution } = name === undefined ? {} : priors.of(name);
  const least =
    spread.fixed ?? (typeof lower === "number" ? (distribution?.view?.onLink ? Math.exp(lower) : lower) : Infinity);
  const events = cases.hasTime ? sumOf(cases.events) : cases.densities;
  if (scale && !spread.inverse && (spread.fixed === undefined ? least * events < 1 : least * events <= 1)) {
    return [
      {
        names: [scale],
        behaviour: `falls too slowly as ${scale} goes to +infinity, at any shape up to 1 / (number of events)`,
        remedy: "make its log flat with onLink(flat())",
      },
    ];
  }

  // With a perfect fit the likelihood grows as k^events, and integrating the locations takes one power each.
  const canFit = scaled.every((each) => !priors.of(each).bounded && !priors.entangled.has(each));
  if (name === undefined || spreadIn(spec, factor) !== name || !canFit || priors.entangled.has(name)) return [];
  if (!priors.lacksMoment(name, spread.inverse ? "inverse" : "value", cases.densities - scaled.length)) return [];
  const verdict = await decideCone(
    coneOf(tailOf(spec, cases, priors, { spread: name }), [name, ...scaled], new Map([[name, 1]])),
  );
  if (verdict.kind !== "open" || !verdict.offenders.some(({ columns }) => columns.includes(0))) return [];
  return [
    {
      names: [name],
      behaviour: `grows without limit as ${name} goes to ${spread.inverse ? "0" : "+infinity"}, because the model can fit every ${factor.response ? "value" : "event time"} exactly`,
    },
  ];
}

/** The declared limits that flat priors leave open. */
export function plateauFindings({ factor, priors }: FactorContext): Finding[] {
  return (factor.conditions.plateaus ?? []).flatMap(({ moves, meaning, whilePositive }) => {
    const names = moves.map(({ block }) => block.members[0].name);
    // A flat prior on a positive number has little mass near 0.
    const isOpen = (name: string, k: number) =>
      priors.of(name).improper &&
      !priors.entangled.has(name) &&
      !priors.limits(name)[Number(moves[k].sign > 0)] &&
      (moves[k].sign > 0 || !priors.rises(name));
    const upper = whilePositive ? priors.of(whilePositive.members[0].name).upper : Infinity;
    if (!names.every(isOpen) || !(typeof upper === "number" && upper > 0)) return [];
    return {
      names,
      behaviour: `levels off ${motion(moves.map((move, k) => ({ ...move, name: names[k] })))}: ${meaning}`,
    };
  });
}

/** Looks for findings in some cases, among the parameters that are `allowed`. */
export type FindingSearch = (cases: Cases, allowed: (name: string) => boolean) => Promise<Finding[]>;

/**
 * A subsample's findings, if all the rows confirm every one of them, and otherwise none. The subsample alone identifies
 * the other parameters, so their columns need not be read in full.
 */
export async function confirmOnAllRows(
  found: readonly Finding[],
  search: FindingSearch,
  all: Cases,
): Promise<Finding[]> {
  const suspects = new Set(found.flatMap(({ names }) => names));
  const confirmed = await search(all, (name) => suspects.has(name));
  return new Set(confirmed.flatMap(({ names }) => names)).size === suspects.size ? confirmed : [];
}
