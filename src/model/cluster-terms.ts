// What each independent cluster adds to the log likelihood, and the models for which a sandwich variance cannot be had.
import { count, InputError } from "../base/errors.js";
import type { SandwichClusters } from "../data/outcome/response.js";
import type { Values } from "../dsl/parameters.js";
import { add, mul } from "../graph/arithmetic.js";
import { assemble, gather, segmentLogSumExp, segmentSum, sequence, sum } from "../graph/columns.js";
import { evaluate } from "../graph/interpreter.js";
import { data, type Node } from "../graph/node.js";
import { printName } from "../language/print.js";
import { sumBy } from "../math/reductions.js";
import { likelihoodBlocks } from "./coordinates/standard-scale.js";
import { externalEvidence, externalTerms, historicalOf } from "./evidence.js";
import { Source } from "./frame.js";
import { integratedLikelihood } from "./latents/objective.js";
import { completionsOf } from "./missing/completions.js";
import { type BoundModel, couplesRows } from "./model.js";
import { logLikelihoodOf, rowsOf, weightedRowTerms } from "./rows.js";
import { hasAlikeClasses } from "./symmetries.js";

/** The clusters of the current rows, and then of any historical ones. */
export const clustersIn = (model: BoundModel): SandwichClusters | undefined =>
  (historicalOf(model)?.pooled ?? model).modelFrame.outcome?.clusters;

export interface ClusterTerms {
  readonly logLikelihood: Node;
  /** Its derivative in the log of each cluster's weight, whose gradient is that cluster's score. */
  readonly byCluster: Node;
}

/** Missing levels are summed out, and a latent is integrated out. */
function currentTerms(model: BoundModel, values: Values, { codes, labels }: SandwichClusters): ClusterTerms {
  const { modelFrame, integration } = model;
  const own = codes.subarray(0, modelFrame.table.rowCount);
  if (integration) {
    const { logLikelihood, groupTerms } = integratedLikelihood(model, values, integration);
    const owners = new Int32Array(groupTerms.length);
    integration.latent.groups.codes.forEach((group, row) => (owners[group] = own[row]));
    return { logLikelihood, byCluster: segmentSum(groupTerms, owners, labels.length) };
  }
  const completions = completionsOf(model);
  if (!completions) {
    const rows = rowsOf(model, values);
    const byCluster = segmentSum(weightedRowTerms(model, rows), own, labels.length);
    return { logLikelihood: logLikelihoodOf(model, rows), byCluster };
  }
  const incomplete = new Set(completions.rows);
  const index = sequence(own.length).filter((row) => !incomplete.has(row));
  const ways = weightedRowTerms(model, rowsOf(model, values, { ...completions, unweighted: true }));
  const weights = modelFrame.weights ? gather(data(modelFrame.weights), completions.rows) : 1;
  const summed = mul(weights, segmentLogSumExp(ways, completions.owner, incomplete.size));
  const complete =
    index.length > 0 ? [{ value: weightedRowTerms(model, rowsOf(model, values, { index })), positions: index }] : [];
  const terms = assemble([{ value: summed, positions: completions.rows }, ...complete], own.length);
  return { logLikelihood: sum(terms), byCluster: segmentSum(terms, own, labels.length) };
}

/** All the evidence is included. */
export function clusterTerms(model: BoundModel, values: Values, clusters: SandwichClusters): ClusterTerms {
  const current = currentTerms(model, values, clusters);
  const { terms, includesOwnRows } = externalTerms(model, values);
  const others = terms.map((each) => {
    const owners = each.index.map((row) => clusters.codes[row]);
    return { logLikelihood: each.total, byCluster: segmentSum(each.byRow(), owners, clusters.labels.length) };
  });
  return [...(includesOwnRows ? [] : [current]), ...others].reduce((a, b) => ({
    logLikelihood: add(a.logLikelihood, b.logLikelihood),
    byCluster: add(a.byCluster, b.byCluster),
  }));
}

const FEWEST_CLUSTERS = 10;
/** With fewer events than this in a cluster, their dependence hardly matters. */
const MANY_EVENTS = 5;

