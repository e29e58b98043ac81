// A log hazard that is linear in time within each piece (Chung and Won).
import type { Term } from "../../src/dsl/conditions.js";
import { define, NAME } from "../../src/dsl/define.js";
import type { Lifetime, Slot } from "../../src/dsl/description.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import { isExpr, isParam } from "../../src/dsl/shapes.js";
import type { Piece, SlotSpec } from "../../src/dsl/slot.js";
import { add, div, exp, mul, neg, select, sub } from "../../src/graph/arithmetic.js";
import { element } from "../../src/graph/columns.js";
import { logExprel } from "../../src/graph/log-space.js";
import { apply, data, type Node, type Operand, toNode } from "../../src/graph/node.js";
import { hazardConditions, termsOf } from "../conditions.js";
import { fromHazard, logScaleIntercept } from "../lifetime.js";
import { logRateAtZero, real, trend } from "../slots.js";
import { symbol } from "../statement.js";
import { byPiece } from "./cuts.js";
import { bindCuts, cutArguments, cutConflict, type CutOptions } from "./pieces.js";

interface Options extends CutOptions {
  /** The intercept of each piece's log hazard, at time 0. `param("level")` makes it one number for all the pieces. */
  readonly level?: Slot | readonly number[];
  /** The slope of each piece's line. A formula is a separate regression in each piece. */
  readonly slope?: Slot | readonly number[];
}

const SLOTS: Record<"level" | "slope", SlotSpec> = {
  level: { ...real(logRateAtZero), vector: true },
  slope: { ...trend, vector: true },
};

/** Binds a slot with a value in each piece. `levels` are its intercepts, and `blocks` all its parameters, if known. */
function bindByPiece(binder: Binder, name: keyof typeof SLOTS, pieces: readonly Piece[]) {
  const given = binder.args[name];
  if (typeof given !== "string" && !isParam(given) && !isExpr(given)) {
    const vector = binder.vectorSlot(name, pieces);
    const values = (frame: Frame) => pieces.map((_, j) => element(vector.value(frame), j));
    const blocks = vector.block ? [vector.block] : [];
    const terms = blocks.map((block): Term => ({ block, sign: 1, stepped: true }));
    return { values, levels: [vector.block], blocks, terms, equations: [] };
  }
  const slots =
    typeof given === "string" ? pieces.map((_, j) => binder.slot(name, { label: String(j + 1) })) : [binder.slot(name)];
  // A parameter that the pieces share serves as the slot's intercept.
  const owned = slots.map((slot) => (isParam(given) ? { ...slot, intercept: slot.blocks?.[0] } : slot));
  return {
    values: (frame: Frame) => pieces.map((_, j) => (slots.at(j) ?? slots[0]).value(frame)),
    levels: owned.map(({ intercept: level }) => level),
    terms: owned.flatMap((slot, j) => termsOf(slot).map((term) => (slots.length > 1 ? { ...term, piece: j } : term))),
    blocks: isExpr(given) ? undefined : slots.flatMap(({ blocks = [] }) => blocks),
    equations: slots.flatMap(({ equations }, j) =>
      (isParam(given) ? [{ right: given.param }] : equations).map((equation) => ({
        ...equation,
        left: `${name}[${slots.length > 1 ? j + 1 : "j"}]`,
      })),
    ),
  };
}

/** The integral of exp(level + slope t) over `width`, from `start`. */
const area = (level: Node, slope: Node, start: Operand, width: Operand) =>
  mul(width, exp(add(level, mul(slope, start), logExprel(mul(slope, width)))));

/**
 * log h(t) = level[j] + slope[j] t in piece j, with t counted from 0. If the last slope is negative, some are cured.
 * @example piecewiseGompertz({ cuts: [1, 3], level: param("level"), slope: "treatment" })
 */
export const piecewiseGompertz: (options?: Options) => Lifetime = define({
  name: "piecewiseGompertz",
  arguments: { ...cutArguments(30), ...SLOTS, name: NAME },
  positional: [],
  conflict: cutConflict,
  lifetime(binder) {
    // Each piece needs several distinct event times, or its likelihood has no maximum.
    const { cuts, piecesWith } = bindCuts(binder, 3, 10);
    const [level, slope] = (["level", "slope"] as const).map((name) =>
      bindByPiece(binder, name, piecesWith(SLOTS[name].guess(binder.reference))),
    );
    const starts = [0, ...cuts];

    /** Each piece's line and the cumulative hazard at its start, with the first level factored out to avoid overflow. */
    function lines(frame: Frame) {
      const levels = level.values(frame);
      const slopes = slope.values(frame);
      const relative = levels.map((each) => (each === levels[0] ? toNode(0) : sub(each, levels[0])));
      const before = [toNode(0)];
      cuts.forEach((cut, j) => before.push(add(before[j], area(relative[j], slopes[j], starts[j], cut - starts[j]))));
      return { anchor: levels[0], relative, slopes, before };
    }

    function at(time: Node, frame: Frame) {
      const { anchor, relative, slopes, before } = lines(frame);
      const start = byPiece(cuts, time)(data(starts));
      const [height, rise, earlier] = [relative, slopes, before].map((each) =>
        cuts.reduce((chosen, cut, j) => select(apply("lessOrEqual", cut, start), each[j + 1], chosen), each[0]),
      );
      const total = add(earlier, area(height, rise, start, sub(time, start)));
      return fromHazard(add(anchor, height, mul(rise, time)), neg(mul(total, exp(anchor))));
    }

    function limit(frame: Frame): Node {
      const { anchor, ...all } = lines(frame);
      const [height, rise, earlier] = [all.relative, all.slopes, all.before].map((each) => each[cuts.length]);
      const total = sub(earlier, div(exp(add(height, mul(rise, starts[cuts.length]))), rise));
      return select(apply("less", rise, 0), neg(mul(total, exp(anchor))), -Infinity);
    }

    const lastSlope = [binder.args.slope].flat().at(-1);
    return {
      at,
      limit: typeof lastSlope === "number" && lastSlope >= 0 ? undefined : limit,
      intercepts: { hazard: logScaleIntercept(level.levels) },
      pieces: cuts.length > 0 ? "steps" : undefined,
      allowsEventAtZero: true,
      // The density is at most |slope| plus one over the time spent in its piece.
      conditions: hazardConditions([...level.terms, ...slope.terms.map((term) => ({ ...term, timed: true }))], {
        cuts,
        needs: [
          { blocks: slope.blocks, of: "link", per: "event" },
          { blocks: level.blocks, of: "value", per: "eventAtZero" },
        ],
      }),
      equations: (tag) => [
        { left: `log(${symbol("h", tag)})`, right: "level[j] + slope[j] * t", note: "for t in piece j" },
        ...level.equations,
        ...slope.equations,
      ],
    };
  },
});
