// The power prior (Ibrahim and Chen, 2000): the likelihood of historical rows, raised to a power from 0 to 1.
import { InputError, suggest } from "../../base/errors.js";
import type { Historical, Model } from "../../dsl/description.js";
import type { BoundLikelihood } from "../../dsl/likelihood.js";
import type { CoxHazard } from "../../dsl/outcome.js";
import { memberNames, type ParameterBlock, type Values } from "../../dsl/parameters.js";
import { assemble, broadcast, element, gather, sequence } from "../../graph/columns.js";
import { NO_INDEX, type Node } from "../../graph/node.js";
import type { BindContext } from "../context.js";
import type { BoundModel, Copies, ExternalTerms, HistoricalEvidence, ModelParts, ParameterTable } from "../model.js";
import { logLikelihoodOf, rowsOf, weightedRowTerms } from "../rows.js";
import { HISTORICAL } from "./pooling.js";

const PREFIX = "historical.";

export function refuseToBorrow(description: Model, { blocks }: ParameterTable, hazard: CoxHazard | undefined): void {
  const sharesRiskSets = hazard !== undefined && description.historical?.share === "all";
  function refuse(applies: boolean, cause: string, fix: string): void {
    if (applies) throw new InputError(HISTORICAL, cause, fix);
  }
  refuse(
    hazard?.baseline !== undefined,
    "a gamma process baseline cannot take a power prior.",
    'Remove the baseline, or use proportionalHazards(piecewiseExponential(), "…").',
  );
  refuse(
    blocks.some(({ role }) => role === "index") && description.historical?.share !== "all",
    "historical rows must share every parameter of a model with an index.",
    'Write  share: "all"',
  );
  refuse(
    blocks.some(({ grid }) => grid),
    "a random grid cannot take a power prior.",
    "Remove keep.",
  );
  refuse(
    sharesRiskSets && blocks.some(({ role, members }) => role === "imputed" && members.length > 0),
    "covariates cannot be imputed in a Cox model that shares its baseline.",
    'Write  share: ["beta"],  or use proportionalHazards(piecewiseExponential(), "…").',
  );
}

/** As in `priors`, a block's key covers its slopes but no intercept. */
export function sharedAmong({ share }: Historical, { parameters, regressions }: BindContext): string[] {
  const own = parameters.blocks.filter(({ role, onlyInPriors }) => !role && !onlyInPriors);
  const names = own.flatMap(memberNames);
  if (share === "all") return names;
  const place = { label: "historical.share", quote: "share:" };
  const known = [...new Set([...own.flatMap(({ key }) => key ?? []), ...names])];
  const unknown = share.find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw new InputError(
      place,
      `there is no parameter ${unknown}.`,
      suggest(unknown, known, "families and parameters"),
    );
  return own.flatMap((block) => {
    const all = memberNames(block);
    const chosen = share.includes(block.key ?? "") ? all : all.filter((name) => share.includes(name));
    if (chosen.length === 0 || chosen.length === all.length || regressions.some(({ slopes }) => slopes === block))
      return chosen;
    throw new InputError(
      place,
      `${chosen[0]} cannot be shared without the rest of its family.`,
      `Write "${block.key ?? ""}".`,
    );
  });
}

/** The parameters as the historical rows see them. */
function seenByHistory(values: Values, copies: Copies, { byName }: ParameterTable): Values {
  function of(block: ParameterBlock): Node {
    const copy = copies.get(block);
    if (!copy) return values.of(block);
    const kept = sequence(block.members.length).filter((position) => !copy.positions.includes(position));
    if (kept.length === 0) return values.of(copy.block);
    const pieces = [
      { value: broadcast(gather(values.of(block), kept), kept.length), positions: kept },
      { value: values.of(copy.block), positions: copy.positions },
    ];
    return assemble(pieces, block.members.length);
  }
  function named(name: string): Node {
    const found = byName.get(name);
    return found ? element(of(found.block), found.position) : values.named(name);
  }
  return { of, named };
}

