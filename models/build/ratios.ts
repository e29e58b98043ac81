// The table of ratios that a regression's coefficients give.
import type { FrozenColumn, FrozenFormula } from "../../src/contracts/data.js";
import type { SlotSpec } from "../../src/contracts/part.js";
import { list } from "../../src/language/errors.js";
import type { Workbench } from "./workbench.js";

/** What a main effect describes, when its column has other terms in time. */
function whenOf(name: string, { timed = [] }: FrozenFormula): string {
  const own = timed.filter(({ covariates }) => covariates.columns.some((column) => column.name === name));
  const zeros = own.flatMap(({ time }) => time?.text ?? []);
  if (zeros.length > 0) return `, where ${list(zeros)} ${zeros.length > 1 ? "are" : "is"} 0`;
  return own.length > 0 ? ", averaged over the events" : "";
}

/** `columns` are the formula's own and its terms in time, and `nameOf` gives a column's coefficient. */
export function declareRatios(
  formula: FrozenFormula,
  columns: readonly FrozenColumn[],
  { effect, nameOf }: { effect: SlotSpec["effect"]; nameOf: (column: string) => string },
  bench: Workbench,
): void {
  const effects = columns.flatMap(({ name, isRatio, comparison }) =>
    isRatio
      ? { parameter: nameOf(name), label: name.replaceAll("=", ": "), comparison: comparison + whenOf(name, formula) }
      : [],
  );
  if (effect && effects.length > 0) bench.effects.push({ ...effect, effects });
}
