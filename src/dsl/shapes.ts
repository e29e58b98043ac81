// Tells the kinds of description apart, and checks the shape of what a script passes in.
import { InputError, type Place, suggest } from "../base/errors.js";
import { isRecord } from "../base/values.js";
import type { Expr, Param, PartDescription } from "./description.js";

export const isPart = (value: unknown): value is PartDescription =>
  isRecord(value) && typeof value.part === "string" && isRecord(value.args);
export const isParam = (value: unknown): value is Param => isRecord(value) && typeof value.param === "string";
export const isExpr = (value: unknown): value is Expr => isRecord(value) && typeof value.expr === "string";

/** An object of named values, as against a description. */
export const isSlots = (value: unknown): value is Record<string, unknown> =>
  isRecord(value) && !isPart(value) && !isParam(value) && !isExpr(value);

/** A value as a message names it. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return `the text ${JSON.stringify(value)}`;
  if (typeof value === "function") return "a function";
  if (isPart(value)) return `${value.part}(...)`;
  if (isParam(value)) return "param(...)";
  if (isExpr(value)) return "expr(...)";
  if (Array.isArray(value)) return value.length > 8 ? "a list" : `[${value.map(String).join(", ")}]`;
  return isRecord(value) ? "an object" : String(value);
}

/** The error for a value of the wrong kind. A part that was named but not called gets its own fix. */
export function wrongValue(place: Place | string, value: unknown, expects: string, fix?: string): InputError {
  const uncalled = typeof value === "function" && "definition" in value && isRecord(value.definition);
  return new InputError(
    place,
    value === undefined
      ? `this is missing. It must be ${expects}.`
      : `found ${describeValue(value)}, but it must be ${expects}.`,
    uncalled ? `Call it: write ${value.name}() with its parentheses.` : fix,
  );
}

export function refuseUnknownKeys(given: object, known: readonly string[], label: string, noun = "option"): void {
  const unknown = Object.keys(given).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw new InputError(
    { label, quote: unknown },
    `there is no ${noun} "${unknown}".`,
    suggest(unknown, known, `${noun}s`),
  );
}

/** Whether text can be a name in the expression language without backticks. */
export const isPlainName = (text: string): boolean => /^[\p{L}_][\p{L}\p{N}_.]*$/u.test(text);
