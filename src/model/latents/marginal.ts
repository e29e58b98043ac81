// Survival averaged over the latents: that of a subject from a group that was not in the data.
import { normalDistribution } from "../../../models/dependence/distributions.js";
import { logSumOver, nodesOf, pointAt, unlessOverflowed } from "../../../models/dependence/rule.js";
import { fromDensity, logProbabilityBetween, logSurvivalAt } from "../../../models/lifetime.js";
import type { BoundLifetime, Cause } from "../../dsl/lifetime.js";
import { mapLifetime, type OutcomeModel, singleLifetime } from "../../dsl/outcome.js";
import type { Frame, Latent, RandomTerm, Truncation, Values } from "../../dsl/parameters.js";
import { add, mul, product, sub } from "../../graph/arithmetic.js";
import { apply, input, type Node, toNode } from "../../graph/node.js";
import { type Replicator, replicator } from "../../graph/replicate.js";
import { LINKS } from "../links.js";
import type { BoundModel } from "../model.js";
import { effectsFrom } from "./effects.js";
import type { Effects } from "./types.js";

export interface Averaging {
  /** The effects under which a graph reads a symbol for each latent. */
  readonly effects: Effects;
  /** The log of the mean of e to such a graph, for each of its rows: over all the latents, or those of one kind. */
  readonly logMean: (x: Node, only?: Truncation) => Node;
  /** The most integrals that any graph so far has taken. */
  dimensions(): number;
  reads(x: Node): boolean;
}

const STANDARD = normalDistribution({ domain: "real", centre: () => toNode(0), spread: () => toNode(1), blocks: [] });

/** @param entersLate Whether the curves start at a late entry, which no part's own margin allows for. */
export function averagingOf(
  model: Pick<BoundModel, "namedLatents">,
  values: Values,
  nodes: number,
  entersLate: boolean,
): Averaging {
  const symbols = new Map<
    unknown,
    { copies: Replicator; link: Node; logDensity: Node; weigh: (x: Node) => Node; truncation: Truncation }
  >();
  function linkOf(key: unknown, { distribution, truncation }: Pick<Latent, "distribution" | "truncation">): Node {
    const name = `latent ${symbols.size}`;
    const node = input(name, 1);
    const point = pointAt(node, distribution, values);
    const symbol = symbols.get(key) ?? {
      truncation,
      copies: replicator(name, nodesOf(nodes)),
      ...point,
      weigh: (x: Node) => unlessOverflowed(add(x, point.logDensity), node, distribution),
    };
    symbols.set(key, symbol);
    return symbol.link;
  }

  /** However many random terms a formula has, their total is one normal variable. */
  function total(terms: readonly RandomTerm[], columns: readonly (readonly Node[])[]): Node {
    const loadings = terms.flatMap((term, t) => {
      const root = term.root(values);
      return root.map((_, j) => add(...root.flatMap((row, k) => (k < j ? [] : mul(columns[t][k], row[j])))));
    });
    return product(
      apply("sqrt", add(...loadings.map((loading) => product(loading, loading)))),
      linkOf(terms, { distribution: STANDARD, truncation: terms[0].latents[0].truncation }),
    );
  }
  const own = effectsFrom(model, (latent) =>
    latent.hasMargin && !(entersLate && latent.truncation === "member")
      ? undefined
      : LINKS[latent.distribution.domain].invert(linkOf(latent, latent)),
  );
  let most = 0;
  function readBy(x: Node) {
    const read = [...symbols.values()].filter(({ copies }) => copies.reads(x));
    most = Math.max(most, read.length);
    return read;
  }
  return {
    effects: { ...own, total },
    // Dividing by the weights' own total keeps a probability of 1 at 1.
    logMean: (x, only) =>
      readBy(x)
        .filter(({ truncation }) => truncation === (only ?? truncation))
        .reduce(
          (inner, { copies, logDensity, weigh }) =>
            sub(logSumOver(copies, weigh(inner)), logSumOver(copies, logDensity)),
          x,
        ),
    dimensions: () => most,
    reads: (x) => readBy(x).length > 0,
  };
}

/** Rounding could otherwise leave a probability just above 1. */
export const logMeanProbability = ({ logMean }: Averaging, logProbability: Node): Node =>
  apply("min", logMean(logProbability), 0);

/** With `entryOf`, curves start from 1 at each row's entry. */
type EntryOf = (frame: Frame) => Node;

/** At entry, an effect that is taken as given has its own distribution, and any other that of those who survive to it. */
function sinceEntry(lifetime: BoundLifetime, averaging: Averaging, entryOf?: EntryOf) {
  return (log: Node, frame: Frame): Node => {
    if (!entryOf) return log;
    const before = logSurvivalAt(lifetime, entryOf(frame), frame);
    return sub(averaging.logMean(log, "group"), averaging.logMean(before, "group"));
  };
}

function averaged(lifetime: BoundLifetime, averaging: Averaging, entryOf?: EntryOf): BoundLifetime {
  const { limit, background } = lifetime;
  const entered = sinceEntry(lifetime, averaging, entryOf);
  const meanOf = (log: Node, frame: Frame) => averaging.logMean(entered(log, frame));
  const probabilityOf = (log: Node, frame: Frame) => logMeanProbability(averaging, entered(log, frame));
  return {
    ...lifetime,
    at(time, frame) {
      const curve = lifetime.at(time, frame);
      if (!averaging.reads(curve.logSurvival)) return curve;
      return fromDensity(meanOf(curve.logDensity, frame), probabilityOf(curve.logSurvival, frame));
    },
    between: (lower, upper, frame) => meanOf(logProbabilityBetween(lifetime, lower, upper, frame), frame),
    limit: limit && ((frame: Frame) => probabilityOf(limit(frame), frame)),
    background: background && { ...background, excess: averaged(background.excess, averaging, entryOf) },
  };
}

/** The outcome of a subject drawn at random, for frames that have the averaging's effects. A Cox model is left as it is. */
export function marginalOutcome(outcome: OutcomeModel, averaging: Averaging, entryOf?: EntryOf): OutcomeModel {
  const average = (lifetime: BoundLifetime) => averaged(lifetime, averaging, entryOf);
  switch (outcome.kind) {
    case "single":
      return mapLifetime(outcome, average);
    case "spatialCopula":
      return singleLifetime(average(outcome.margin));
    case "transitions": {
      const entered = sinceEntry(outcome.firstEvent, averaging, entryOf);
      const transitions = outcome.transitions.map((cause): Cause => ({
        ...cause,
        logDensity: (time, frame) => averaging.logMean(entered(cause.logDensity(time, frame), frame)),
      }));
      return { kind: "transitions", transitions, firstEvent: average(outcome.firstEvent) };
    }
  }
}
