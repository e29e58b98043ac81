// The engine of every prediction: each group's curve at several times, for one draw after another, on compiled code.
import { fromDensity, fromHazard, logProbabilityBetween } from "../../../models/lifetime.js";
import { type EntryGraphs, guardedEntries } from "../../compile/compile.js";
import { add, exp, log, logAddExp, mul, select, sub } from "../../graph/arithmetic.js";
import { broadcast, gather, segmentLogSumExp, segmentSum, sum } from "../../graph/columns.js";
import { apply, data, input, type Node, toNode } from "../../graph/node.js";
import type { Cohort } from "../cohort.js";
import type { Machine } from "../predictive.js";
import { backgroundAt, backgroundOver } from "./background.js";
import { curveOn, type Grid, gridOf, hoisted } from "./grid.js";
import type { Panel } from "./panel.js";
import { surfaceByPeriods } from "./periods.js";
import type { Output, Population, Sheet, Surface } from "./surface-types.js";

/** Stands for the end of time, where no formula is defined. */
const FOR_EVER = 1e250;

function ownSheet({ predictive, cohort, uncured }: Population, grid: Grid, times: Float64Array): Sheet {
  const { lifetime } = predictive;
  const { time, cells, ...curve } = curveOn(predictive, grid, cohort.frame, "time", times);
  const logLimit = lifetime?.limit?.(cells);
  function attach(machine: Machine) {
    const slots = machine.input("time");
    return { setTimes: (next: Float64Array) => slots.set(next.subarray(0, slots.length)) };
  }
  if (!uncured || !lifetime) return { curve, logLimit, attach };
  const later = logProbabilityBetween(lifetime, time, toNode(FOR_EVER), cells);
  // Once survival has reached its limit, rounding can leave the difference negative.
  const settled = select(apply("equal", later, later), later, sub(curve.logSurvival, Infinity));
  return { curve: fromDensity(curve.logDensity, settled), attach };
}

/** Each output of a group, from its patterns' curves. `logTotal` gives the log of the weighted sum of e to a column. */
function outputsOf(
  sheet: Sheet,
  outputs: readonly Output[],
  total: (x: Node) => Node,
  logTotal: (x: Node) => Node,
  logHazard: Node,
) {
  const { curve, logLimit = toNode(-Infinity) } = sheet;
  const logs = { logSurvival: curve.logSurvival, logDensity: curve.logDensity, logLimit };
  return outputs.map((output) => {
    if (output === "survival") return total(curve.logSurvival);
    return output === "logHazard" ? logHazard : logTotal(logs[output]);
  });
}

function graphsOf({ cohort }: Population, grid: Grid, own: Sheet, outputs: readonly Output[]): EntryGraphs {
  const { slotOf, patternOf, slots } = grid;
  const cells = slotOf.length;
  // Background survival is part of the weights.
  const weights = cohort.backgrounds ? input("weights", cells) : gather(data(cohort.shares), patternOf);
  const curve = cohort.backgrounds
    ? fromHazard(logAddExp(own.curve.logHazard, log(input("rates", cells))), own.curve.logSurvival)
    : own.curve;
  const total = (x: Node) => segmentSum(mul(weights, exp(x)), slotOf, slots);
  const finish = (logTotal: (x: Node) => Node, logHazard: Node) =>
    hoisted(
      outputsOf({ ...own, curve }, outputs, total, logTotal, logHazard).map((x) => broadcast(x, slots)),
      grid,
    );
  const weighted = (x: Node) => add(log(weights), x);
  if (cells === slots) return guardedEntries("curves", finish(weighted, curve.logHazard));

  // Sums are taken in linear space, and again in log space only if one of them underflows.
  const quickly = (x: Node) => apply("boundedLog", total(x));
  const entries = guardedEntries("curves", finish(quickly, sub(quickly(curve.logDensity), quickly(curve.logSurvival))));
  if (outputs.every((output) => output === "survival")) return entries;
  const exactly = (x: Node) => segmentLogSumExp(weighted(x), slotOf, slots);
  const logShare = sub(weighted(curve.logSurvival), gather(exactly(curve.logSurvival), slotOf));
  const logPart = select(apply("equal", logShare, -Infinity), -Infinity, add(logShare, curve.logHazard));
  const { outputs: quick, guard = 0 } = entries.curves;
  return {
    curves: { outputs: quick, guard: add(guard, ...quick.map((x) => sum(x))), fallback: "exact" },
    exact: { outputs: finish(exactly, segmentLogSumExp(logPart, slotOf, slots)) },
  };
}

function fillBackground(cohort: Cohort, grid: Grid, machine: Machine) {
  const { backgrounds, shares } = cohort;
  const [weights, rates] = [machine.input("weights"), machine.input("rates")];
  return (times: Float64Array, panels?: readonly Panel[]) => {
    const over =
      panels && backgrounds?.map((mixture) => panels.flatMap((panel) => [...backgroundOver(mixture, panel)]));
    for (let cell = 0; backgrounds && cell < grid.slotOf.length; cell++) {
      const [pattern, slot] = [grid.patternOf[cell], grid.slotOf[cell]];
      const { survival, hazard } = over
        ? { survival: over[pattern][slot % grid.width], hazard: NaN }
        : backgroundAt(backgrounds[pattern], times[slot]);
      if (weights.length > 0) weights[cell] = shares[pattern] * survival;
      if (rates.length > 0) rates[cell] = hazard;
    }
  };
}

export function surfaceOf(population: Population, outputs: readonly Output[]): Surface {
  const { makeup } = population.cohort;
  if (!makeup) return fixedSurface(population, outputs);
  const changing = surfaceByPeriods(population, makeup, outputs, fixedSurface);
  if (makeup.averages === "hazards") return changing;
  const [fixed, first] = [fixedSurface(population, outputs), Math.min(...makeup.periods.map(({ ends }) => ends[0]))];
  return (times) => (times.every((time) => time <= first) ? fixed : changing)(times);
}

function fixedSurface(population: Population, outputs: readonly Output[]): Surface {
  const { predictive, cohort } = population;
  function build(times: Float64Array): Surface {
    const grid = gridOf(cohort, times.length / cohort.groups);
    const sheet = population.sheet?.(grid, times) ?? ownSheet(population, grid, times);
    const machine = predictive.start(graphsOf(population, grid, sheet, outputs));
    const [inputs, setBackground] = [sheet.attach(machine), fillBackground(cohort, grid, machine)];
    function run(draw: number) {
      inputs.prepare?.(draw);
      machine.run(draw);
      return machine.outputs;
    }
    return (next, panels) => {
      inputs.setTimes(next);
      setBackground(next, panels);
      return { run };
    };
  }
  const bySize = new Map<number, Surface>();
  return (given, panels) => {
    const times = predictive.lifetime?.discrete ? given.map(Math.floor) : given;
    const surface = bySize.get(times.length) ?? build(times);
    if (predictive.lifetime) bySize.set(times.length, surface);
    return surface(times, panels);
  };
}
