// Risk sets when subjects enter late, so that they are not nested and no running total gives them.
//
// Subtracting those who have yet to enter would cancel. Each row's run of event times is instead cut into a few nodes
// of a binary tree over those times, and a risk set is the sum of the nodes above its leaf.
import type { FollowUp } from "../../src/data/outcome/response.js";
import { gather, segmentLogSumExp } from "../../src/graph/columns.js";
import type { Node } from "../../src/graph/node.js";
import type { RiskSets, TieGroup } from "./risk-sets.js";

/** Entries of a column, each of which counts towards the leaves from `from` to `to` - 1. */
export interface RiskInterval {
  readonly entry: number;
  readonly from: number;
  readonly to: number;
}

/** By position: the event times that each row survives, and the index of each event's time. */
export interface RiskIntervals {
  readonly survived: readonly RiskInterval[];
  readonly events: { readonly positions: readonly number[]; readonly tieGroups: readonly number[] };
}

export function riskIntervalsOf(
  { order, tieGroups }: RiskSets,
  withEvents: readonly TieGroup[],
  { entry, event }: FollowUp,
): RiskIntervals {
  const survived: RiskInterval[] = [];
  const events = { positions: [] as number[], tieGroups: [] as number[] };
  let next = 0;
  for (const { start, end, stratum, firstEvent } of tieGroups) {
    for (let position = start; position < end; position++) {
      // Times are in decreasing order, so a row is at risk from its own time until one at or before its entry. An
      // entry of 0 is no late entry, so that row is at risk at time 0 too.
      const entered = entry && entry[order[position]] > 0 ? entry[order[position]] : -1;
      let low = next;
      let high = withEvents.length;
      while (low < high) {
        const middle = (low + high) >>> 1;
        if (withEvents[middle].stratum === stratum && withEvents[middle].time > entered) low = middle + 1;
        else high = middle;
      }
      const from = next + event[order[position]];
      if (from > next) {
        events.positions.push(position);
        events.tieGroups.push(next);
      }
      if (from < low) survived.push({ entry: position, from, to: low });
    }
    if (firstEvent < end) next++;
  }
  return { survived, events };
}

export const logTotals = (logs: Node, from: readonly number[], to: readonly number[], length: number): Node =>
  segmentLogSumExp(gather(logs, Int32Array.from(from)), Int32Array.from(to), length);

/** The leaves that some span covers, and the log total at each of those. */
export function sumOverIntervals(
  intervals: readonly RiskInterval[],
  size: number,
): { leaves: number[]; total: (logs: Node) => Node } {
  // Equal spans are added up first, so that each is cut into nodes only once.
  const distinct = new Map<number, number>();
  const used = new Map<number, number>();
  const members: number[] = [];
  const nodes: number[] = [];
  const kinds = intervals.map(({ from, to }) => {
    const known = distinct.get(from * (size + 1) + to);
    if (known !== undefined) return known;
    const kind = distinct.size;
    distinct.set(from * (size + 1) + to, kind);
    for (let [left, right] = [size + from, size + to]; left < right; left >>= 1, right >>= 1) {
      for (const node of [...(left & 1 ? [left++] : []), ...(right & 1 ? [--right] : [])]) {
        if (!used.has(node)) used.set(node, used.size);
        members.push(kind);
        nodes.push(used.get(node) ?? 0);
      }
    }
    return kind;
  });
  const above: number[] = [];
  const below: number[] = [];
  const leaves: number[] = [];
  for (let leaf = 0; leaf < size; leaf++) {
    for (let node = size + leaf; node >= 1; node >>= 1) {
      if (!used.has(node)) continue;
      if (leaves.at(-1) !== leaf) leaves.push(leaf);
      above.push(used.get(node) ?? 0);
      below.push(leaves.length - 1);
    }
  }
  const entries = intervals.map(({ entry }) => entry);
  const byNode = (logs: Node) => logTotals(logTotals(logs, entries, kinds, distinct.size), members, nodes, used.size);
  return { leaves, total: (logs) => logTotals(byNode(logs), above, below, leaves.length) };
}

/** For each event time: the log totals over the events themselves, and over the rest of its risk set. */
export type RiskSetSums = (logRisk: Node) => { events: Node; survivors: Node | undefined };

export function lateRiskSets({ survived, events }: RiskIntervals, size: number): RiskSetSums {
  const { leaves, total } = sumOverIntervals(survived, size);
  return (logRisk) => ({
    events: logTotals(logRisk, events.positions, events.tieGroups, size),
    survivors: leaves.length > 0 ? segmentLogSumExp(total(logRisk), Int32Array.from(leaves), size) : undefined,
  });
}
