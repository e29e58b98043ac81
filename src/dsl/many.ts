// The fields that make many fits of one script: the values of a constant, and what a variant changes.
import { InputError, type Place } from "../base/errors.js";
import { wrongValue } from "../base/values.js";
import type { Model, Variant } from "./description.js";

const MOST_VALUES = 1000;

const mapValues = (fields: object, change: (value: unknown) => unknown) =>
  Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, change(value)]));

/** A variant removes a field with `undefined`, which JSON would drop. This gives `null` in its place, which means the same. */
export const withRemovalsKept = (model: Model): Model => ({
  ...model,
  variants: mapValues(model.variants ?? {}, (variant) =>
    mapValues(variant as Variant, (value) => value ?? null),
  ) as Model["variants"],
});

/** Each field of a variant replaces the model's, except that constants are replaced one by one. */
export function overridden(base: Model, variant: Variant): Model {
  return {
    ...base,
    variants: undefined,
    ...mapValues(variant, (value) => value ?? undefined),
    ...(variant.constants && { constants: { ...base.constants, ...variant.constants } }),
  };
}

function rangeOf(text: string, place: Place | string): number[] {
  const numbers = text.split(":").map((part) => (part.trim() === "" ? NaN : Number(part)));
  if (numbers.length === 1 || numbers.length > 3 || !numbers.every(Number.isFinite))
    return numbers.length === 1 ? numbers : [NaN];
  const [from, to, step = 1] = numbers;
  const steps = Math.floor((to - from) / step + 1e-9);
  if (!(steps >= 0 && steps < MOST_VALUES)) {
    const cause = steps >= 0 && step !== 0 ? `has more than ${MOST_VALUES} values` : "never reaches its end";
    throw new InputError(place, `the range ${text} ${cause}.`, "Write from:to:step, as in 0:1:0.1");
  }
  // Rounded against the range's size, so that three steps of 0.1 are 0.3, and three up from -0.3 are 0.
  const decimals = 12 - Math.floor(Math.log10(Math.max(Math.abs(from), Math.abs(to), Math.abs(step))));
  return Array.from({ length: steps + 1 }, (_, k) => from + k * step).map((value) =>
    decimals >= 0 && decimals <= 100 ? Number(value.toFixed(decimals)) + 0 : value,
  );
}

/** The values of a constant, from a number, a list, or text such as `0,0.5,1` or `0:1:0.1`. Repeats are dropped. */
export function constantValues(given: unknown, place: Place | string): number[] {
  const values: unknown[] =
    typeof given === "string" ? given.split(",").flatMap((part) => rangeOf(part, place)) : [given].flat();
  if (values.length > 0 && values.every((value): value is number => Number.isFinite(value)))
    return [...new Set(values)];
  throw wrongValue(place, given, "a finite number, a list of them, or a range such as 0:1:0.1");
}
