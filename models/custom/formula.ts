// The expression of a user-written part, with the parameters that it declares.
import { InputError, list, suggest } from "../../src/base/errors.js";
import type { LinkedSlot, Slots } from "../../src/dsl/description.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import { isSlots } from "../../src/dsl/shapes.js";
import type { BoundSlot, SlotSpec } from "../../src/dsl/slot.js";
import { type Node, toNode } from "../../src/graph/node.js";
import { parseExpression } from "../../src/language/parse.js";
import { namesIn } from "../../src/language/print.js";
import { positive, probability, real } from "../slots.js";

const BY_LINK: Record<NonNullable<LinkedSlot["link"]>, SlotSpec> = {
  identity: real(() => ({ centre: 0, spread: 2.5 })),
  // It may be a rate, a time or a pure number, so the default reaches all three in the data's unit of time.
  log: positive(({ typical }) => ({ centre: 0, spread: 2.5 + Math.round(Math.abs(Math.log(Math.abs(typical) || 1))) })),
  logit: probability(),
};

function bindParameter(binder: Binder, name: string, given: Slots[string]): BoundSlot {
  const { link, formula }: LinkedSlot = isSlots(given) ? given : {};
  const slot = binder.slot(name, {
    spec: BY_LINK[link ?? "identity"],
    given: isSlots(given) ? (formula ?? null) : given,
  });
  if (!link && !slot.regression) for (const block of slot.blocks ?? []) block.takesRangeOfPrior = true;
  return slot;
}

/** A name without its index: `x` for `x[1]`. */
export const withoutIndex = (name: string): string => name.replace(/\[.*/s, "");

/** `variables` are the names that the part itself supplies. Only `x` may have an index. */
export function bindFormula(binder: Binder, text: string, variables: readonly string[]) {
  const place = { ...binder.place, quote: text };
  const given = Object.entries((binder.args.parameters ?? {}) as Slots);
  const declared = given.map(([name]) => name);
  const tree = parseExpression(text, place);
  const used = namesIn(tree).map((name) => (withoutIndex(name) === "x" && variables.includes("x") ? "x" : name));
  const taken = declared.find((name) => [...variables, "t", "beta"].includes(name));
  if (taken) throw new InputError(place, `a parameter cannot be called ${taken}.`, "Choose another name.");
  const unknown = used.find((name) => ![...declared, ...variables, "pi"].includes(name));
  if (unknown !== undefined) {
    const fix =
      unknown === "H"
        ? "Name the lifetime that it comes from:  from: weibull()"
        : `${suggest(unknown, [...variables, ...declared], "names known here")} Declare any other under parameters.`;
    throw new InputError(place, `the expression uses ${unknown}, which is not defined.`, fix);
  }
  const unused = declared.find((name) => !used.includes(name));
  if (unused !== undefined)
    throw new InputError(place, `the expression does not use the parameter ${unused}.`, "Remove it from parameters.");
  // A hazard may be constant in time.
  if (binder.args.hazard === undefined && !variables.some((name) => used.includes(name)))
    throw new InputError(place, `the expression does not use ${list(variables, { last: "or" })}.`);

  const slots = new Map(given.map(([name, slot]) => [name, bindParameter(binder, name, slot)]));
  return {
    place,
    tree,
    slots,
    /** The value of each name other than the variables. */
    parametersAt: (frame: Frame): ReadonlyMap<string, Node> =>
      new Map([["pi", toNode(Math.PI)], ...[...slots].map(([name, slot]) => [name, slot.value(frame)] as const)]),
    equations: [...slots.values()].flatMap(({ equations }) => equations),
  };
}

export type BoundFormula = ReturnType<typeof bindFormula>;
