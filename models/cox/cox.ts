// The Cox model: proportional hazards over a baseline that is left unspecified.
import { InputError } from "../../src/base/errors.js";
import { define, NAME, type Named, oneOf } from "../../src/dsl/define.js";
import type { Likelihood, Process } from "../../src/dsl/description.js";
import type { Binder } from "../../src/dsl/part.js";
import { HAZARD_RATIOS } from "../slots.js";
import { partialLikelihood } from "./partial-likelihood.js";
import { processLikelihood } from "./process-likelihood.js";

interface Options extends Named {
  /** How tied event times are treated. `"efron"` is the default, as in R; `"breslow"` is the default of SAS and Stata. */
  readonly ties?: "efron" | "breslow";
  /** A prior on the baseline, `gammaProcess(...)`, in place of the partial likelihood. */
  readonly baseline?: Process;
}

function checkOutcome(binder: Binder, hasProcess: boolean): void {
  const { window, entry } = binder.followUp();
  const fix = 'Write proportionalHazards(piecewiseExponential(), "…"), whose baseline is flexible too.';
  if (window)
    throw new InputError(
      binder.place,
      "cox needs the order of the events, so it cannot use interval-censored rows or a time of Inf.",
      fix,
    );
  if (entry && hasProcess)
    throw new InputError(
      binder.place,
      "a gamma process baseline needs everyone to be at risk from time 0.",
      `Remove the baseline. Or: ${fix}`,
    );
}

/**
 * Cox regression. A positive coefficient means a higher hazard.
 * @param terms A formula, such as `"treatment + age + strata(centre)"`.
 */
export const cox: (terms: string, options?: Options) => Likelihood = define({
  name: "cox",
  arguments: {
    terms: { kind: "formula", example: 'cox("age + sex")' },
    ties: oneOf("efron", "breslow"),
    baseline: { kind: "part", example: 'cox("age", { baseline: gammaProcess({ precision: 1 }) })', optional: true },
    name: NAME,
  },
  positional: ["terms"],
  conflict: ({ ties, baseline }) =>
    baseline && ties
      ? ["ties is a rule of the partial likelihood, and a gamma process has its own.", "Remove ties."]
      : undefined,
  traits: { needsGroupEffects: true },
  outcome(binder) {
    const regression = binder.regression("terms", {
      effect: HAZARD_RATIOS,
      strata: true,
      timed: "freely",
      isOfHazard: true,
    });
    const { ties = "efron", baseline } = binder.args as Options;
    checkOutcome(binder, baseline !== undefined);
    if (baseline && regression.timed)
      throw new InputError(
        binder.place,
        "a gamma process baseline cannot be integrated out when effects change with time.",
        "Remove the baseline.",
      );
    const process = baseline && binder.process("baseline");
    const likelihood = process ? processLikelihood(regression, process) : partialLikelihood(regression, ties);
    const equations = [
      {
        left: "h(t)",
        right: "h_0(t) * exp(eta)",
        note: baseline ? "with a gamma process baseline" : "with the baseline unspecified",
      },
      { left: "eta", right: regression.display },
      ...likelihood.equations,
    ];
    const method = process ? { baseline: process } : { ties };
    return { kind: "single", hazard: { kind: "cox", regression, ...method, likelihood: { ...likelihood, equations } } };
  },
});
