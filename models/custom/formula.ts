// The expression of a user-written part, with the parameters that it declares.
import { InputError, list, suggest } from "../../src/base/errors.js";
import type { Slots } from "../../src/dsl/description.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import type { BoundSlot } from "../../src/dsl/slot.js";
import { sum } from "../../src/graph/columns.js";
import { toGraph } from "../../src/graph/functions.js";
import type { Node } from "../../src/graph/node.js";
import { parseExpression } from "../../src/language/parse.js";
import { namesIn } from "../../src/language/print.js";
import { real } from "../slots.js";

const ANY_NUMBER = real(() => ({ centre: 0, spread: 2.5 }));

/** `variables` are the names that the part itself supplies. With `sums`, the expression may total a column by `sum`. */
export function bindFormula(binder: Binder, text: string, variables: readonly string[], sums = false) {
  const place = { ...binder.place, quote: text };
  const given = Object.entries((binder.args.parameters ?? {}) as Slots);
  const declared = given.map(([name]) => name);
  const tree = parseExpression(text, place);
  const used = namesIn(tree);
  const taken = declared.find((name) => [...variables, "t", "beta"].includes(name));
  if (taken) throw new InputError(place, `a parameter cannot be called ${taken}.`, "Choose another name.");
  const unknown = used.find((name) => !declared.includes(name) && !variables.includes(name));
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
  if (!variables.some((name) => used.includes(name)))
    throw new InputError(place, `the expression does not use ${list(variables, { last: "or" })}.`);

  const slots = new Map<string, BoundSlot>(
    given.map(([name, slot]) => [name, binder.slot(name, { spec: ANY_NUMBER, given: slot })]),
  );
  for (const { blocks = [], regression } of slots.values()) {
    for (const block of regression ? [] : blocks) block.takesRangeOfPrior = true;
  }
  function at(values: Readonly<Partial<Record<string, Node>>>, frame: Frame): Node {
    return toGraph(tree, {
      place,
      resolve(part, build) {
        if (part.kind === "name") return slots.get(part.name)?.value(frame) ?? values[part.name];
        return sums && part.kind === "call" && part.name === "sum" && part.args.length === 1
          ? sum(build(part.args[0]))
          : undefined;
      },
    });
  }
  return { at, tree, slots: [...slots.values()], equations: [...slots.values()].flatMap(({ equations }) => equations) };
}
