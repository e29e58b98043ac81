// Which figures of a summary fail their checks, and which quantities most need to be looked at.
import { LEAST_ESS, rhatLimits } from "../diagnostics/mixing.js";
import type { ParameterSummary } from "../diagnostics/types.js";
import type { Report } from "./types.js";

export interface Checked extends ParameterSummary {
  readonly isProbability: boolean;
  /** Whether this is a cut's indicator, whose mean is a probability too. */
  readonly isSwitch: boolean;
  /** Probabilities and discrete unknowns do not count towards the verdict. */
  readonly isExempt: boolean;
  readonly fails: { readonly rhat: boolean; readonly essBulk: boolean; readonly essTail: boolean };
}

export function checkParameters({ diagnosis: { parameters }, probabilities, discrete = [], model }: Report): Checked[] {
  const limitOf = rhatLimits(parameters.map(({ name }) => name));
  const exempt = new Set([...probabilities, ...discrete]);
  const indicators = new Set(probabilities);
  const switches = new Set(model?.hazards?.flatMap(({ grid }) => grid?.cuts.map(({ name }) => name) ?? []));
  return parameters.map((parameter) => {
    const isExempt = exempt.has(parameter.name);
    const isSmall = (size: number | null) => !isExempt && size !== null && size < LEAST_ESS;
    const rhat = !isExempt && parameter.rhat !== null && parameter.rhat > limitOf(parameter.name);
    return {
      ...parameter,
      isProbability: indicators.has(parameter.name),
      isSwitch: switches.has(parameter.name),
      isExempt,
      fails: { rhat, essBulk: isSmall(parameter.essBulk), essTail: isSmall(parameter.essTail) },
    };
  });
}

export const failsAny = ({ fails }: Checked) => fails.rhat || fails.essBulk || fails.essTail;

/** At most `most`, in their own order: first those that fail a check, worst first, then those named, then the earliest. */
export function mostImportant(parameters: readonly Checked[], most: number, named: ReadonlySet<string>): Checked[] {
  const need = (parameter: Checked) => {
    if (failsAny(parameter)) return 2 + Math.min(parameter.rhat ?? 1, 1e6);
    return parameter.mean === null ? 2 : Number(named.has(parameter.name));
  };
  const kept = new Set(parameters.toSorted((a, b) => need(b) - need(a)).slice(0, most));
  return parameters.filter((parameter) => kept.has(parameter));
}
