// What a study's report says of its design.
import { isRecord } from "../../base/values.js";
import type { Model, PartDescription } from "../../dsl/description.js";
import { isPart } from "../../dsl/shapes.js";
import { printArgument } from "../../model/print.js";

export function printValue(value: unknown): string {
  if (isPart(value)) return printArgument(value);
  if (Array.isArray(value)) return `[${value.map(printValue).join(", ")}]`;
  if (!isRecord(value)) return String(value);
  const entries = Object.entries(value).filter(([, own]) => own !== undefined);
  return entries
    .map(([key, own]) => `${key}: ${isRecord(own) && !isPart(own) ? `{ ${printValue(own)} }` : printValue(own)}`)
    .join(", ");
}

/** A model's fields as labelled lines. A table in memory is never printed. */
export function modelLines(
  label: string,
  { likelihood, observe, latent, priors, historical }: Model,
): [string, string][] {
  const data = historical?.data;
  const borrowing = historical && { ...historical, data: typeof data === "string" ? data : undefined };
  const fields: [string, PartDescription | object | undefined][] = [
    [label, likelihood],
    ...Object.entries({ observe, latent, priors, historical: borrowing }).map(
      ([key, own]): [string, object | undefined] => [`${label}, ${key}`, own],
    ),
  ];
  return fields.flatMap(([name, value]): [string, string][] => (value ? [[name, printValue(value)]] : []));
}
