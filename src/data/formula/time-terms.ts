// Separates the terms of a formula whose effects change with time: `x:log(t)` and `varying(x)`.
import { InputError, type Place } from "../../base/errors.js";
import { namesIn, printExpression } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import type { Variable } from "./variables.js";

/** A term, as the rising positions of its variables in the formula's list of them. */
export type TermIndices = readonly number[];

interface Expanded {
  readonly variables: readonly Variable[];
  /** Each variable as it was written. */
  readonly texts: readonly string[];
  readonly terms: readonly TermIndices[];
  readonly varying: readonly TermIndices[];
  readonly offsets: readonly Expression[];
  readonly strata: readonly Variable[];
}

/** `isTime` is false where the table has a column called t. */
export function separateTimeTerms(
  { variables, texts, terms, varying, offsets, strata }: Expanded,
  isTime: boolean,
  place: Place,
) {
  const readsTime = (expression: Expression) => isTime && namesIn(expression).includes("t");
  const mixed = [
    ...offsets,
    ...strata.map(({ expression }) => expression),
    ...variables.map(({ expression }) => expression).filter((expression) => new Set(namesIn(expression)).size > 1),
  ].find(readsTime);
  if (mixed) {
    const cause = `t is time, since no column has that name, and it cannot be used as in ${printExpression(mixed)}.`;
    throw new InputError(place, cause, "Multiply a covariate by a function of t alone, as in  x + x:log(t)");
  }
  const isOfTime = (k: number) => readsTime(variables[k].expression);
  const textOf = (term: TermIndices) => term.map((k) => texts[k]).join(":");
  const byTime = new Map<string | undefined, TermIndices[]>();
  const put = (time: string | undefined, term: TermIndices) => byTime.set(time, [...(byTime.get(time) ?? []), term]);
  for (const term of terms) {
    const times = term.filter(isOfTime);
    const rest = term.filter((k) => !isOfTime(k));
    if (times.length > 0 && rest.length > 0) put(textOf(times), rest);
  }
  // The baseline absorbs the term in time alone that x * log(t) gives. With no x, it is a mistake.
  const alone = [
    ...terms.filter((term) => term.every(isOfTime) && !byTime.has(textOf(term))),
    ...varying.filter((term) => term.some(isOfTime)),
  ].at(0);
  if (alone) {
    const cause = `t is time, since no column has that name, and ${textOf(alone)} is not a covariate.`;
    throw new InputError(place, cause, "For an effect that changes with time, write  x + x:log(t),  or  varying(x)");
  }
  for (const term of varying) put(undefined, term);
  return {
    constant: terms.filter((term) => !term.some(isOfTime)),
    multiplied: [...byTime.values()].flat(),
    timed: [...byTime].map(([time, some]) => ({ covariates: some.map(textOf).join(" + "), time })),
  };
}
