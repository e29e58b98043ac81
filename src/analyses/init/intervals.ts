// Finds two columns that may be the ends of an interval in which the event happened.
import type { ColumnProfile } from "./columns.js";
import { proportionMissing, proportionWhere } from "./evidence.js";
import { hasRole, unitInName } from "./names.js";
import type { Reading, ScoredReadings } from "./reading.js";
import type { StatusCandidate } from "./statuses.js";
import { mayBeDuration } from "./times.js";

const MOST_ENDS = 20;
/** In a table no wider than this, two neighbours may be the ends whatever their names. */
const MOST_UNNAMED = 5;

const isOpen = (value: number) => !Number.isFinite(value);

function scoreOf(lower: ColumnProfile, upper: ColumnProfile, hasStatus: boolean): number {
  const isOfTime = hasRole(lower, "time", "unit", "age", "length");
  const topics = [lower, upper].map(({ topic }) => topic.filter((word) => word.length > 1).join());
  const openBonus = upper.sample.some(isOpen) ? 1 : 0;
  if (hasRole(lower, "lower") && hasRole(upper, "upper") && topics[0] === topics[1])
    return (lower.isQualified ? (isOfTime ? 5 : 2) : isOfTime ? 7 : 6) + openBonus;
  if (/neg/i.test(lower.name) && /pos/i.test(upper.name)) return 6 + openBonus;
  // With a status, these are more likely an entry and an exit.
  if (hasStatus || proportionMissing(lower.sample) > 0.5) return -Infinity;
  const isNamed = (hasRole(lower, "start") && hasRole(upper, "end")) || (isOfTime && hasRole(upper, "time", "unit"));
  return (isNamed ? 2.5 : 0.25) + openBonus / 2;
}

/** The upper ends that agree with the status. A censored row's upper end may only repeat the lower, or be a code. */
function upperEnds(lower: ColumnProfile, upper: ColumnProfile, status?: StatusCandidate): string[] {
  if (!status) return [upper.printed];
  const ends = status.codings.slice(0, 2).map(({ expression, sample }) => {
    const closed = upper.sample.map((value, row) => (sample[row] === 0 && !isOpen(value) ? value : NaN));
    if (closed.every(Number.isNaN)) return [upper.printed];
    const isPlaceholder = proportionWhere(lower.sample, closed, (a, b) => a === b || b === upper.most) === 1;
    return [...(isPlaceholder ? [] : [upper.printed]), `ifelse(${expression}, ${upper.printed}, Inf)`];
  });
  return upper.sample.some(isOpen) ? [upper.printed] : [...new Set(ends.flat())];
}

export function intervalReadings(
  columns: readonly ColumnProfile[],
  statuses: readonly StatusCandidate[],
): ScoredReadings[] {
  const status = statuses.find(({ score }) => score >= 2);
  const ends = columns
    .filter(
      (one) =>
        mayBeDuration(one) &&
        (columns.length <= MOST_UNNAMED ||
          hasRole(one, "lower", "upper", "start", "end", "time") ||
          /neg|pos/i.test(one.name)),
    )
    .slice(0, MOST_ENDS);
  return ends.flatMap((lower) =>
    ends.flatMap((upper) => {
      const score = scoreOf(lower, upper, status !== undefined);
      if (lower === upper || (score < 2 && columns.indexOf(upper) !== columns.indexOf(lower) + 1)) return [];
      if (score < 0 || !(proportionWhere(lower.sample, upper.sample, (a, b) => a <= b) >= 0.95)) return [];
      const unit = unitInName(lower);
      const readings = upperEnds(lower, upper, status).map((end): Reading => {
        const explanation = `The event lies between ${lower.printed} and ${end}, and a row with no upper end is censored.`;
        return {
          outcome: { lower: lower.printed, upper: end, ...(unit && { unit }) },
          where: [],
          explanation,
          warnings: [explanation],
        };
      });
      const event = upper.sample.map((value) => Number(!isOpen(value)));
      return {
        readings,
        score,
        columns: [lower, upper, ...(status ? [status.column] : [])],
        time: lower.sample,
        event,
      };
    }),
  );
}
