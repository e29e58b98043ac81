// Places a copula's nodes where each cluster's scores put its effect, so that their number hardly grows as rho nears 1.
import { windowsOf } from "../../src/data/outcome/response.js";
import type { BoundLifetime } from "../../src/dsl/lifetime.js";
import type { FittedRows, Focus, Frame } from "../../src/dsl/parameters.js";
import { add, div, log, mul, product } from "../../src/graph/arithmetic.js";
import { pickRows, segmentSum, sequence } from "../../src/graph/columns.js";
import { apply, data, type Node, toNode } from "../../src/graph/node.js";
import { scoreOf } from "./scores.js";

/** With these, the outermost of 33 nodes lies about 8 from the centre, however narrow the width. */
const LEAST_GROWTH = 0.2;
const MORE_GROWTH = 0.11;

/** A score is `loading` times the effect, plus noise of SD `sd`. */
export type Sharing = (frame: Frame) => { readonly loading: Node; readonly sd: Node };

/**
 * Given its exact scores a cluster's effect is normal. With none, the integrand is cut off sharply at the longest follow-up.
 * The nodes are dense there, and spread out far enough to cover wherever the censored members pull the effect.
 */
export function focusOf(
  margin: BoundLifetime,
  sharing: Sharing,
  fitted: FittedRows,
  codes: Int32Array,
  count: number,
): Focus {
  const { time, weights } = fitted.followUp;
  const { lower, upper } = windowsOf(fitted.followUp, margin.discrete);
  const usable = sequence(time.length).filter((row) => time[row] > 0 && time[row] < Infinity);
  const [events, longest, tied] = [0, 1, 2].map(() => new Float64Array(count));
  for (const row of usable) {
    if (lower[row] === upper[row]) events[codes[row]] += weights?.[row] ?? 1;
    longest[codes[row]] = Math.max(longest[codes[row]], time[row]);
  }
  const anchors = usable.filter((row) =>
    events[codes[row]] > 0 ? lower[row] === upper[row] : time[row] === longest[codes[row]],
  );
  if (anchors.length === 0) return { centre: toNode(0), width: toNode(1), growth: toNode(LEAST_GROWTH) };
  for (const row of anchors) tied[codes[row]]++;
  const shares = Float64Array.from(anchors, (row) =>
    events[codes[row]] > 0 ? (weights?.[row] ?? 1) : 1 / tied[codes[row]],
  );

  const frame = fitted.frame(anchors);
  const { loading, sd } = sharing(frame);
  const total = (terms: Node) =>
    segmentSum(div(product(data(shares), terms), product(sd, sd)), pickRows(codes, anchors), count);
  const scores = scoreOf(margin.at(data(pickRows(time, anchors)), frame).logSurvival);
  const precision = add(1, total(product(loading, loading)));
  return {
    centre: div(total(product(loading, scores)), precision),
    width: div(1, apply("sqrt", precision)),
    growth: add(LEAST_GROWTH, mul(MORE_GROWTH, log(precision))),
  };
}
