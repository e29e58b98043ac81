// How far in time a stated lifetime can be trusted, and the two curves that bound it from there on.
import type { Curve } from "../../src/dsl/lifetime.js";
import type { Frame } from "../../src/dsl/parameters.js";
import { add, exp, mul, select } from "../../src/graph/arithmetic.js";
import { apply, type Node, toNode } from "../../src/graph/node.js";
import { fromHazard } from "../lifetime.js";
import { type Panels, firstPanel, type Parameters } from "./integrals.js";

export interface Statement {
  readonly at: (time: Node, frame: Frame) => Curve;
  readonly limit: (frame: Frame) => Node;
  /** For each row, the time up to which the curve is valid and accurate. It is infinite if there is no end to that. */
  readonly validUntil: (frame: Frame) => Node;
}

const HALVINGS = 20;
/** Each panel is looked at in these places. */
const SHARES = [0.25, 0.5, 0.75, 1];

/** The last time before `fails` first holds. */
export function lastTimeBefore(
  fails: (time: Node, parameters: Parameters) => Node,
  panels: Panels,
  parameters: Parameters,
): Node {
  const found = firstPanel(panels, parameters, ({ from, width, parameters: own }) =>
    add(...SHARES.map((share) => fails(exp(add(from, mul(share, width))), own))),
  );
  const failsAt = (logTime: Node) => fails(exp(logTime), parameters);
  const step = mul(SHARES[0], found.width);
  const next = (low: Node, by: Node) => select(failsAt(add(low, by)), low, add(low, by));
  let low = found.from;
  for (let k = 1; k < SHARES.length; k++) low = next(low, step);
  for (let k = 1; k <= HALVINGS; k++) low = next(low, mul(2 ** -k, step));
  return select(found.exists, exp(low), Infinity);
}

/** The statement as it is, unless the frame asks for one of its bounds. */
export function bounded({ at, limit, validUntil }: Statement): Pick<Statement, "at" | "limit"> {
  return {
    at(time, frame) {
      if (!frame.pastValid) return at(time, frame);
      const until = validUntil(frame);
      const isPast = apply("less", until, time);
      const { logHazard, logSurvival, logDensity } = at(select(isPast, until, time), frame);
      return {
        ...fromHazard(
          select(isPast, -Infinity, logHazard),
          frame.pastValid === "ends" ? select(isPast, -Infinity, logSurvival) : logSurvival,
        ),
        logDensity: select(isPast, -Infinity, logDensity),
      };
    },
    limit(frame) {
      if (!frame.pastValid) return limit(frame);
      const until = validUntil(frame);
      const last = frame.pastValid === "ends" ? toNode(-Infinity) : at(until, frame).logSurvival;
      return select(apply("less", until, Infinity), last, limit(frame));
    },
  };
}
