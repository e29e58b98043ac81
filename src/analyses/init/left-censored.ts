// Finds measurements that a flag such as `censored` may mark as lying below a limit of detection.
import { YES } from "../../data/outcome/checks.js";
import { type ColumnProfile, MOST_LEVELS, numbersTheRows } from "./columns.js";
import { hasRole, nameAffinity } from "./names.js";
import type { ScoredReadings } from "./reading.js";
import { codingOf } from "./statuses.js";
import { mayBeDuration, timeNameScore } from "./times.js";

const MOST_MEASUREMENTS = 3;

/** The values that were detected vary, and the limits are either below them all, or few and low. */
function looksLikeLimits(values: Float64Array, event: Float64Array): boolean {
  const [limits, detected] = [0, 1].map((code) =>
    values.filter((value, row) => value >= 0 && event[row] === code).sort(),
  );
  const [few, many] = [limits, detected].map((some) => new Set(some).size);
  const areLowest = limits[limits.length - 1] <= detected[0];
  const areHeaped =
    2 * few <= Math.min(limits.length, many + 1) && limits[limits.length >> 1] < detected[detected.length >> 1];
  return many > Math.min(MOST_LEVELS, detected.length / 2) && (areLowest || areHeaped);
}

function readingsOfFlag(flag: ColumnProfile, columns: readonly ColumnProfile[], chosen: readonly ScoredReadings[]) {
  const marked = flag.levels.find(({ text }) => YES.test(text));
  if (!marked || flag.levels.length > 2 || !hasRole(flag, "censored", "censoring") || !/cen/i.test(flag.name))
    return [];
  const { expression: isMarked, sample } = codingOf(flag, [marked], []);
  const event = sample.map((value) => 1 - value);
  return columns.flatMap((column): ScoredReadings[] => {
    const isOther = column === flag || hasRole(column, "time", "length", "unit", "age") || numbersTheRows(column);
    if (isOther || !mayBeDuration(column)) return [];
    const hasLimits = nameAffinity(column, flag) >= 0 && looksLikeLimits(column.sample, event);
    const isChosen = chosen.some((one) => one.columns[0] === column && one.columns[1] === flag);
    if (!hasLimits && !(isChosen && timeNameScore(column) === 0)) return [];
    const { printed } = column;
    const explanation = `Left censoring: where ${isMarked}, the true value is below ${printed}, as under a limit of detection.`;
    const outcome = { lower: `ifelse(${isMarked}, 0, ${printed})`, upper: printed };
    const readings = [{ outcome, where: [], explanation, warnings: [explanation] }];
    return [{ readings, score: Number(hasLimits), columns: [column, flag], time: column.sample, event }];
  });
}

/** No name says on which side a value is censored, so these readings join the chosen ones, and displace none. */
export function withLeftCensoring(
  chosen: readonly ScoredReadings[],
  columns: readonly ColumnProfile[],
): ScoredReadings[] {
  const flags = new Set(chosen.flatMap((one) => one.columns.slice(1, 2)));
  const found = [...flags].flatMap((flag) => readingsOfFlag(flag, columns, chosen));
  const scoring = (score: number) => found.filter((one) => one.score === score).slice(0, MOST_MEASUREMENTS);
  return [...scoring(1), ...chosen, ...scoring(0)];
}
