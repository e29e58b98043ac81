// Turns the few formulas of a parametric baseline into a part.
import type { Conditions } from "../../src/dsl/conditions.js";
import { define } from "../../src/dsl/define.js";
import type { Curve, Intercept, StatedLifetime } from "../../src/dsl/lifetime.js";
import type { Frame, Values } from "../../src/dsl/parameters.js";
import type { Binder, PartDefinition } from "../../src/dsl/part.js";
import type { BoundSlot } from "../../src/dsl/slot.js";
import { exp, neg, sub } from "../../src/graph/arithmetic.js";
import { log1mExp } from "../../src/graph/log-space.js";
import { literal, type Node, toNode } from "../../src/graph/node.js";
import { variable } from "../../src/graph/tangent.js";
import { boundedBy, termsOf, withEventFree } from "../conditions.js";
import { fromDensity, fromHazard } from "../lifetime.js";
import {
  bindSlots,
  type BoundSlots,
  build,
  columnEquations,
  distributionOf,
  type Functions,
  type Specs,
  symbol,
  type Traits,
  withSlots,
} from "../statement.js";

/** How a baseline's parameters change to absorb a constant `ratio`. */
interface Absorber<Name> {
  /** The slots whose link values each move by `shift`. */
  readonly slot: Name | readonly Name[];
  readonly shift: string;
  /** A slot on the whole line that is divided by the ratio. */
  readonly divided?: Name;
}

/** A parametric baseline, as formulas in `t`, the slots, and the names that `where` defines. */
type Statement<Name extends string> = Omit<Traits<Name>, "support"> &
  Pick<PartDefinition, "mixing"> &
  ({ readonly logHazard: string } | { readonly logDensity: string }) & {
    readonly name: string;
    readonly slots: Specs<Name>;
    readonly logSurvival: string;
    /** The log odds of failure, needed if the baseline absorbs an odds ratio. */
    readonly logOdds?: string;
    readonly where?: Readonly<Record<string, string>>;
    /** Functions that the expression language lacks, and the words that explain them in a report. */
    readonly using?: { readonly functions: Functions; readonly note: string };
    /** The log probability of never having the event, unless the fixed slots rule that out. */
    readonly limit?: (slots: BoundSlots<NoInfer<Name>>) => string | undefined;
    /** The slots that can multiply the hazard, the event times or the odds of failure by a constant. */
    readonly absorbs: Partial<Record<"hazard" | "time" | "odds", Absorber<NoInfer<Name>>>>;
    /** A slot whose unit is a power of time. It is sampled, and given its default prior, with a typical time as the unit. */
    readonly inUnitOfTime?: Absorber<NoInfer<Name>>;
    /** Present if the hazard is positive and finite at time 0. A `constant` one is the first slot itself. */
    readonly hazardAtZero?: "constant" | "finite";
    readonly conditions: (slots: BoundSlots<NoInfer<Name>>) => Conditions;
  };

function formulasOf<Name extends string>(statement: Statement<Name>, slots: BoundSlots<Name>) {
  const byName: Partial<Record<string, BoundSlot>> = slots;
  const where: Partial<Record<string, string>> = statement.where ?? {};
  function at(formula: string, time: Node, frame: Frame): Node {
    const nodeOf = (name: string) => byName[name]?.value(frame) ?? (where[name] ? at(where[name], time, frame) : time);
    return build(formula, nodeOf, statement.using?.functions);
  }
  function curve(given: Node, frame: Frame): Curve {
    // With fixed slots, a single time would be folded into plain numbers, and the tails would underflow.
    const time = literal(given) === undefined ? given : variable(given);
    const logSurvival = at(statement.logSurvival, time, frame);
    const logOdds = statement.logOdds === undefined ? undefined : at(statement.logOdds, time, frame);
    return "logHazard" in statement
      ? { ...fromHazard(at(statement.logHazard, time, frame), logSurvival), logOdds }
      : { ...fromDensity(at(statement.logDensity, time, frame), logSurvival), logOdds };
  }
  const limit = statement.limit?.(slots);
  return {
    curve,
    limit: limit === undefined ? undefined : (frame: Frame) => at(limit, toNode(Infinity), frame),
    /** A formula at the mean covariates, in the slots and one other name. */
    typical: (formula: string, other: Node, values: Values) =>
      build(formula, (name) => byName[name]?.typical?.(values) ?? other),
  };
}