/** Finds a covariate that sets one large cluster apart, whose sampling variation the sandwich cannot estimate. */
function loneColumn({ modelFrame, regressions }: BoundModel, { codes, labels }: SandwichClusters) {
  const events = new Float64Array(labels.length);
  modelFrame.outcome?.event.forEach((event, row) => (events[codes[row]] += event));
  const probes = [0, codes.findIndex((code) => code !== codes[0])];
  const source = new Source(modelFrame.table);
  for (const { formula } of regressions) {
    if (formula.columns.some(({ latents }) => latents) || formula.offset?.latents) continue;
    for (const [j, column] of source.design({ formula }).columns.entries()) {
      const values = evaluate(column);
      for (const probe of probes) {
        const cluster = codes[values.findIndex((value) => value !== values[probe])];
        const isLone = values.every((value, row) => (value === values[probe]) === (codes[row] !== cluster));
        if (isLone && events[cluster] >= MANY_EVENTS) return formula.columns[j].name;
      }
    }
  }
  return undefined;
}

/** What the model has that stands in the way, with what to write in its place. */
function obstacleIn(model: BoundModel, { codes }: SandwichClusters): [string, string] | undefined {
  const { likelihood, observed, integration, modelFrame } = model;
  const { blocks } = model.parameters;
  const { latents, classes } = model;
  if (couplesRows(model) && !likelihood?.weightSlopes)
    return ["a gamma process baseline or a spatial field", "Remove it"];
  if (blocks.some(({ grid }) => grid)) return ["a random grid", "Remove keep"];
  if (blocks.some(({ role }) => role === "index")) return ["an index", "Write its covariates as terms of their own"];
  if (classes && !hasAlikeClasses(model))
    return ["priors that differ between classes", "Give every class the same priors"];
  const drawn = observed.find(
    ({ kind, missingRows }) => missingRows.length > 0 && (kind !== "levels" || !likelihood?.pointwise),
  );
  if (drawn) return [`missing values of ${drawn.name}, which are sampled`, "Remove observe, for the complete cases"];
  const shared = latents.find(({ groups }) => groups.by.length > 0);
  const fix = `Replace the effect of ${shared?.groups.name ?? ""} with  cluster(${shared?.groups.name ?? ""})`;
  if (latents.some((latent) => latent !== integration?.latent))
    return ["random effects that are sampled", shared ? fix : 'Write  method: "quadrature"'];
  if (!shared) return undefined;
  const owners = new Int32Array(shared.groups.labels.length);
  shared.groups.codes.forEach((group, row) => (owners[group] = codes[row]));
  const isNested = shared.groups.codes.every((group, row) => owners[group] === codes[row]);
  return isNested && modelFrame.weighting !== "probability"
    ? undefined
    : [`an effect shared by each ${shared.groups.name}`, fix];
}

export function refuseSandwich(model: BoundModel): void {
  const clusters = clustersIn(model);
  if (!clusters) return;
  const { name, copies } = clusters;
  const { outcome } = model.description;
  const isWeighted = name === undefined && model.modelFrame.weighting !== "frequency";
  const key = printName(name ?? outcome?.subject ?? "id");
  const place = isWeighted
    ? { label: "outcome.weights", quote: "weights:" }
    : { label: `the clusters of ${key}`, quote: key };
  const ifCounts = 'if the weights count subjects, write  weighting: "frequency"';
  const obstacle = obstacleIn(model, clusters);
  if (obstacle) {
    const cause = `${isWeighted ? "probability weights" : "they"} need a sandwich variance, which cannot be had with ${obstacle[0]}.`;
    throw new InputError(place, cause, `${obstacle[1]}.  Or ${isWeighted ? ifCounts : "remove the cluster"}`);
  }
  const frailty = `Give each ${key} a frailty in place of the cluster: add  (1 | ${key})  to the formula`;
  const parameters = sumBy(likelihoodBlocks(model), ({ members }) => members.length);
  const found = sumBy(copies, (each) => Math.max(1, each));
  const needed = Math.max(isWeighted ? 2 : FEWEST_CLUSTERS, parameters + 1);
  if (found < needed) {
    const cause = `there are too few for a sandwich variance: ${count(found, isWeighted ? "subject" : "cluster")}, where ${needed} are needed with ${count(parameters, "parameter")}.`;
    throw new InputError(place, cause, isWeighted ? `Use fewer parameters, or ${ifCounts}` : frailty);
  }
  const isComplete = model.observed.every(({ missingRows }) => missingRows.length === 0);
  const lone = name !== undefined && isComplete && externalEvidence(model).length === 0 && loneColumn(model, clusters);
  if (lone)
    throw new InputError(
      place,
      `${lone} sets a single cluster apart, which is too few for a sandwich variance.`,
      frailty,
    );
}
