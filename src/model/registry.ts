// Finds parts by name, and walks a description.
import * as makers from "../../models/index.js";
import { InputError, suggest } from "../base/errors.js";
import { definitionOf } from "../dsl/define.js";
import type { Argument, PartDescription } from "../dsl/description.js";
import type { Part } from "../dsl/part.js";
import { isExpr, isParam, isPart, isSlots } from "../dsl/shapes.js";
import type { ArgumentSpec } from "../dsl/slot.js";

export const PARTS: ReadonlyMap<string, Part> = new Map(
  Object.values(makers).map((maker) => [definitionOf(maker).name, definitionOf(maker)]),
);

export function partOf({ part }: PartDescription): Part {
  const found = PARTS.get(part);
  if (!found) throw new InputError("the model", `there is no part ${part}.`, suggest(part, [...PARTS.keys()], "parts"));
  return found;
}

export interface Visit {
  readonly value: Argument;
  /** The argument that it was given as. A parameter inside `expr`, or the prior inside `param`, has none. */
  readonly owner?: { readonly part: string; readonly name: string; readonly spec: ArgumentSpec };
}

/** A value and everything inside it. */
export function* walk(value: Argument, owner?: Visit["owner"]): Generator<Visit> {
  yield { value, owner };
  if (isParam(value) && value.prior) yield* walk(value.prior);
  if (isExpr(value)) for (const param of value.params) yield* walk(param);
  if (isSlots(value)) {
    // Of a slot with a link, only the formula reads anything.
    const slots = Object.values(value).flatMap((slot) => (isSlots(slot) ? (slot.formula ?? []) : [slot]));
    for (const slot of slots) yield* walk(slot, owner);
  }
  if (!isPart(value)) return;
  for (const [name, spec] of Object.entries(partOf(value).arguments)) {
    const argument = value.args[name];
    if (argument !== undefined) yield* walk(argument, { part: value.part, name, spec });
  }
}
