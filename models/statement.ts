// Parts whose mathematics is a line or two in the expression language.
import type { Conditions } from "../src/dsl/conditions.js";
import { define, NAME } from "../src/dsl/define.js";
import type { BoundDistribution, StepPrior, Tails } from "../src/dsl/distribution.js";
import type { Frame, Parameter } from "../src/dsl/parameters.js";
import type { Binder, PartDefinition } from "../src/dsl/part.js";
import type { BoundSlot, SlotSpec } from "../src/dsl/slot.js";
import { toGraph } from "../src/graph/functions.js";
import { type Node, toNode } from "../src/graph/node.js";
import { parseExpression } from "../src/language/parse.js";
import { printName } from "../src/language/print.js";

/** A displayed function of time, such as `h_0(t)`. */
export const symbol = (letter: string, tag: string): string => `${letter}${tag && `_${tag}`}(t)`;

export type Specs<Name extends string> = Readonly<Record<Name, SlotSpec>>;
export type BoundSlots<Name extends string> = Readonly<Record<Name, BoundSlot>>;
type Fixed<Name extends string> = Partial<Record<NoInfer<Name>, number>>;

export function bindSlots<Name extends string>(specs: Specs<Name>, binder: Binder): BoundSlots<Name> {
  return Object.fromEntries(Object.keys(specs).map((name) => [name, binder.slot(name)])) as Record<Name, BoundSlot>;
}

/** Functions that a statement may call beyond those of the expression language. */
export type Functions = Readonly<Partial<Record<string, (...args: Node[]) => Node>>>;

export function build(formula: string, nodeOf: (name: string) => Node, functions: Functions = {}): Node {
  return toGraph(parseExpression(formula, formula), {
    place: formula,
    resolve(expression, inner) {
      if (expression.kind === "name") return expression.name === "pi" ? toNode(Math.PI) : nodeOf(expression.name);
      return expression.kind === "call" ? functions[expression.name]?.(...expression.args.map(inner)) : undefined;
    },
  });
}

/** A formula in the slots and one variable. */
function inSlots(formula: string, slots: Partial<Record<string, BoundSlot>>, variable: Node, frame: Frame): Node {
  return build(formula, (name) => slots[name]?.value(frame) ?? variable);
}

export const LIGHT_TAILS: Tails = { moments: Infinity, exponentialMoments: false };
export const GAUSSIAN_TAILS: Tails = { moments: Infinity, exponentialMoments: true };

export interface Traits<Name extends string> {
  /** Each end is a number, or the name of a slot. */
  readonly support: readonly [number | NoInfer<Name>, number | NoInfer<Name>];
  /** The weight of the tails, given the slots that are fixed. */
  readonly tails: (fixed: Fixed<Name>) => Tails;
  /** The shape and rate, if this is a gamma distribution. */
  readonly asGamma?: (fixed: Fixed<Name>) => readonly [number | undefined, number | undefined];
  /** Formulas in the slots for the approximate location and scale of the variable, or with `ofLog` of its log. */
  readonly locationScale?: { readonly location: string; readonly scale: string; readonly ofLog?: boolean };
}

export function distributionOf<Name extends string>(
  slots: BoundSlots<Name>,
  { support, tails, asGamma, locationScale }: Traits<Name>,
  logDensity: BoundDistribution["logDensity"],
): BoundDistribution {
  const entries = Object.entries<BoundSlot>(slots);
  const [lower, upper] = support.map((end) => (typeof end === "number" ? end : (slots[end].fixed ?? slots[end])));
  const fixed = Object.fromEntries(entries.map(([name, slot]) => [name, slot.fixed])) as Fixed<Name>;
  const [shape, rate] = asGamma?.(fixed) ?? [];
  return {
    logDensity,
    lower,
    upper,
    slots: entries.map(([, slot]) => slot),
    known: entries.every(([, slot]) => slot.fixed !== undefined),
    tails: tails(fixed),
    gamma: shape !== undefined && rate !== undefined ? { shape, rate } : undefined,
    locationScale: locationScale && {
      location: (frame) => inSlots(locationScale.location, slots, toNode(NaN), frame),
      scale: (frame) => inSlots(locationScale.scale, slots, toNode(NaN), frame),
      ofLog: locationScale.ofLog,
    },
  };
}

export function jointPrior(slots: readonly BoundSlot[], tails: Tails, steps: StepPrior): BoundDistribution {
  return { logDensity: () => toNode(NaN), lower: -Infinity, upper: Infinity, slots, known: false, tails, steps };
}

/** What the data say about each step between log hazards, as a precision: a log hazard from n events has precision n. */
export function stepInformation(members: readonly Parameter[]): number[] {
  const events = members.map((member) => member.events ?? 0);
  return events.slice(1).map((n, j) => 1 / (1 / n + 1 / events[j]));
}

export const withSlots = (name: string, slots: Specs<string>) => ({
  name,
  arguments: { ...slots, name: NAME },
  positional: Object.keys(slots),
});

export const columnEquations = (part: string, slots: BoundSlots<string>) => (column: string) => [
  { left: printName(column), right: `${part}(${Object.keys(slots).join(", ")})`, isDistribution: true },
  ...Object.values(slots).flatMap((slot) => slot.equations),
];

interface DistributionStatement<Name extends string>
  extends Traits<Name>, Pick<PartDefinition, "name" | "conflict" | "traits" | "mixing"> {
  readonly slots: Specs<Name>;
  /** The log density, as a formula in `x` and the slots. */
  readonly logDensity: string;
  /** The log survival function, for a distribution that can be the error of a linear model. */
  readonly logSurvival?: string;
  /** The propriety conditions as a model for a column. */
  readonly conditions: (slots: BoundSlots<NoInfer<Name>>) => Conditions;
}

export function defineDistribution<Name extends string>(statement: DistributionStatement<Name>): never {
  const { name, conflict, traits, logSurvival } = statement;
  return define({
    ...withSlots(name, statement.slots),
    conflict,
    traits,
    mixing: statement.mixing,
    distribution(binder) {
      const slots = bindSlots(statement.slots, binder);
      return {
        ...distributionOf(slots, statement, (x, frame) => inSlots(statement.logDensity, slots, x, frame)),
        logSurvival: logSurvival === undefined ? undefined : (x, frame) => inSlots(logSurvival, slots, x, frame),
        conditions: statement.conditions(slots),
        equations: columnEquations(name, slots),
      };
    },
  });
}
