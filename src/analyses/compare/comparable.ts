// Refuses to rank models whose likelihoods are not of the same thing.
import { count, InputError, list } from "../../base/errors.js";
import { windowsOf } from "../../data/outcome/response.js";
import { coxOf, lifetimeOf, spatialFieldOf } from "../../dsl/outcome.js";
import { sumBy } from "../../math/reductions.js";
import { historicalOf } from "../../model/evidence.js";
import { followUpOf } from "../../model/follow-up.js";
import { type BoundModel, couplesRows } from "../../model/model.js";
import { subjectsOf } from "../../model/subjects.js";
import { coxLayout } from "../../predict/pointwise/leave-out.js";
import { hasRatesAtExit } from "../../predict/predictive.js";

export interface ComparedModel {
  readonly run: string;
  readonly model: BoundModel;
}

/** Times this close are tied when data are read. */
const ROUNDING = 1e-7;
const isSame = (a: number, b: number) => Object.is(a, b) || (Math.abs(a - b) <= ROUNDING * Math.abs(a) && a < Infinity);
const firstDifference = (a: readonly number[], b: readonly number[]) => a.findIndex((value, i) => !isSame(value, b[i]));

function likelihoodKind(model: BoundModel): string {
  const { likelihood, observed } = model;
  if (!likelihood) return `a regression of ${list(observed.map(({ name }) => name).sort())}`;
  const causes = model.modelFrame.outcome?.causes?.labels;
  if (causes) return `a likelihood of the causes ${list(causes.toSorted())}`;
  if (!couplesRows(model)) return "a full likelihood";
  if (!coxOf(model)?.ties) return "a likelihood with its baseline integrated out";
  const historical = historicalOf(model);
  const isPooled = historical?.includesOwnRows === true && historical.power > 0;
  return `a partial likelihood${isPooled ? ` with historical rows at risk, at a power of ${historical.power}` : ""}`;
}

/** Each subject's outcome as the likelihood reads it, however its rows are split. */
function outcomesOf(model: BoundModel): Record<string, number[]> {
  const { order, bounds, weights } = subjectsOf(model.modelFrame);
  const each = (read: (rows: Int32Array) => number) =>
    Array.from(weights, (_, k) => read(order.subarray(bounds[k], bounds[k + 1])));
  if (!model.likelihood) {
    const sorted = model.observed.toSorted((a, b) => (a.name < b.name ? -1 : 1));
    return Object.fromEntries(sorted.map(({ name, values }) => [`value of ${name}`, [...values]]));
  }
  const followUp = followUpOf(model);
  const { entry, event, time, causes } = followUp;
  const { lower, upper } = windowsOf(followUp, lifetimeOf(model)?.discrete);
  const last = (rows: Int32Array) => rows[rows.length - 1];
  const away = (rows: Int32Array) => sumBy(rows, (row, k) => (k > 0 ? (entry?.[row] ?? 0) - time[rows[k - 1]] : 0));
  return {
    weight: [...weights],
    "number of events": each((rows) => sumBy(rows, (row) => event[row])),
    time: each((rows) => lower[last(rows)]),
    "latest time for the event": each((rows) => upper[last(rows)]),
    ...(causes && { "cause's position": each((rows) => causes.codes[last(rows)] + 1) }),
    "time of entry": each(([first]) => entry?.[first] ?? 0),
    "time out of observation": each(away),
  };
}

/** Each subject's stratum, numbered in order of appearance, and the rule for ties if any events are tied. */
function riskSetsOf(model: BoundModel): string | undefined {
  const layout = coxLayout(model);
  if (!layout) return undefined;
  const { order, bounds } = subjectsOf(model.modelFrame);
  const { time, event } = followUpOf(model);
  const numbers = new Map<number, number>();
  const numberOf = (code: number) => numbers.get(code) ?? numbers.set(code, numbers.size).size - 1;
  const strata = bounds.subarray(1).map((end) => numberOf(layout.strata[order[end - 1]]));
  const moments = [...order].flatMap((row) => (event[row] === 1 ? `${layout.strata[row]} ${time[row]}` : []));
  return `${strata.join()} ${new Set(moments).size < moments.length ? (layout.ties ?? "") : ""}`;
}

/** Each subject's cluster, numbered in order of appearance. */
function clusteringOf({ modelFrame }: BoundModel): string | undefined {
  const codes = modelFrame.outcome?.clusters?.codes;
  const { order, bounds } = subjectsOf(modelFrame);
  const numbers = new Map<number, number>();
  const numberOf = (code: number) => numbers.get(code) ?? numbers.set(code, numbers.size).size - 1;
  return (
    codes &&
    bounds
      .subarray(1)
      .map((end) => numberOf(codes[order[end - 1]]))
      .join()
  );
}

