// Every pattern of a cohort at several times, as one column.
import { fromHazard, logSurvivalAt } from "../../../models/lifetime.js";
import type { Curve } from "../../dsl/lifetime.js";
import type { Frame } from "../../dsl/parameters.js";
import { spread } from "../../dsl/spread.js";
import { gather, pickRows } from "../../graph/columns.js";
import { createNode, input, type Node, rewrite, toNode } from "../../graph/node.js";
import { isElementwise } from "../../graph/operations.js";
import type { PredictionCohort } from "../cohort.js";
import type { Predictive } from "../predictive.js";

/** Each group has `width` times of its own. Time j of group g is the slot g × width + j. */
export interface Grid {
  readonly width: number;
  readonly slots: number;
  /** Each cell's slot. Slots never decrease, so that each sum is over consecutive cells. */
  readonly slotOf: Int32Array;
  readonly patternOf: Int32Array;
  readonly keepsHistory?: boolean;
}

export function gridOf({ groups, groupOf, keepsHistory }: PredictionCohort, width: number): Grid {
  const slotOf = new Int32Array(groupOf.length * width);
  const patternOf = new Int32Array(groupOf.length * width);
  for (let first = 0, end = 0, cell = 0; first < groupOf.length; first = end) {
    while (groupOf[end] === groupOf[first]) end++;
    for (let j = 0; j < width; j++) {
      for (let pattern = first; pattern < end; pattern++, cell++) {
        slotOf[cell] = groupOf[first] * width + j;
        patternOf[cell] = pattern;
      }
    }
  }
  return { width, slots: groups * width, slotOf, patternOf, keepsHistory };
}

/** The same times for every group. */
export const inEachGroup = ({ groups }: PredictionCohort, times: ArrayLike<number>): Float64Array =>
  new Float64Array(groups * times.length).map((_, slot) => times[slot % times.length]);

/** A lifetime reads the slots' times from the input `name`. A Cox model has `times` built in, and no hazard. */
export function curveOn(predictive: Predictive, grid: Grid, frame: Frame, name: string, times: Float64Array) {
  function history(columns: readonly string[]) {
    const own = grid.keepsHistory ? frame.history?.(columns) : undefined;
    return own && { ...own, index: pickRows(own.index, grid.patternOf) };
  }
  const cells: Frame = { ...spread(frame, grid.patternOf), history };
  const { lifetime, predictor } = predictive;
  const time = gather(input(name, grid.slots), grid.slotOf);
  const curve: Curve = lifetime
    ? { ...lifetime.at(time, cells), logSurvival: logSurvivalAt(lifetime, time, cells) }
    : fromHazard(toNode(NaN), predictor.logSurvival(pickRows(times, grid.slotOf), cells));
  return { ...curve, time, cells };
}

/** Does what depends on the time alone once for each slot, and what depends on the subject alone once for each pattern. */
export function hoisted(roots: readonly Node[], { slotOf, patternOf }: Grid): Node[] {
  return rewrite(roots, (node) => {
    const columns = node.args.filter((arg) => arg.length > 1);
    if (!isElementwise(node.op) || columns.length === 0) return node;
    const index = [slotOf, patternOf].find((one) => columns.every((arg) => arg.op === "gather" && arg.index === one));
    if (!index) return node;
    const args = node.args.map((arg) => (arg.length > 1 ? arg.args[0] : arg));
    return createNode({ op: "gather", index }, [createNode(node, args, columns[0].args[0].length)], index.length);
  });
}
