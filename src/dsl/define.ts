// Turns a part's definition into the function that scripts call.
import { InputError, list } from "../base/errors.js";
import { refuseUnknownKeys, wrongValue } from "../base/values.js";
import type { Argument, PartDescription } from "./description.js";
import type { Part, PartDefinition, PartTraits } from "./part.js";
import { isExpr, isParam, isPart, isPlainName, isSlots } from "./shapes.js";
import type { ArgumentSpec, SlotSpec } from "./slot.js";

export interface Named {
  /** A prefix for this part's parameters, for when two parts would give the same name: `"late"` gives `late.shape`. */
  readonly name?: string;
}

/** A part's function, which takes its arguments in order, or by name in one object. */
export interface Maker<InOrder extends unknown[], ByName, Result> {
  (...inOrder: InOrder): Result;
  (byName: ByName): Result;
}

type Option = Extract<ArgumentSpec, { kind: "option" }>;

export const option = (expects: string, accepts: (value: unknown) => boolean): Option => ({
  kind: "option",
  expects,
  accepts,
});

export function oneOf(...choices: string[]): Option {
  const quoted = choices.map((choice) => `"${choice}"`);
  return option(list(quoted, { last: "or" }), (value) => choices.includes(value as string));
}

export const NAME = option('a word such as "late"', (value) => typeof value === "string" && isPlainName(value));

export const COLUMN = option("the name of a column", (value) => typeof value === "string" && value !== "");
/** The formula of a user-written part, into which constants are written. */
export const EXPRESSION = option("an expression in quotes", (value) => typeof value === "string");
export const METHOD = oneOf("sample", "quadrature");
export const TRUNCATION = oneOf("member", "group");
export const MOST_NODES = 2001;
export const NODES = option(
  `a whole number from 5 to ${MOST_NODES}`,
  (value) => Number.isInteger(value) && Number(value) >= 5 && Number(value) <= MOST_NODES,
);

function checkFixed(value: number, { domain, mayBeZero, mayBeOne }: SlotSpec, label: string): void {
  const aboveZero = mayBeZero ? value >= 0 : value > 0;
  const [valid, expects] = {
    real: [Number.isFinite(value), "a finite number"] as const,
    positive: [aboveZero && value < Infinity, mayBeZero ? "0 or more" : "a positive number"] as const,
    correlation: [Math.abs(value) < 1, "between -1 and 1"] as const,
    probability: [
      aboveZero && (mayBeOne ? value <= 1 : value < 1),
      `a probability ${mayBeZero ? "of 0 or more, and" : "above 0 and"} ${mayBeOne ? "at most" : "under"} 1`,
    ] as const,
  }[domain];
  if (!valid) throw wrongValue(label, value, expects);
}

const ANY_SLOT: SlotSpec = { kind: "slot", domain: "real", guess: () => ({ centre: 0 }) };

const LINK = oneOf("identity", "log", "logit");

function checkLinked(slot: Record<string, unknown>, label: string): void {
  refuseUnknownKeys(slot, ["link", "formula"], label, "field");
  checkArgument(slot.link, LINK, `${label}.link`);
  checkArgument(slot.formula, { kind: "formula", example: '"trt + age"', optional: true }, `${label}.formula`);
}

function checkArgument(value: unknown, spec: ArgumentSpec, label: string): void {
  if (value === undefined && ((spec.kind !== "part" && spec.kind !== "formula") || spec.optional)) return;
  switch (spec.kind) {
    case "slot":
      if (typeof value === "number") checkFixed(value, spec, label);
      else if (spec.vector && Array.isArray(value)) for (const entry of value) checkFixed(entry as number, spec, label);
      else if (typeof value !== "string" && !isPart(value) && !isParam(value) && !isExpr(value)) {
        throw wrongValue(label, value, "a number, a prior, a formula, param(...) or expr(...)");
      }
      break;
    case "slots":
      if (!isSlots(value))
        throw wrongValue(label, value, "an object with a slot for each name", "For example: { a: gamma(2, 1) }");
      for (const [name, slot] of Object.entries(value)) {
        if (!isPlainName(name)) throw new InputError(label, `"${name}" cannot be a name.`, "Use letters and digits.");
        if (isSlots(slot)) checkLinked(slot, `${label}.${name}`);
        else checkArgument(slot ?? null, ANY_SLOT, `${label}.${name}`);
      }
      break;
    case "parts":
      if (!isSlots(value))
        throw wrongValue(label, value, "an object with a part for each key", `For example: ${spec.example}`);
      for (const [key, part] of Object.entries(value))
        checkArgument(part, { kind: "part", example: spec.example }, `${label}.${key}`);
      break;
    case "option":
      if (!spec.accepts(value)) throw wrongValue(label, value, spec.expects);
      break;
    case "part":
      if (!isPart(value)) throw wrongValue(label, value, "another part", `For example: ${spec.example}`);
      break;
    case "formula":
      if (typeof value !== "string")
        throw wrongValue(label, value, "a formula in quotes", `For example: ${spec.example}`);
  }
}

function describe(part: Part, given: readonly unknown[]): PartDescription {
  const last = given.at(-1);
  const byName = isSlots(last) ? last : undefined;
  const inOrder = byName ? given.slice(0, -1) : given;
  const label = `${part.name}(...)`;
  const names = Object.keys(part.arguments);
  if (inOrder.length > part.positional.length) {
    const rest = names.filter((name) => !part.positional.includes(name)).map((name) => `${name}: …`);
    const signature = [...part.positional, ...(rest.length > 0 ? [`{ ${rest.join(", ")} }`] : [])].join(", ");
    throw new InputError(
      label,
      "there are too many arguments, or one lacks its name.",
      `Write ${part.name}(${signature}).`,
    );
  }
  refuseUnknownKeys(byName ?? {}, names, label);

  const args: Partial<Record<string, Argument>> = {};
  for (const name of names) {
    const placed = inOrder[part.positional.indexOf(name)];
    const named = byName?.[name];
    if (placed !== undefined && named !== undefined)
      throw new InputError(label, `${name} is given twice.`, "Remove one.");
    const value = placed === undefined ? named : placed;
    checkArgument(value, part.arguments[name], `${label}, ${name}`);
    if (value !== undefined) args[name] = value as Argument;
  }
  const conflict = part.conflict?.(args);
  if (conflict) throw new InputError(label, ...conflict);
  return { part: part.name, args };
}

const DEFAULT_TRAITS: PartTraits = {
  dependsOn: () => ({}),
  reads: () => [],
  keeps: () => [],
  independent: undefined,
  outermost: undefined,
  valueKind: "continuous",
  needsGroupEffects: false,
  endsOnce: false,
  keepsClasses: false,
  ratios: {},
};

/** Makes the function that scripts call. The part declares its type, and the arguments' specs check each call. */
export function define(written: PartDefinition): never {
  const { name, arguments: specs, positional, keyed, conflict, traits, ...roles } = written;
  const signature = { name, arguments: specs, positional, keyed, conflict };
  const definition: Part = { ...signature, roles, traits: { ...DEFAULT_TRAITS, ...traits } };
  const make = (...given: unknown[]) =>
    describe(definition, keyed ? [{ [keyed]: given.length === 1 ? (given[0] ?? null) : given }] : given);
  return Object.defineProperties(make, {
    name: { value: name },
    definition: { value: definition },
  }) as never;
}

/** The definition behind a function that `define` made. */
export const definitionOf = (maker: unknown): Part => (maker as { definition: Part }).definition;
