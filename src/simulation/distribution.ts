// Draws from a distribution: row by row as the model of a column, or many times from one whose slots are all numbers.
import { InputError, type Place } from "../base/errors.js";
import type { Table } from "../data/columns.js";
import type { PartDescription } from "../dsl/description.js";
import type { BoundDistribution } from "../dsl/distribution.js";
import type { Frame, Values } from "../dsl/parameters.js";
import { add } from "../graph/arithmetic.js";
import { sequence } from "../graph/columns.js";
import { evaluate } from "../graph/interpreter.js";
import { data, type Node, toNode } from "../graph/node.js";
import type { Random } from "../math/random.js";
import { bindAlone } from "../model/bind-alone.js";
import { createFrame, Source } from "../model/frame.js";
import { constrain, endNode } from "../model/links.js";
import { partOf } from "../model/registry.js";
import { blankTable } from "./columns.js";
import { exponentials, timesAt } from "./event-times.js";
import { drawEach, drawWhole, quantileFunction } from "./inversion.js";
import { KnownValues } from "./known-values.js";
import { placeholderTimes } from "./placeholder.js";

/** A count is found by adding up probabilities from 0. */
const LARGEST_COUNT = 1_000_000;

const toSupport = ({ lower, upper }: BoundDistribution, free: Node) =>
  constrain(free, endNode(Number(lower)), endNode(Number(upper)));

function unconstrainedLogDensity(distribution: BoundDistribution, frame: Frame, known: KnownValues) {
  return known.compile(frame.rows, (free) => {
    const { value, logSlope } = toSupport(distribution, free);
    return add(distribution.logDensity(value, frame), logSlope);
  });
}

/** `last` is the largest value of a distribution on the whole numbers. */
export function drawRows(
  distribution: BoundDistribution,
  last: number | undefined,
  { frame, known }: { frame: Frame; known: KnownValues },
  random: Random,
): Float64Array {
  const { rows } = frame;
  if (distribution.lifetime)
    return timesAt(distribution.lifetime, { frame, known, entry: new Float64Array(rows) }, exponentials(rows, random));
  if (last !== undefined) {
    const logProbability = known.compile(rows, (x) => distribution.logDensity(x, frame));
    return drawWhole(logProbability, rows, Math.min(last, LARGEST_COUNT), random);
  }
  return evaluate(
    toSupport(distribution, data(drawEach(unconstrainedLogDensity(distribution, frame, known), rows, random))).value,
  );
}

export type Sampler = (size: number, random: Random) => Float64Array;

const NO_VALUES: Values = { of: () => toNode(NaN), named: () => toNode(NaN) };
const frameOf = (table: Table) => createFrame(new Source(table), NO_VALUES, sequence(table.rowCount));
const blankFrame = (rows: number) => frameOf(blankTable(rows));

function bindForDrawing<Role extends "lifetime" | "distribution">(
  role: Role,
  description: PartDescription,
  table: Table,
  place: Place,
) {
  const outcome = {
    time: placeholderTimes(description, table.rowCount),
    event: new Uint8Array(table.rowCount).fill(1),
  };
  const modelFrame = { table, outcome, rowsRead: table.rowCount, weights: undefined, warnings: [], notes: [] };
  const { bound, unknowns } = bindAlone(role, description, modelFrame, place);
  function refuseUnknowns(isOpen: boolean): void {
    const name = unknowns.at(0);
    if (name === undefined && !isOpen) return;
    const cause = name === undefined ? "cannot be drawn from" : `has no value for ${name}`;
    const fix = "Give a distribution with a number in each slot, such as normal(60, 10) or exponential(0.002).";
    const byArm =
      table.columns.size > 0 ? ' To let it differ by arm, write  exponential(expr("0.002 + 0.001 * trt"))' : "";
    throw new InputError(place, `${description.part}(...) ${cause}.`, fix + byArm);
  }
  return { bound, refuseUnknowns };
}

/** A time for each row of any table with the columns of `pilot`, which the lifetime's expressions may read. */
export function timeSamplerOf(description: PartDescription, pilot: Table, place: Place) {
  const { bound: lifetime, refuseUnknowns } = bindForDrawing("lifetime", description, pilot, place);
  refuseUnknowns(lifetime.background !== undefined);
  return (table: Table, random: Random) => {
    const rows = { frame: frameOf(table), known: new KnownValues(), entry: new Float64Array(table.rowCount) };
    return timesAt(lifetime, rows, exponentials(table.rowCount, random));
  };
}

export function samplerOf(description: PartDescription, place: Place): Sampler {
  const part = partOf(description);
  const pilot = blankTable(100);
  if (!part.roles.distribution) {
    const draw = timeSamplerOf(description, pilot, place);
    return (size, random) => draw(blankTable(size), random);
  }
  const { bound: distribution, refuseUnknowns } = bindForDrawing("distribution", description, pilot, place);
  const { flat, view, steps, joint, simplex } = distribution;
  refuseUnknowns([flat, view, steps, joint, simplex].some(Boolean));
  if (part.traits.valueKind !== "continuous") {
    const last = part.traits.valueKind === "levels" ? 1 : Infinity;
    return (size, random) =>
      drawRows(distribution, last, { frame: blankFrame(size), known: new KnownValues() }, random);
  }
  const inverse = quantileFunction(unconstrainedLogDensity(distribution, blankFrame(1), new KnownValues()));
  return (size, random) =>
    evaluate(toSupport(distribution, data(new Float64Array(size).map(() => inverse(random.uniform())))).value);
}