function bindBaseline<Name extends string>(statement: Statement<Name>, binder: Binder): StatedLifetime {
  const { name, absorbs, hazardAtZero, inUnitOfTime, where = {}, using } = statement;
  const slots = bindSlots(statement.slots, binder);
  const bound = Object.values<BoundSlot>(slots);
  const { curve, limit, typical } = formulasOf(statement, slots);

  const signOf = ({ shift }: Absorber<Name>) => (shift.startsWith("-") ? -1 : 1);
  const isApproximate = ({ shift }: Absorber<Name>) =>
    Object.entries<BoundSlot>(slots).some(([slot, { regression }]) => regression && shift.includes(slot));

  function baselineConditions(): Conditions {
    const conditions = statement.conditions(slots);
    const { time } = absorbs;
    if (conditions.hazard || conditions.time || typeof time?.slot !== "string" || time.divided) return conditions;
    return withEventFree(conditions, termsOf(slots[time.slot], signOf(time) === 1 ? -1 : 1));
  }

  function interceptOf(absorber: Absorber<Name> | undefined): Intercept | undefined {
    if (!absorber || !bound.every((slot) => slot.typical)) return undefined;
    const moved = ([absorber.slot].flat() as Name[]).map((slot) => slots[slot].intercept);
    const divided = absorber.divided && slots[absorber.divided];
    if (!moved.every((block) => block !== undefined) || (divided && !divided.intercept && divided.fixed !== 0))
      return undefined;
    return {
      blocks: moved,
      shift: (logRatio, values) => typical(absorber.shift, exp(logRatio), values),
      sign: signOf(absorber),
      approximate: isApproximate(absorber),
      scaled: divided?.blocks && { blocks: divided.blocks, power: -1 },
    };
  }

  const unit = interceptOf(inUnitOfTime);
  if (unit) {
    const [logTypical] = binder.freeze("logTypicalTime", () => [Math.log(binder.reference.seen)]);
    for (const block of unit.blocks)
      binder.absorb(block, undefined, (values) => unit.shift(toNode(logTypical), values));
  }
  const levels = {
    hazard: interceptOf(absorbs.hazard),
    time: interceptOf(absorbs.time),
    odds: interceptOf(absorbs.odds),
  };
  const block = hazardAtZero === "constant" && !bound[0].regression ? levels.hazard?.blocks[0] : undefined;
  return {
    at: curve,
    limit,
    intercepts: levels,
    allowsEventAtZero: hazardAtZero !== undefined,
    conditions: baselineConditions(),
    stepHazards: block && { block, cuts: [], cumulative: (time, frame) => neg(curve(time, frame).logSurvival) },
    equations: (tag) => [
      "logHazard" in statement
        ? { left: `log(${symbol("h", tag)})`, right: statement.logHazard, note: `${name} hazard` }
        : { left: `log(${symbol("f", tag)})`, right: statement.logDensity, note: `${name} density` },
      { left: `log(${symbol("S", tag)})`, right: statement.logSurvival, ...(using && { note: using.note }) },
      ...Object.entries(where).map(([left, right]) => ({ left, right })),
      ...bound.flatMap((slot) => slot.equations),
    ],
  };
}

/** A parametric lifetime. It is also a prior, and a model for a column of positive numbers. */
export function defineBaseline<Name extends string>(statement: Statement<Name>): never {
  return define({
    ...withSlots(statement.name, statement.slots),
    traits: {
      dependsOn: (args) =>
        statement.inUnitOfTime && Object.values(args).some((given) => typeof given === "string")
          ? { timeUnit: "a slot's unit is a power of time, which a formula can make differ between subjects" }
          : {},
    },
    mixing: statement.mixing,
    lifetime: (binder) => bindBaseline(statement, binder),
    distribution(binder) {
      const slots = bindSlots(statement.slots, binder);
      const { curve, limit } = formulasOf(statement, slots);
      const conditions = statement.conditions(slots);
      return {
        // A column's values are finite, so a defective distribution is conditioned on a finite value.
        ...distributionOf(slots, { ...statement, support: [0, Infinity] }, (x, frame) =>
          sub(curve(x, frame).logDensity, limit ? log1mExp(limit(frame)) : 0),
        ),
        // The conditions of a hazard count events, and a column has none.
        conditions: conditions.hazard ? boundedBy(conditions.needs) : conditions,
        equations: columnEquations(statement.name, slots),
      };
    },
  });
}
