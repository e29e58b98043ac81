// Freezes a term whose effect changes with time: its covariates on the rows, and its function of time on the events.
import { InputError } from "../../base/errors.js";
import { parseExpression } from "../../language/parse.js";
import { namesIn } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import { COMPARISONS } from "../expression/date-arithmetic.js";
import { valuesOf } from "../expression/evaluate.js";
import { quantilesOf } from "../moments.js";
import { TIE_TOLERANCE } from "../outcome/ties.js";
import { totalWeight, type WeightedRows, expandCentring } from "./freeze-variables.js";
import type { FrozenFormula, FrozenTimed } from "./frozen.js";
import type { FormulaRows, FormulaOptions } from "./options.js";
import type { Formula } from "./terms.js";
import { mapChildren } from "./variables.js";

const MAX_PIECES = 10;
const MIN_EVENTS = 5;

/** The cut points of `varying`: event times, chosen so that each piece holds about as many events as the next. */
function varyingCuts({ table, weights }: FormulaRows): number[] {
  const column = table.columns.get("t");
  const times = column?.kind === "number" ? column.values : new Float64Array(0);
  const distinct = [...new Set(times)].sort((a, b) => a - b);
  const events = totalWeight({ table, weights });
  const pieces = Math.min(MAX_PIECES, distinct.length, Math.floor(events / MIN_EVENTS));
  const shares = Array.from({ length: Math.max(0, pieces - 1) }, (_, k) => (k + 1) / pieces);
  const cuts = quantilesOf(times, weights, shares).flatMap(
    (cut) => distinct.findLast((time) => time <= cut * (1 + 1e-12)) ?? [],
  );
  return [...new Set(cuts)].filter((cut) => cut > 0 && cut < distinct[distinct.length - 1]);
}

/** A step that is tied with an event is moved onto it, so that rounding error cannot choose the event's side. */
export function withStepsAtEvents(expression: Expression, events: WeightedRows): Expression {
  const inner = mapChildren(expression, (child) => withStepsAtEvents(child, events));
  if (inner.kind !== "binary" || !COMPARISONS.includes(inner.operator)) return inner;
  const [step, time] = namesIn(inner.left).length === 0 ? (["left", "right"] as const) : (["right", "left"] as const);
  if (namesIn(inner[step]).length > 0) return inner;
  const [written] = valuesOf(inner[step], events);
  const value = valuesOf(expandCentring(inner[time], events), events).find(
    (seen) => Math.abs(seen - written) <= TIE_TOLERANCE * Math.abs(seen),
  );
  return value === undefined ? inner : { ...inner, [step]: { kind: "number", value } };
}

/** The c of `I(t > c)` or `I(t <= c)`. Other comparisons would put the time c itself in the later piece. */
function stepOf({ columns }: FrozenFormula, { place }: FormulaOptions): number[] | undefined {
  const [part] = columns[0].parts;
  if (columns.length > 1 || columns[0].parts.length > 1 || part.kind !== "number") return undefined;
  const test = parseExpression(part.expression, place);
  const isStep = test.kind === "binary" && [">", "<="].includes(test.operator) && test.left.kind === "name";
  return isStep && test.right.kind === "number" ? [test.right.value] : undefined;
}

export function freezeTimed(
  term: Formula["timed"][number],
  rows: FormulaRows,
  options: FormulaOptions,
  freeze: (text: string, rows: FormulaRows, options: FormulaOptions) => FrozenFormula,
): FrozenTimed {
  const { place, events } = options;
  const [x] = term.covariates.split(" + ");
  const written = term.time === undefined ? `varying(${term.covariates})` : `${x}:${term.time}`;
  if (!events) {
    throw new InputError(
      place,
      `${written} is an effect that changes with time, which only cox and proportionalHazards can have.`,
      `Use one of those, or let the covariate change a shape, as in  weibull({ shape: "x" })`,
    );
  }
  const plain = { place, intercept: "absorbed", strata: false } as const;
  const covariates = freeze(term.covariates, rows, plain);
  if (term.time === undefined) {
    const cuts = varyingCuts(events.rows());
    if (cuts.length > 0) return { covariates, cuts };
    const cause = `${written} needs ${2 * MIN_EVENTS} or more events, spread over several times.`;
    throw new InputError(place, cause, `For one change, write  ${x} + ${x}:I(t > 2)  with your own time.`);
  }
  const time = freeze(term.time, events.rows(), { ...plain, isOfTime: true });
  if (time.factors.length > 0)
    throw new InputError(
      place,
      "time cannot be a factor.",
      `Write a term for each step, as in  ${x}:I(t > 30) + ${x}:I(t > 100)`,
    );
  const cuts = stepOf(time, options);
  if (events.inSteps && !cuts) {
    throw new InputError(
      place,
      `with ${written} the cumulative hazard has no closed form. Here an effect can change only in steps.`,
      `Write  varying(${x})  or  ${x}:I(t > 30),  or use cox. A Weibull's log hazard ratio is linear in log(t) with  weibull({ shape: "x" })`,
    );
  }
  return { covariates, time, ...(cuts && { cuts }) };
}
