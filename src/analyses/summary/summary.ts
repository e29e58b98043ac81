// Summarises a fit's draws, with any further quantities and highest-density intervals.
import { type Draws, drawsByName } from "../../../samplers/draws.js";
import { FLAG, type Rule } from "../../base/options.js";
import { wrongValue } from "../../base/values.js";
import { hdiOf } from "../../diagnostics/hdi.js";
import type { Diagnosis } from "../../diagnostics/types.js";
import { isPlainName } from "../../dsl/shapes.js";
import { type Run, summarise } from "../../inference/record.js";
import type { FitSummary } from "../../inference/results.js";
import { type Derived, derivedOf, probabilitiesAmong, withDerived } from "../../predict/derived.js";

export interface SummaryOptions {
  /** More quantities to compute from the draws: `"exp(beta[trt])"`, or with a name, `"hr = exp(beta[trt])"`. */
  readonly derive?: string | readonly string[];
  /** Adds each quantity's 95% highest-density interval. */
  readonly hdi?: boolean;
}

export const SUMMARY_RULES: Record<keyof SummaryOptions, Rule> = {
  derive: ["an expression, or a list of them", (value) => typeof value === "string" || Array.isArray(value)],
  hdi: FLAG,
};

export function derivedAsked({ derive = [] }: SummaryOptions): Derived[] {
  return [derive].flat().map((text: unknown) => {
    if (typeof text !== "string" || text.trim() === "")
      throw wrongValue("the option derive", text, "an expression", 'For example: "hr = exp(beta[trt])"');
    const [, name = "", expression = ""] = /^\s*([^\s=]+)\s*=(?!=)(.*)$/s.exec(text) ?? [];
    return isPlainName(name) ? { name, expression: expression.trim() } : { name: text.trim(), expression: text.trim() };
  });
}

export function withIntervals<Result extends Diagnosis>(result: Result, draws: Draws, { hdi }: SummaryOptions): Result {
  if (!hdi) return result;
  const columns = drawsByName(draws);
  const interval = (name: string) => hdiOf(columns.get(name)?.toSorted() ?? new Float64Array(0));
  return { ...result, parameters: result.parameters.map((one) => ({ ...one, ...interval(one.name) })) };
}

export function summaryOfRun(run: Run, options: SummaryOptions = {}): FitSummary {
  const extra = derivedAsked(options);
  const draws = withDerived(run.draws, extra, probabilitiesAmong(derivedOf(run.record.model)));
  return withIntervals(summarise({ ...run, draws }, extra), draws, options);
}
