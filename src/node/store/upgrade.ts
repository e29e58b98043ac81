// Spells out, for an older run or rule, the defaults that it was fitted with and that have changed since.
import { isRecord } from "../../base/values.js";
import type { Model } from "../../dsl/description.js";
import { isPart } from "../../dsl/shapes.js";
import type { TableProvenance } from "../../inference/record.js";

function fromFormat1(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(fromFormat1);
  if (!isRecord(value)) return value;
  if (isPart(value) && value.part === "gammaProcess")
    return { ...value, args: { mean: { part: "exponential", args: { rate: 1 } }, ...value.args } };
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, fromFormat1(field)]));
}

export const upgraded = (model: Model, format: number): Model => (format === 1 ? (fromFormat1(model) as Model) : model);

/** Before format 3, a fit took the numbers of a Parquet or SAS file as they are stored, and its text as if it were in CSV. */
export const upgradedTable = <Facts extends TableProvenance>(facts: Facts, format: number): Facts =>
  format < 3 ? { ...facts, ignoresTypes: true } : facts;
