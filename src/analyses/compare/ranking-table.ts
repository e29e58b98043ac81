// The words and figures of a comparison, for the report and the terminal.
import { list } from "../../base/errors.js";
import type { ComparedRun } from "./types.js";

/** A smaller difference in elpd is too small to matter, whatever its error. */
const SMALL = 4;

/** The runs' labels, without the folders that they all start with. */
export function shortNames(ranked: readonly ComparedRun[]): string[] {
  const folder = /^.*[\\/]/s.exec(ranked[0].run)?.[0] ?? "";
  const isShared = ranked.every(({ run }) => run.startsWith(folder));
  return ranked.map(({ run }) => (isShared ? run.slice(folder.length) : run));
}

const fixed = (value: number | null, decimals = 1) => value?.toFixed(decimals).replace(/^-(?=[0.]+$)/, "") ?? "NA";

export const LOO_HEADER = ["elpd", "se", "difference", "se", "weight", "p_loo", "largest k"];
export const looCells = ({ elpdLoo, se, difference, seDifference, weight, pLoo, paretoK }: ComparedRun): string[] => [
  ...[elpdLoo, se, difference, seDifference].map((value) => fixed(value)),
  fixed(weight, 2),
  fixed(pLoo),
  fixed(paretoK.largest, 2),
];

export const OTHERS_HEADER = ["LPML", "WAIC", "DIC", "AIC", "BIC"];
export const otherCells = ({ lpml, waic, dic, aic, bic }: ComparedRun): string[] =>
  [lpml, waic, dic, aic, bic].map((value) => fixed(value));

export const RANKING_GUIDE = "Higher is better for elpd and LPML, and lower for WAIC, DIC, AIC and BIC.";

/** Which runs the data cannot tell from the best. */
export function rankingText(ranked: readonly ComparedRun[]): string {
  const { clusters } = ranked[0];
  const unit = clusters
    ? `Each of the ${clusters.count} clusters of ${clusters.by} is predicted from the others. `
    : "";
  return unit + verdictOf(ranked);
}

function verdictOf(ranked: readonly ComparedRun[]): string {
  const [best, ...others] = shortNames(ranked);
  if (others.length === 0) return `There is nothing to compare ${best} with.`;
  const close = others.filter(
    (_, k) => -ranked[k + 1].difference < Math.max(SMALL, 2 * (ranked[k + 1].seDifference ?? Infinity)),
  );
  return close.length > 0
    ? `${best} predicts best, but not clearly better than ${list(close, { last: "or" })}: the difference is under ${SMALL}, or under two standard errors.`
    : `${best} predicts best, by more than ${SMALL} and by more than two standard errors.`;
}

export function rankingWarnings(ranked: readonly ComparedRun[]): string[] {
  const names = shortNames(ranked);
  return ranked.flatMap(({ warnings }, k) => warnings.map((warning) => `${names[k]}: ${warning}`));
}
