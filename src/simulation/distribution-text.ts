// Reads the distributions that a command line can give only as text, such as `exponential(0.002)`.
import * as makers from "../../models/index.js";
import type { Place } from "../base/errors.js";
import { isRecord } from "../base/values.js";
import { isPart } from "../dsl/shapes.js";
import { parseExpression } from "../language/parse.js";
import { printExpression } from "../language/print.js";
import type { Expression } from "../language/syntax.js";
import { Constants } from "../model/constants.js";
import { PARTS } from "../model/registry.js";
import { optionPlace } from "./simulator.js";
import type { SimulateOptions, SubjectDesign } from "./types.js";

function argumentOf(tree: Expression, place: Place): unknown {
  if (tree.kind !== "call" || !(tree.name === "c" || PARTS.has(tree.name)))
    return new Constants(new Map()).number(printExpression(tree), place);
  const inOrder = tree.args.map((inner) => argumentOf(inner, place));
  if (tree.name === "c") return inOrder;
  const byName = Object.entries(tree.named).map(([name, inner]) => [name, argumentOf(inner, place)] as const);
  const make = (makers as Record<string, unknown>)[tree.name] as (...args: unknown[]) => unknown;
  return make(...inOrder, ...(byName.length > 0 ? [Object.fromEntries(byName)] : []));
}

/** Anything but the text of a part is left as it is. */
function read(value: unknown, place: Place): unknown {
  if (isRecord(value) && !isPart(value))
    return Object.fromEntries(
      Object.entries(value).map(([key, own]) => [key, typeof own === "string" ? read(own, place) : own]),
    );
  if (typeof value !== "string" || !PARTS.has(/^\s*(\w+)\(/.exec(value)?.[1] ?? "")) return value;
  return argumentOf(parseExpression(value, place), place);
}

export function withDistributions(
  options: SimulateOptions,
  placeOf = optionPlace,
): SubjectDesign & Pick<SimulateOptions, "parameters"> {
  const fields = (["accrual", "dropout", "covariates", "parameters"] as const).map((field) => [
    field,
    read(options[field], placeOf(field)),
  ]);
  return { ...options, ...Object.fromEntries(fields) } as SubjectDesign;
}
