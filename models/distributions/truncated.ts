// A prior cut off at either end.
import { InputError } from "../../src/base/errors.js";
import { define, option } from "../../src/dsl/define.js";
import type { Distribution } from "../../src/dsl/description.js";

interface Ends {
  /** The smallest value allowed. Leave it out for no limit. */
  readonly lower?: number;
  /** The largest value allowed. Leave it out for no limit. */
  readonly upper?: number;
}

const END = option("a finite number; leave it out for no limit", Number.isFinite);

/**
 * Keeps a prior within limits.
 * @example truncated(cauchy(0, 1), { lower: 0 })
 */
export const truncated: (prior: Distribution, ends: Ends) => Distribution = define({
  name: "truncated",
  arguments: { prior: { kind: "part", example: "truncated(normal(0, 1), { lower: 0 })" }, lower: END, upper: END },
  positional: ["prior"],
  conflict: ({ lower, upper }) =>
    typeof lower === "number" && typeof upper === "number" && lower >= upper
      ? [`lower, ${lower}, is not below upper, ${upper}.`, "Swap them."]
      : undefined,
  distribution(binder) {
    const inner = binder.distribution("prior");
    if (!inner.known || typeof inner.lower !== "number" || typeof inner.upper !== "number") {
      // The mass that is cut off would then depend on the unknowns, and leaving it out would bias them.
      const fix =
        "Give its slots as numbers, or use a prior that has these limits itself, such as halfNormal or gamma.";
      throw new InputError(binder.place, "a prior with an unknown slot cannot be truncated.", fix);
    }
    const { lower = -Infinity, upper = Infinity } = binder.args as Ends;
    return { ...inner, lower: Math.max(lower, inner.lower), upper: Math.min(upper, inner.upper) };
  },
});