/** Gives the historical rows a parameter of their own for each that is not shared. It is part of the prior. */
export function declareCopies(shared: readonly string[], context: BindContext): Copies {
  const copies = new Map<ParameterBlock, { block: ParameterBlock; positions: Int32Array }>();
  const reference = { typical: 1, seen: 1, sd: 1, latent: false };
  const site = { place: HISTORICAL, reference, fullName: (name: string) => PREFIX + name, inPrior: true };
  const seen = (values: Values) => seenByHistory(values, copies, context.parameters);
  for (const original of context.parameters.blocks.filter(({ role, onlyInPriors }) => !role && !onlyInPriors)) {
    const { key, members, shifts, logStretch } = original;
    const positions = sequence(members.length).filter((position) => !shared.includes(members[position].name));
    if (positions.length === 0) continue;
    const own = {
      key: key && PREFIX + key,
      members: Array.from(positions, (position) => ({ ...members[position], name: PREFIX + members[position].name })),
      logStretch: logStretch && ((values: Values) => logStretch(seen(values))),
      cuts: undefined,
    };
    const block = context.declare({ ...original, ...own }, site, true);
    block.shifts.push(...shifts.map((shift) => ({ ...shift, by: (values: Values) => shift.by(seen(values)) })));
    if (context.baselines.intercepts.has(original)) context.baselines.intercepts.add(block);
    copies.set(original, { block, positions });
  }
  return copies;
}

/** A copy has its original's prior, unless it is given one. Priors for copies are dropped where there are none. */
export function priorsWithCopies(priors: Model["priors"] = {}, copies?: Copies): Model["priors"] {
  const written = Object.entries(priors);
  if (!copies) return Object.fromEntries(written.filter(([key]) => !key.startsWith(PREFIX)));
  const keys = [...copies.values()].flatMap(({ block }) =>
    block.key !== undefined && Object.hasOwn(priors, block.key) ? [] : [block.key, ...memberNames(block)],
  );
  const inherited = written.flatMap(([key, prior]) =>
    keys.includes(PREFIX + key) ? [[PREFIX + key, prior] as const] : [],
  );
  return { ...Object.fromEntries(inherited), ...priors };
}

/** A shared Cox baseline is drawn from the risk sets of both. */
export function withPooledBaseline(likelihood: BoundLikelihood, pooled: BoundModel): BoundLikelihood {
  return {
    ...likelihood,
    predictor: (fitted) => likelihood.predictor(rowsOf(pooled, fitted.frame(NO_INDEX))),
  };
}

/** The log of the power prior. It reads the pooled model's historical rows, or all its rows where risk sets are shared. */
function logPowerPrior(
  { parameters, modelFrame: current }: ModelParts,
  { copies, includesOwnRows, modelFrame, pooled }: HistoricalEvidence & { readonly pooled: BoundModel },
  values: Values,
): ExternalTerms {
  const own = seenByHistory(values, copies, parameters);
  // The pooled model declares the same blocks, in the same order.
  const seen: Values = { ...own, of: (block) => own.of(parameters.blocks[pooled.parameters.blocks.indexOf(block)]) };
  const index = sequence(pooled.modelFrame.table.rowCount).subarray(current.table.rowCount);
  const rows = rowsOf(pooled, seen, includesOwnRows ? {} : { index, spells: modelFrame.outcome?.spells });
  return { total: logLikelihoodOf(pooled, rows), byRow: () => weightedRowTerms(pooled, rows), index: rows.index };
}

/** Gives historical rows their log likelihood, unless their power is 0. */
export function withPowerPrior(model: ModelParts, evidence: HistoricalEvidence): HistoricalEvidence {
  const { pooled } = evidence;
  return { ...evidence, logLikelihood: pooled && ((values) => logPowerPrior(model, { ...evidence, pooled }, values)) };
}
