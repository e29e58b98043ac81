// A linear predictor's terms in time.
import type { Frame, TimedEffect } from "../../src/dsl/parameters.js";
import { add, mul } from "../../src/graph/arithmetic.js";
import { gather } from "../../src/graph/columns.js";
import type { Node } from "../../src/graph/node.js";

/** For each of the frame's rows at its own time, with the covariates centred. */
export function timedPart(timed: readonly TimedEffect[], frame: Frame, times: Float64Array): Node {
  const places = new Map([...new Set(times)].map((time, k) => [time, k]));
  const distinct = Float64Array.from(places.keys());
  const index = Int32Array.from(times, (time) => places.get(time) ?? 0);
  return add(...timed.map((effect) => mul(effect.centred(frame), gather(effect.at(distinct, frame), index))));
}
