// Checks the outcome's times, events and weights. Which code is the event is never guessed.
import { InputError, list } from "../../base/errors.js";
import { quoted } from "../../base/quoting.js";
import { evaluate } from "../../graph/interpreter.js";
import { namesIn, printExpression, printName, printText } from "../../language/print.js";
import type { Column, Table } from "../columns.js";
import { describeRow, describeValues } from "../describe.js";
import { valuesOf } from "../expression/evaluate.js";
import { type ComputedField, type ExpressionField, parseField } from "../expression/field.js";
import { lookUp } from "../expression/text-comparison.js";
import { textColumnOf } from "../formula/freeze-variables.js";
import { columnOf } from "../table.js";
import { refuseNumbersOrDatesAsText } from "../text-checks.js";

export const YES = /^(?:yes|y|true|t|1)$/i;
export const NO = /^(?:no|n|false|f|0)$/i;
export const LIKELY_EVENT = /^\W*(?:\d\W*)?(?:dead|died|death|deceased|event|fail|relapse|recur|progress)/i;
export const SUGGESTS_CENSORING = /(?:^|[^a-z])(?:is)?(?:cens|cnsr|cen$|alive|survived)|censor/i;
/** The placeholder for a word that is neither yes nor no, which matters only if its row is used. */
const UNKNOWN_CODE = 2;

export function computeEvent(field: ExpressionField, table: Table): ComputedField {
  const { place } = field;
  const expression = parseField(field, table);
  const text = textColumnOf(expression, { table, place });
  if (!text) return { expression, place, values: valuesOf(expression, { table, place }) };
  const codes = text.levels.map((level) => (YES.test(level) ? 1 : NO.test(level) ? 0 : UNKNOWN_CODE));
  return { expression, place, values: evaluate(lookUp(text.codes, codes)) };
}

function ambiguousEvent({ expression, place, values }: ComputedField, table: Table): InputError {
  const text = textColumnOf(expression, { table, place });
  const column: Column = text ?? { kind: "number", values };
  const largest = values.reduce((most, value) => (value > most ? value : most), -Infinity);
  const level = text?.levels.find((word) => LIKELY_EVENT.test(word) || YES.test(word)) ?? text?.levels.at(-1);
  const right = level === undefined ? String(largest) : printText(level);
  const subject = printExpression(expression);
  const example = `event: ${quoted(`${subject} == ${right}`)}`;
  if (text)
    refuseNumbersOrDatesAsText(
      table,
      namesIn(expression)[0],
      text,
      place,
      `If it is as it should be, write  ${example}`,
    );
  const any = !text && values.includes(0) ? `,  or for any code above 0  event: ${quoted(`${subject} > 0`)}` : "";
  return new InputError(
    place,
    `in ${subject}, found ${describeValues(column)}, and cannot tell which is the event.`,
    `Say which in the model, for example  ${example}${any}`,
  );
}

function noEvents({ expression, place }: ComputedField, table: Table): InputError {
  const seen = namesIn(expression).map(
    (name) => `${printName(name)} has ${describeValues(columnOf(table, name, place))}`,
  );
  return new InputError(
    place,
    `there are no events: ${printExpression(expression)} is 0 or false in every row used.`,
    `Check the event's code, and the model's where.${seen.length > 0 ? ` In those rows ${list(seen)}.` : ""}`,
  );
}

/** The event of each row in `kept`. `whole` is the same event before any row was left out. */
export function readEvents(
  used: ComputedField,
  kept: Table,
  whole: { event: ComputedField; table: Table },
): Uint8Array {
  const { expression, place, values } = used;
  const name = expression.kind === "name" ? expression.name : "";
  if (name.toUpperCase() === "CNSR") {
    const cause = `${name} is 0 for an event and above 0 for censoring, the opposite of what event means.`;
    throw new InputError(place, cause, `Write  event: "${name} == 0"`);
  }
  const event = new Uint8Array(values.length);
  for (let i = 0; i < values.length; i++) {
    if (values[i] !== 0 && values[i] !== 1) throw ambiguousEvent(used, kept);
    event[i] = values[i];
  }
  if (!event.includes(1)) throw noEvents(used, kept);
  // In a file coded 1 and 2, a subgroup with only 1s may be wholly censored.
  const all = whole.event.values;
  if (!event.includes(0) && !all.includes(0) && all.includes(2)) throw ambiguousEvent(whole.event, whole.table);
  return event;
}

export function refuseNegative(
  { expression, place, values }: ComputedField,
  table: Table,
  noun: "time" | "weight",
): void {
  for (let row = 0; row < values.length; row++) {
    if (!(values[row] < 0)) continue;
    const text = printExpression(expression);
    throw new InputError(
      place,
      `${text} is ${values[row]} on ${describeRow(table, row)}, and a ${noun} cannot be negative.`,
      `Correct the data, or leave such rows out with  where: ${quoted(`${text} >= 0`)}`,
    );
  }
}

/** A column that is the whole source of the time or the event cannot also explain it. */
export function refuseOutcomeAsCovariate(
  outcome: readonly ComputedField[],
  covariate: Pick<ComputedField, "expression" | "place">,
) {
  for (const { expression, place } of outcome) {
    const sources = namesIn(expression);
    if (sources.length !== 1 || !namesIn(covariate.expression).includes(sources[0])) continue;
    const cause = `${printName(sources[0])} is the outcome (${place.label}), so it cannot also be a covariate.`;
    throw new InputError(covariate.place, cause, "Remove it from the formula.");
  }
}
