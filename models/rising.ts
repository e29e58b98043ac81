// Checks that a cumulative hazard starts at 0 and never falls, for parts whose form does not ensure it.
import type { Frame } from "../src/dsl/parameters.js";
import type { Verifier } from "../src/dsl/part.js";
import { data, type Node } from "../src/graph/node.js";

/** The cumulative hazard is looked at on this many even times, and as many again that crowd towards 0. */
const CHECKS = 200;
/** A change this small, relative to the value, is rounding. */
const ROUNDING = 1e-9;
/** The multiple of the last time that stands for 0, where a formula is undefined at 0 itself. */
const NEARLY_ZERO = 1e-200;

export const shown = (value: number, digits = 4): string => String(Number(value.toPrecision(digits)));

/** Checks that a cumulative hazard starts at 0 and never falls. `isSurvival` words the failure in terms of survival. */
export function neverFalls(cumulative: (time: Node, frame: Frame) => Node, last: number, isSurvival = false): Verifier {
  const steps = Array.from({ length: CHECKS }, (_, k) => (k + 1) / CHECKS);
  const times = [0, NEARLY_ZERO, ...[...steps, ...steps.map((share) => 1e-8 ** share)].sort((a, b) => a - b)].map(
    (share) => share * last,
  );
  return (evaluate) => {
    const values = evaluate(times.length, (frame) => cumulative(data(times), frame));
    const atZero = Number.isNaN(values[0]) ? values[1] : values[0];
    if (!(Math.abs(atZero) < ROUNDING))
      return isSurvival
        ? `the survival is ${shown(Math.exp(-atZero))} at time 0, where it must be 1`
        : `the cumulative hazard is ${shown(atZero)} at time 0, where it must be 0`;
    for (let k = 2; k < times.length; k++) {
      const before = k === 2 ? 0 : values[k - 1];
      if (Number.isNaN(values[k]))
        return `the ${isSurvival ? "survival is negative or" : "cumulative hazard is"} not a number at time ${shown(times[k])}`;
      if (values[k] < before - ROUNDING * (1 + Math.abs(before)))
        return isSurvival
          ? `the survival rises at time ${shown(times[k])}`
          : `the cumulative hazard falls at time ${shown(times[k])}, which would make survival rise`;
    }
    return undefined;
  };
}
