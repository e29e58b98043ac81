// Harrell's concordance, with the ties, the late entry and the infinitesimal jackknife of R's survival::concordance.
import { countsOf } from "../../../data/estimators/censoring.js";
import type { FollowUp } from "../../../data/outcome/response.js";
import { sequence } from "../../../graph/columns.js";
import { orderByTime } from "../../../math/order.js";
import { sumOf } from "../../../math/reductions.js";
import { RunningTotals } from "../../../math/running-totals.js";
import { ownersOf } from "../../../model/subjects.js";

/** The weight of the rows so far, on each side of any one risk. */
function tally(risks: Float64Array) {
  const levels = new Map([...new Set(risks.toSorted())].map((risk, rank) => [risk, rank]));
  const ranks = Int32Array.from(risks, (risk) => levels.get(risk) ?? 0);
  return () => {
    const totals = new RunningTotals(levels.size);
    return {
      add: (row: number, weight: number) => totals.add(ranks[row], weight),
      around(row: number) {
        const lower = totals.before(ranks[row]);
        const notHigher = totals.before(ranks[row] + 1);
        return { lower, same: notHigher - lower, higher: totals.before(levels.size) - notHigher };
      },
    };
  };
}

/** Each row's pairs, as the one who has the event and as the one still at risk. Events at the same time make no pair. */
function pairsOf({ time, event, entry }: FollowUp, counts: Float64Array, risks: Float64Array) {
  const rows = sequence(time.length);
  const [concordant, discordant, tied] = [0, 1, 2].map(() => new Float64Array(time.length));
  const make = tally(risks);
  const atRisk = make();
  const events = make();
  // Time runs backwards. A row meets the events that are tallied between its joining and its leaving.
  function move(row: number, sign: 1 | -1): void {
    const { lower, same, higher } = events.around(row);
    concordant[row] -= sign * higher;
    discordant[row] -= sign * lower;
    tied[row] -= sign * same;
    atRisk.add(row, sign * counts[row]);
  }
  const byEnd = orderByTime(rows, time).reverse();
  const byEntry = entry ? orderByTime(rows, entry).reverse() : rows;
  let left = 0;
  for (let start = 0, end = 0; start < rows.length; start = end) {
    const at = time[byEnd[start]];
    while (end < rows.length && time[byEnd[end]] === at) end++;
    const now = byEnd.subarray(start, end);
    for (const row of now) if (event[row] === 0) move(row, 1);
    while (entry && entry[byEntry[left]] >= at && entry[byEntry[left]] > 0) move(byEntry[left++], -1);
    for (const row of now) {
      if (event[row] === 0) continue;
      const { lower, same, higher } = atRisk.around(row);
      concordant[row] += lower;
      discordant[row] += higher;
      tied[row] += same;
      events.add(row, counts[row]);
    }
    for (const row of now) if (event[row] === 1) move(row, 1);
  }
  while (left < rows.length) move(byEntry[left++], -1);
  return [concordant, discordant, tied];
}

/** A higher risk should mean an earlier event. With no comparable pair there is no concordance. Weights are frequencies. */
export function concordanceOf(followUp: FollowUp, risks: Float64Array) {
  const { spells, weights, clusters } = followUp;
  const counts = countsOf(weights, risks.length);
  const pairs = pairsOf(followUp, counts, risks);
  const [concordant, discordant, tied] = pairs.map((own) => sumOf(own.map((size, row) => size * counts[row])) / 2);
  const all = concordant + discordant + tied;
  if (!(all > 0)) return null;
  const estimate = (concordant + tied / 2) / all;
  const pullOf = (row: number) =>
    ((1 - estimate) * pairs[0][row] - estimate * pairs[1][row] + (0.5 - estimate) * pairs[2][row]) / all;
  const subjects = spells ?? { order: sequence(risks.length), bounds: sequence(risks.length + 1) };
  const pulls = new Float64Array(clusters?.copies.length ?? subjects.bounds.length - 1);
  ownersOf(subjects).forEach((subject, k) => {
    const row = subjects.order[k];
    const unit = clusters?.codes[row] ?? subject;
    pulls[unit] += (counts[row] / Math.sqrt(clusters?.copies[unit] ?? counts[row])) * pullOf(row);
  });
  return { estimate, se: Math.sqrt(sumOf(pulls.map((pull) => pull ** 2))), concordant, discordant, tied };
}
