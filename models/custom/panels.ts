// The panels of log time over which a hazard or a density is integrated. They follow the data, so no unit of time is special.
import type { FollowUp } from "../../src/data/outcome/response.js";

/** The panels cover the times from e to minus this, to e to this. */
export const FARTHEST_LOG = 690;

export interface Spacing {
  /** The widest panel within follow-up. */
  readonly width: number;
  /** No panel holds more than one in this many of the events, since a sharp peak shows itself by a crowd of them. */
  readonly quantiles: number;
  /** The ratio of each panel's width to the last, going back from the first time. */
  readonly growthBelow: number;
}

export const FINE: Spacing = { width: 0.25, quantiles: 32, growthBelow: 1.15 };
/** For when each row has an integral of its own. */
export const COARSE: Spacing = { width: 0.35, quantiles: 8, growthBelow: 1.8 };
const GROWTH_ABOVE = 1.15;
const NARROWEST = 1e-4;

/** Edges after `start`, in the direction `sign`. The width stays within `widest` until `reach`. */
function outwards(start: number, sign: number, first: number, reach: number, widest: number, growth: number): number[] {
  const edges = [];
  for (let edge = start, width = first; sign * edge < FARTHEST_LOG;) {
    const grown = width * (width < widest ? 1.5 : growth);
    width = sign * edge < sign * reach ? Math.min(widest, grown) : grown;
    edges.push((edge = sign * Math.min(FARTHEST_LOG, sign * edge + width)));
  }
  return edges;
}

/** The sorted logs of the times at which one panel gives way to the next. */
export function panelEdges({ time, event }: FollowUp, { width, quantiles, growthBelow }: Spacing): number[] {
  const sortedLogs = (times: Float64Array) => times.map(Math.log).filter(Number.isFinite).sort();
  const all = sortedLogs(time);
  const ofEvents = sortedLogs(time.filter((_, row) => event[row] === 1));
  const logs = ofEvents.length > 0 ? ofEvents : all.length > 0 ? all : [0];
  const marks = Array.from({ length: quantiles + 1 }, (_, k) => logs[Math.round((k * (logs.length - 1)) / quantiles)]);
  const inner = [marks[0]];
  for (const mark of marks) {
    const from = inner[inner.length - 1];
    const pieces = mark - from < NARROWEST ? 0 : Math.ceil((mark - from) / width);
    for (let k = 1; k <= pieces; k++) inner.push(from + (k * (mark - from)) / pieces);
  }
  const widths = inner.slice(1).map((edge, k) => edge - inner[k]);
  const top = inner[inner.length - 1];
  const last = Math.max(top, all.at(-1) ?? top);
  return [
    ...outwards(inner[0], -1, widths.at(0) ?? width, inner[0] - 1, width, growthBelow).reverse(),
    ...inner,
    // Predictions go on past follow-up, so the panels stay narrow for 20 times as long.
    ...outwards(top, 1, widths.at(-1) ?? width, last + 3, width, GROWTH_ABOVE),
  ];
}

/** Each panel cut in two, for a rule that checks the first. */
export const halved = (edges: readonly number[]): number[] =>
  edges.flatMap((edge, k) => (k === 0 ? edge : [(edges[k - 1] + edge) / 2, edge]));
