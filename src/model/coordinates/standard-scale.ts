// The likelihood's parameters as one unconstrained vector, on a scale that does not depend on their priors.
import type { ParameterBlock, Values } from "../../dsl/parameters.js";
import { add, div, exp, mul, neg, sub } from "../../graph/arithmetic.js";
import { broadcast, concatenate, gather, segmentLogSumExp, sequence } from "../../graph/columns.js";
import { data, type Node } from "../../graph/node.js";
import type { BoundModel } from "../bound-model.js";
import { LINKS } from "../links.js";
import { shiftOf } from "./transform.js";

export interface StandardScale {
  readonly names: readonly string[];
  /** Link values at the mean covariates, in each parameter's own unit. */
  vectorOf(values: Values): Node;
  /** Parameters that the vector lacks keep their values in `others`. */
  valuesAt(vector: Node, others: Values): Values;
  /** A log density that holds still the total of any shares, which the likelihood cannot see. */
  logPins(vector: Node): Node;
}

const unitsOf = ({ members }: ParameterBlock) => data(members.map(({ unit }) => unit));
const logTotal = (logs: Node) => segmentLogSumExp(logs, new Int32Array(logs.length), 1);
const linkIn = (values: Values, block: ParameterBlock) => LINKS[block.domain].apply(values.of(block));
/** A shift that depends on the family itself could not be undone. */
const shiftIn = (values: Values, block: ParameterBlock) => (block.fromMean ? 0 : shiftOf(block, values));

/** The SDs that multiply the steps of `varying` effects. The likelihood sees only the products. */
function spreadsOf({ bench }: BoundModel, { key = "" }: ParameterBlock): ParameterBlock | undefined {
  return key.endsWith("varying.step")
    ? bench.blocks.find((other) => other.key === key.replace(/step$/, "sd"))
    : undefined;
}

/** Those that the likelihood and any power prior can tell apart. */
export function likelihoodBlocks(model: BoundModel): ParameterBlock[] {
  const { blocks } = model.bench;
  const copies = [...(model.historical?.copies.values() ?? [])].map(({ block }) => block);
  const spreads = blocks.map((block) => spreadsOf(model, block));
  return blocks.filter(
    (block) =>
      !block.role &&
      block.members.length > 0 &&
      (!block.onlyInPriors || copies.includes(block)) &&
      !spreads.includes(block),
  );
}

export function standardScale(model: BoundModel, blocks: readonly ParameterBlock[]): StandardScale {
  const names = blocks.flatMap(({ members }) => members.map(({ name }) => name));
  const starts = new Map(blocks.map((block) => [block, names.indexOf(block.members[0].name)]));
  function partOf(vector: Node, block: ParameterBlock): Node {
    const index = sequence(block.members.length).map((k) => k + (starts.get(block) ?? 0));
    return broadcast(gather(vector, index), index.length);
  }
  function logStretchOf(values: Values, block: ParameterBlock): Node | number {
    const spreads = spreadsOf(model, block);
    if (!spreads) return block.logStretch?.(values) ?? 0;
    const { length } = block.members;
    const owners = sequence(length).map((k) => Math.floor((k * spreads.members.length) / length));
    return neg(gather(linkIn(values, spreads), owners));
  }
  function standardOf(values: Values, block: ParameterBlock): Node {
    const atMean = add(linkIn(values, block), shiftIn(values, block));
    const standard = div(mul(atMean, exp(neg(logStretchOf(values, block)))), unitsOf(block));
    return broadcast(standard, block.members.length);
  }
  function valuesAt(vector: Node, others: Values): Values {
    const links = new Map<ParameterBlock, Node>();
    const values = model.values((block) => {
      const link = links.get(block) ?? linkOf(block);
      links.set(block, link);
      return link;
    });
    function linkOf(block: ParameterBlock): Node {
      if (!starts.has(block)) return linkIn(others, block);
      const standard = mul(partOf(vector, block), unitsOf(block));
      if (block.simplex) return sub(standard, logTotal(standard));
      return sub(mul(standard, exp(logStretchOf(values, block))), shiftIn(values, block));
    }
    return values;
  }
  return {
    names,
    vectorOf: (values) => concatenate(blocks.map((block) => standardOf(values, block))),
    valuesAt,
    logPins(vector) {
      const totals = blocks.flatMap((block) => (block.simplex ? logTotal(partOf(vector, block)) : []));
      return add(...totals.map((total) => mul(-0.5, total, total)));
    },
  };
}
