// Lists who was at risk at each event time. Where that list is too long, it takes a random few for each event.
import type { RiskSets, TieGroup } from "../../../../models/cox/risk-sets.js";
import type { FollowUp } from "../../../data/outcome/response.js";
import { countBelow } from "../../../math/order.js";
import type { Random } from "../../../math/random.js";
import { sumBy } from "../../../math/reductions.js";

export interface RiskSetSample {
  readonly time: number;
  /** The risk set is `rows` from `start` up to `end`. */
  readonly start: number;
  readonly end: number;
  readonly deaths: readonly { readonly row: number; readonly weight: number }[];
}

export interface RiskPairs {
  readonly rows: Int32Array;
  /** How many subjects each entry of `rows` stands for. */
  readonly counts: Float64Array;
  readonly comparisons: readonly RiskSetSample[];
  /** Present if each event is compared with only this many others. */
  readonly controls?: number;
}

const MOST_PAIRS = 6e4;
const LEAST_CONTROLS = 4;
/** A heavier row is parted into this many subjects. */
const MOST_COPIES = 50;
export const copiesOf = (weight: number) => Math.min(MOST_COPIES, Math.ceil(weight));

export function riskPairs(
  { order, bounds, tieGroups }: RiskSets,
  { entry, weights }: FollowUp,
  random: Random,
): RiskPairs {
  const weightOf = (row: number) => weights?.[row] ?? 1;
  const hasEntered = (row: number, time: number) => !entry || entry[row] === 0 || entry[row] < time;
  const withEvents = tieGroups.filter(({ firstEvent, end }) => firstEvent < end);
  const deathsOf = ({ firstEvent, end }: TieGroup) =>
    Array.from(order.subarray(firstEvent, end), (row) => ({ row, weight: weightOf(row) }));
  const entries = Array.from(bounds.subarray(1), (end, stratum) =>
    Float64Array.from(order.subarray(bounds[stratum], end), (row) => entry?.[row] ?? 0).sort(),
  );
  const pairs = withEvents.reduce(
    (total, { stratum, time, end }) =>
      total + countBelow(entries[stratum], time || Number.MIN_VALUE) - (bounds[stratum + 1] - end),
    0,
  );
  const subjects = sumBy(withEvents.flatMap(deathsOf), ({ weight }) => copiesOf(weight));
  const controls = Math.max(LEAST_CONTROLS, Math.floor(MOST_PAIRS / subjects) - 1);

  const rows: number[] = [];
  const comparisons: RiskSetSample[] = [];
  if (pairs <= Math.max(MOST_PAIRS, subjects * (controls + 1))) {
    for (const moment of withEvents) {
      const { time, stratum, end } = moment;
      const start = rows.length;
      for (const row of order.subarray(bounds[stratum], end)) if (hasEntered(row, time)) rows.push(row);
      comparisons.push({ time, start, end: rows.length, deaths: deathsOf(moment) });
    }
    return { rows: Int32Array.from(rows), counts: Float64Array.from(rows, weightOf), comparisons };
  }

  // Controls are drawn from the whole risk set, with replacement. Given the set that they and the case make, each member
  // is then the case in proportion to its hazard, exactly (Borgan, Goldstein and Langholz 1995).
  const upTo = new Float64Array(order.length + 1);
  order.forEach((row, k) => (upTo[k + 1] = upTo[k] + weightOf(row)));
  function control({ time, stratum, end }: TieGroup): number {
    for (const first = bounds[stratum]; ;) {
      const point = upTo[first] + random.uniform() * (upTo[end] - upTo[first]);
      const row = order[Math.max(first, countBelow(upTo, point) - 1)];
      if (hasEntered(row, time)) return row;
    }
  }
  for (const moment of withEvents) {
    for (const { row, weight } of deathsOf(moment)) {
      for (let copy = 0; copy < copiesOf(weight); copy++) {
        const start = rows.push(row) - 1;
        for (let k = 0; k < controls; k++) rows.push(control(moment));
        comparisons.push({
          time: moment.time,
          start,
          end: rows.length,
          deaths: [{ row, weight: Math.min(1, weight) }],
        });
      }
    }
  }
  return { rows: Int32Array.from(rows), counts: new Float64Array(rows.length).fill(1), comparisons, controls };
}
