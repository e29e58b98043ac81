// Tells the kinds of value apart that a script or an option can hold.
import { InputError, type Place, suggest } from "./errors.js";

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);

export const isArray = (value: unknown): value is unknown[] => Array.isArray(value);

/** A value as a message names it. */
function describeValue(value: unknown): string {
  if (typeof value === "string") return `the text ${JSON.stringify(value)}`;
  if (typeof value === "function") return "a function";
  if (Array.isArray(value))
    return value.length > 8
      ? "a list"
      : `[${value.map((item) => (isRecord(item) ? describeValue(item) : String(item))).join(", ")}]`;
  if (!isRecord(value)) return String(value);
  // A description is named by the function that made it.
  const maker = isRecord(value.args) ? value.part : ["param", "expr"].find((key) => typeof value[key] === "string");
  return typeof maker === "string" ? `${maker}(...)` : "an object";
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
