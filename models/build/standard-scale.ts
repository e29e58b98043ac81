// The likelihood's parameters as one unconstrained vector, on a scale that does not depend on their priors.
import type { Family, Values } from "../../src/contracts/part.js";
import { add, div, exp, mul, neg, sub } from "../../src/graph/arithmetic.js";
import { broadcast, concatenate, gather, segmentLogSumExp, sequence } from "../../src/graph/columns.js";
import { data, type Node } from "../../src/graph/node.js";
import type { BoundModel } from "./bound-model.js";
import { shiftOf } from "./coordinates.js";
import { LINKS } from "./links.js";

export interface StandardScale {
  readonly names: readonly string[];
  /** Link values at the mean covariates, in each parameter's own unit. */
  vectorOf(values: Values): Node;
  /** Parameters that the vector lacks keep their values in `others`. */
  valuesAt(vector: Node, others: Values): Values;
  /** A log density that holds still the total of any shares, which the likelihood cannot see. */
  logPins(vector: Node): Node;
}

const unitsOf = ({ members }: Family) => data(members.map(({ unit }) => unit));
const logTotal = (logs: Node) => segmentLogSumExp(logs, new Int32Array(logs.length), 1);
const linkIn = (values: Values, family: Family) => LINKS[family.domain].apply(values.of(family));
/** A shift that depends on the family itself could not be undone. */
const shiftIn = (values: Values, family: Family) => (family.fromMean ? 0 : shiftOf(family, values));

/** The SDs that multiply the steps of `varying` effects. The likelihood sees only the products. */
function spreadsOf({ bench }: BoundModel, { key = "" }: Family): Family | undefined {
  return key.endsWith("varying.step")
    ? bench.families.find((other) => other.key === key.replace(/step$/, "sd"))
    : undefined;
}

/** Those that the likelihood and any power prior can tell apart. */
export function likelihoodFamilies(model: BoundModel): Family[] {
  const { families } = model.bench;
  const copies = [...(model.historical?.copies.values() ?? [])].map(({ family }) => family);
  const spreads = families.map((family) => spreadsOf(model, family));
  return families.filter(
    (family) =>
      !family.role &&
      family.members.length > 0 &&
      (!family.onlyInPriors || copies.includes(family)) &&
      !spreads.includes(family),
  );
}

export function standardScale(model: BoundModel, families: readonly Family[]): StandardScale {
  const names = families.flatMap(({ members }) => members.map(({ name }) => name));
  const starts = new Map(families.map((family) => [family, names.indexOf(family.members[0].name)]));
  function partOf(vector: Node, family: Family): Node {
    const index = sequence(family.members.length).map((k) => k + (starts.get(family) ?? 0));
    return broadcast(gather(vector, index), index.length);
  }
  function logStretchOf(values: Values, family: Family): Node | number {
    const spreads = spreadsOf(model, family);
    if (!spreads) return family.logStretch?.(values) ?? 0;
    const { length } = family.members;
    const owners = sequence(length).map((k) => Math.floor((k * spreads.members.length) / length));
    return neg(gather(linkIn(values, spreads), owners));
  }
  function standardOf(values: Values, family: Family): Node {
    const atMean = add(linkIn(values, family), shiftIn(values, family));
    const standard = div(mul(atMean, exp(neg(logStretchOf(values, family)))), unitsOf(family));
    return broadcast(standard, family.members.length);
  }
  function valuesAt(vector: Node, others: Values): Values {
    const links = new Map<Family, Node>();
    const values = model.values((family) => {
      const link = links.get(family) ?? linkOf(family);
      links.set(family, link);
      return link;
    });
    function linkOf(family: Family): Node {
      if (!starts.has(family)) return linkIn(others, family);
      const standard = mul(partOf(vector, family), unitsOf(family));
      if (family.simplex) return sub(standard, logTotal(standard));
      return sub(mul(standard, exp(logStretchOf(values, family))), shiftIn(values, family));
    }
    return values;
  }
  return {
    names,
    vectorOf: (values) => concatenate(families.map((family) => standardOf(values, family))),
    valuesAt,
    logPins(vector) {
      const totals = families.flatMap((family) => (family.simplex ? logTotal(partOf(vector, family)) : []));
      return add(...totals.map((total) => mul(-0.5, total, total)));
    },
  };
}
