// A gamma process prior on the baseline of a Cox model.
import { define, type Maker, NAME, type Named } from "../../src/dsl/define.js";
import type { Lifetime, PartDescription, Process, Slot } from "../../src/dsl/description.js";
import { isExpr, isPart } from "../../src/dsl/shapes.js";
import { exponential } from "../baselines/exponential.js";
import { logRate, positive } from "../slots.js";

interface Slots extends Named {
  /** The weight of the prior mean, as a number of subjects. Near 0 the fit is close to the partial likelihood's. */
  readonly precision?: Slot;
  /**
   * The lifetime that the baseline is centred on: for covariates of 0, or in `atMean(...)` for the mean ones. The
   * default is the data's own constant hazard, at the mean.
   */
  readonly mean?: Lifetime;
}

const hasFormula = (args: PartDescription["args"]): boolean =>
  Object.entries(args).some(([name, value]) =>
    isPart(value) ? hasFormula(value.args) : isExpr(value) || (typeof value === "string" && name !== "name"),
  );

/**
 * The baseline cumulative hazard has independent gamma increments, which are integrated out (Kalbfleisch 1978).
 * @example cox("treatment", { baseline: gammaProcess({ precision: 0.05 }) })
 */
export const gammaProcess: Maker<[precision?: Slot], Slots, Process> = define({
  name: "gammaProcess",
  arguments: {
    precision: positive(() => ({ centre: 0, spread: 2.5 })),
    mean: { kind: "part", example: "gammaProcess({ precision: 1, mean: exponential(0.2) })", optional: true },
    name: NAME,
  },
  positional: ["precision"],
  conflict: (args) =>
    hasFormula(args)
      ? ["the baseline's prior cannot depend on covariates.", "Put them in the formula of cox(...)."]
      : undefined,
  process(binder) {
    const precision = binder.slot("precision");
    const written = binder.args.mean as PartDescription | undefined;
    if (written) {
      const given = ["atMean", "atZero"].includes(written.part) ? (written.args.prior as PartDescription) : written;
      return { precision, mean: binder.lifetime("mean", { given }), isAtMean: written.part === "atMean" };
    }
    const [rate] = binder.freeze("meanRate", () => [Number(Math.exp(logRate(binder.reference).centre).toPrecision(6))]);
    binder.note(`The gamma process has the default  mean: atMean(exponential(${rate}))`);
    return { precision, mean: binder.lifetime("mean", { given: exponential(rate) }), isAtMean: true };
  },
});
