// Says in words what the checks found, and what to do about it.
import { count, list } from "../../../base/errors.js";
import { coxOf } from "../../../dsl/outcome.js";
import type { BoundModel } from "../../../model/model.js";
import type { Assessment, BaselineTest, PredictiveAccuracy } from "../types.js";
import { GLOBAL } from "./context.js";

export const LEVEL = 0.05;
// Each limit is the value for a subject who moves the estimates by one standard error.
const LARGE_KL = 0.5;
const LARGE_COOK = 1;

const isSmall = ({ p }: { p: number | null }) => p !== null && p < LEVEL;

/** A term counts only if the global test agrees, or if it stands out after Bonferroni's correction. */
function rejectedTerms(tests: readonly { term: string; p: number | null }[]): string[] | undefined {
  const terms = tests.slice(0, -1);
  const overall = tests.slice(-1).some(isSmall);
  const found = terms.filter(({ p }) => p !== null && p < LEVEL / (overall ? 1 : terms.length)).map(({ term }) => term);
  return overall || found.length > 0 ? found : undefined;
}

/** In the fitted rows, the intervals take no account of the fit, so only new rows can raise a concern. */
function miscalibration({ rows, cause, calibration }: PredictiveAccuracy): string[] {
  if (rows === "fitted" || !calibration) return [];
  const { ratio, slope } = calibration;
  const faults = [
    ratio.lower > 1 && "too low on average",
    ratio.upper < 1 && "too high on average",
    slope && slope.upper < 1 && "too spread out",
    slope && slope.lower > 1 && "not spread out enough",
  ].filter((fault) => typeof fault === "string");
  const risks = cause === undefined ? "risks" : `risks of cause ${cause}`;
  return faults.length > 0
    ? [`In the new rows, the predicted ${risks} are ${list(faults)}. Recalibrate the model before using it there.`]
    : [];
}

/** Every lifetime is tested, so a right one should seldom fail. */
export const BASELINE_LEVEL = 0.01;

function misfit({ cause, p, periods }: BaselineTest): string[] {
  if (p === null || p >= BASELINE_LEVEL) return [];
  const deviations = periods.map(
    ({ observed, expected }) => Math.abs(observed - expected) / Math.sqrt(observed + expected) || 0,
  );
  const k = deviations.indexOf(Math.max(...deviations));
  const [from, to] = [periods[k - 1], periods[k]].map((period?: { to: number }) =>
    Number((period?.to ?? 0).toPrecision(4)),
  );
  return [
    `The hazard${cause === undefined ? "" : ` of cause ${cause}`} has the wrong shape: from time ${from} to ${to} there are ${count(Math.round(periods[k].observed), "event")}, and the model expects ${periods[k].expected.toFixed(1)}. Try a more flexible baseline, such as mSpline() or roystonParmar().`,
  ];
}

export function findingsOf(model: BoundModel, found: Omit<Assessment, "findings">): string[] {
  const [classical, predictive] = [found.proportionalHazards, found.predictiveChecks].map(rejectedTerms);
  const which = (terms: string[]) =>
    terms.length > 0 ? `for ${list(terms.filter((term) => term !== GLOBAL))}` : "overall";
  const remedy = coxOf(model)
    ? "Write varying(x) for such a term, or strata(x) if its effect is not of interest."
    : model.description.likelihood?.part === "proportionalHazards"
      ? "Write varying(x) for such a term, or let it change the baseline's shape too."
      : "Let such a term change the shape too, or compare other kinds of regression.";
  const large = (measure: string, limit: number) =>
    found.influence
      .find((each) => each.measure === measure)
      ?.largest.filter(({ value }) => (value ?? Infinity) > limit) ?? [];
  const influential = new Set(
    [...large("kl", LARGE_KL), ...large("cook", LARGE_COOK)].map(({ row, cluster }) => cluster ?? row),
  ).size;
  const unit = model.modelFrame.outcome?.clusters?.name === undefined ? "subject" : "cluster";
  const diagnosed = (diagnosis: string) =>
    found.priorSensitivity.filter((each) => each.diagnosis === diagnosis).map(({ name }) => name);
  const conflicts = diagnosed("conflict");
  const weak = diagnosed("weak likelihood");
  const misfits = found.baseline.flatMap(misfit);
  const { normality } = found.residuals ?? {};
  return [
    classical && `The hazards are not proportional ${which(classical)}. ${remedy}`,
    predictive &&
      !classical &&
      `The effects change with time in a way that the model does not reproduce, ${which(predictive)}. ${remedy}`,
    found.riskGroups &&
      isSmall(found.riskGroups) &&
      "Events are not shared among the quarters of risk as a Cox fit expects. A covariate may need another form, or an interaction.",
    ...misfits,
    normality &&
      misfits.length === 0 &&
      isSmall(normality) &&
      "The quantile residuals are not normal, so the lifetime has the wrong shape. Try a more flexible baseline.",
    ...found.accuracy.flatMap(miscalibration),
    influential > 0 &&
      `At least ${count(influential, unit)} can ${influential > 1 ? "each " : ""}move the fit markedly. Check the data for ${influential > 1 ? "them" : `that ${unit}`}, and compare a fit without.`,
    conflicts.length > 0 &&
      `Both the priors and the data move ${list(conflicts)}, so they may be in conflict. Make sure that the priors say what you believe.`,
    weak.length > 0 && `The priors, more than the data, decide ${list(weak)}.`,
  ].filter((finding) => typeof finding === "string");
}
