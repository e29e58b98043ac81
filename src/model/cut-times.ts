// The cuts of a step hazard, from what a run records: they were chosen from the data, or written in the script.
import type { Model } from "../dsl/description.js";
import { isPart } from "../dsl/shapes.js";
import { walk } from "./registry.js";
import type { Resolution } from "./resolution.js";

/** `prefix` comes before `hazard` and `keep` in the names of a part that was given a name. */
export function cutTimes(
  { likelihood }: Pick<Model, "likelihood">,
  { numbers }: Resolution,
  prefix: string,
): readonly number[] {
  const written = [...(likelihood ? walk(likelihood) : [])].flatMap(({ value }) =>
    isPart(value) && Array.isArray(value.args.cuts) ? (value.args.cuts as number[]) : [],
  );
  return numbers[`${prefix}cuts`] ?? written;
}
