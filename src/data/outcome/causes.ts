// Reads the cause that ended each row's follow-up, for competing risks.
import { InputError } from "../../base/errors.js";
import { printExpression } from "../../language/print.js";
import type { Table } from "../columns.js";
import { describeValues } from "../describe.js";
import { valuesOf } from "../expression/evaluate.js";
import { type ComputedField, type ExpressionField, parseField } from "../expression/field.js";
import { textColumnOf } from "../formula/freeze-variables.js";
import { numbersAsLevels } from "../levels.js";
import type { Causes, SurvivalResponse } from "./response.js";

export interface CauseField extends ExpressionField {
  /** The values that mean censoring. */
  readonly censored: readonly string[];
}

export interface CauseReader {
  /** 1 for any cause, and 0 for censoring. */
  readonly event: ComputedField;
  read(rows: Int32Array): Causes;
}

export function causeReader(field: CauseField, table: Table): CauseReader {
  const { place, censored } = field;
  const expression = parseField(field, table);
  const column = textColumnOf(expression, { table, place });
  const numbers = column ? new Float64Array(0) : valuesOf(expression, { table, place });
  const { codes, levels } = column ?? numbersAsLevels(numbers);
  const isCause = levels.map((level) => !censored.includes(level));
  const values = Float64Array.from(codes, (code) => (code < 0 ? NaN : Number(isCause[code])));

  function read(rows: Int32Array): Causes {
    const seen = new Set(rows.map((row) => codes[row]));
    const labels = levels.filter((_, code) => isCause[code] && seen.has(code));
    if (labels.length === 0) {
      const found = describeValues(column ?? { kind: "number", values: numbers });
      const cause = `there are no events: every row used is censored. ${printExpression(expression)} has ${found}.`;
      throw new InputError(place, cause, "Check censored, and the model's where.");
    }
    const positions = levels.map((level) => labels.indexOf(level));
    return { labels, codes: rows.map((row) => positions[codes[row]]) };
  }
  return { event: { expression, place, values }, read };
}

/** The same follow-up with every other cause as censoring, which is what that cause's hazard is fitted to. */
export function ofCause<Rows extends SurvivalResponse>({ causes, ...rest }: Rows, label: string): Omit<Rows, "causes"> {
  const code = causes?.labels.indexOf(label) ?? -1;
  return { ...rest, event: rest.event.map((event, row) => Number(event === 1 && causes?.codes[row] === code)) };
}