const unitOf = ({ description }: BoundModel) => description.outcome?.unit?.trim().toLowerCase().replace(/s$/, "");

function refuseOtherOutcomes(
  first: ComparedModel,
  other: ComparedModel,
  refuse: (cause: string, fix: string) => never,
): void {
  const ours = outcomesOf(first.model);
  const theirs = outcomesOf(other.model);
  const [size, otherSize] = [ours, theirs].map((outcomes) => Object.values(outcomes)[0].length);
  if (size !== otherSize) {
    refuse(
      `they were fitted to different rows: ${count(size, "subject")} and ${count(otherSize, "subject")}.`,
      'Give both the same data, where and subject. If a covariate\'s missing values cost one of them rows, leave those out of both with  where: "!is.na(x)",  or impute them with observe.',
    );
  }
  const field = Object.keys(ours).find((name) => firstDifference(ours[name], theirs[name]) >= 0);
  if (field === undefined) return;
  const [isDiscrete, otherIsDiscrete] = [first, other].map(({ model }) => lifetimeOf(model)?.discrete === true);
  if (field === "time" && isDiscrete !== otherIsDiscrete) {
    refuse(
      `${isDiscrete ? first.run : other.run} gives each event a probability, and ${isDiscrete ? other.run : first.run} gives it a density.`,
      "Wrap both lifetimes in discrete(...), or neither.",
    );
  }
  const subject = firstDifference(ours[field], theirs[field]);
  const ratio = theirs[field][subject] / ours[field][subject];
  if (
    field === "time" &&
    firstDifference(
      theirs.time,
      ours.time.map((time) => time * ratio),
    ) < 0
  )
    refuse(
      `their times are in different units: the second's are ${Number(ratio.toPrecision(6))} times the first's.`,
      "A density depends on its unit. Give both the same outcome.",
    );
  refuse(
    `they were fitted to different rows: subject ${subject + 1} has ${ours[field][subject]} as its ${field} in the first, and ${theirs[field][subject]} in the second.`,
    "Give both the same outcome, and the same rows in the same order.",
  );
}

export function refuseIncomparable([first, ...others]: readonly ComparedModel[]): void {
  const spatial = [first, ...others].find(({ model }) => spatialFieldOf(model));
  if (spatial) {
    const fix = "Assess the dependence by the posterior of rho, and compare margins without the copula.";
    throw new InputError(spatial.run, "a spatial copula's likelihood has no term for each subject to leave out.", fix);
  }
  for (const other of others) {
    function refuse(cause: string, fix: string): never {
      throw new InputError(`${first.run} and ${other.run}`, `these cannot be compared: ${cause}`, fix);
    }
    const kind = likelihoodKind(first.model);
    const otherKind = likelihoodKind(other.model);
    if (kind !== otherKind) {
      const hasCox = [first, other].some(({ model }) => coxLayout(model));
      refuse(
        `the first has ${kind}, and the second has ${otherKind}.`,
        hasCox
          ? 'To rank a Cox model among others, fit it as proportionalHazards(piecewiseExponential(), "…").'
          : "Give both the same response.",
      );
    }
    refuseOtherOutcomes(first, other, refuse);
    const unit = unitOf(first.model);
    const otherUnit = unitOf(other.model);
    if (unit && otherUnit && unit !== otherUnit)
      refuse(
        `their times are the same, but one's unit is the ${unit} and the other's the ${otherUnit}.`,
        "Correct the unit or the time.",
      );
    const [rate, otherRate] = [first, other].map(({ model }) => {
      const { args } = model.description.likelihood ?? {};
      return hasRatesAtExit(model) ? JSON.stringify([args?.rate, args?.rateUnit]) : undefined;
    });
    if (rate !== otherRate)
      refuse(
        "a column of background rates leaves a term out of the likelihood, and they do not share one.",
        "Give both the same rate, or fit with a life table.",
      );
    const [ours, theirs] = [first, other].map(({ model }) => model.modelFrame);
    if (ours.weights && (ours.weighting === "probability") !== (theirs.weighting === "probability"))
      refuse("only one takes its weights for probability weights.", "Give both the same weighting.");
    if (coxLayout(first.model) && clusteringOf(first.model) !== clusteringOf(other.model))
      refuse("their partial likelihoods have different clusters.", "Give both the same cluster.");
    if (riskSetsOf(first.model) !== riskSetsOf(other.model))
      refuse(
        "their partial likelihoods have different strata, or different rules for ties.",
        "Give both the same strata(...) and ties.",
      );
  }
}
