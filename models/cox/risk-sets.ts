// Lays rows out so that every risk set is a running total: by stratum, then from the last time to the first.
import type { FittedRows, Frame, Regression } from "../../src/dsl/parameters.js";
import { add, log } from "../../src/graph/arithmetic.js";
import { broadcast, cumulativeLogSumExp, gather, sequence } from "../../src/graph/columns.js";
import { data, type Node } from "../../src/graph/node.js";
import { orderByCode, orderByTime } from "../../src/math/order.js";

/** The rows with one time in one stratum: positions from `start` to `end` - 1, with the events from `firstEvent` on. */
export interface TieGroup {
  readonly time: number;
  readonly stratum: number;
  readonly start: number;
  readonly firstEvent: number;
  readonly end: number;
}

export interface RiskSets {
  /** The model frame's row at each position. */
  readonly order: Int32Array;
  readonly frame: Frame;
  /** Where each stratum starts, then the number of rows. */
  readonly bounds: Int32Array;
  readonly tieGroups: readonly TieGroup[];
  readonly weights: Node | undefined;
  /** At each position, the log of the weighted total of exp(eta) down to it. At the last of a tie group, that is its risk set. */
  logRisk(eta: Node): Node;
}

export function riskSets(fitted: FittedRows, regression: Regression): RiskSets {
  const { time, event, weights } = fitted.followUp;
  const all = sequence(time.length);
  const codes = fitted.frame(all).strata(regression);
  const strata = regression.formula.strata?.labels.length ?? 1;
  const latestFirst = orderByTime(orderByCode(all, event, 2).reverse(), time).reverse();
  const order = orderByCode(latestFirst, codes, strata);

  const bounds = new Int32Array(strata + 1);
  const tieGroups: TieGroup[] = [];
  for (let start = 0, end = 0; start < order.length; start = end) {
    const at = time[order[start]];
    const stratum = codes[order[start]];
    let firstEvent = start;
    for (; end < order.length && time[order[end]] === at && codes[order[end]] === stratum; end++) {
      if (event[order[end]] === 0) firstEvent = end + 1;
    }
    tieGroups.push({ time: at, stratum, start, firstEvent, end });
    bounds[stratum + 1] = end;
  }
  for (let stratum = 1; stratum <= strata; stratum++) bounds[stratum] ||= bounds[stratum - 1];
  const sorted = weights && gather(data(weights), order);
  const logRisk = (eta: Node) =>
    cumulativeLogSumExp(broadcast(add(eta, sorted ? log(sorted) : 0), order.length), bounds);
  return { order, frame: fitted.frame(order), bounds, tieGroups, weights: sorted, logRisk };
}
