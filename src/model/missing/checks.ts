// Refuses a formula that has no value for some of what a column's model may impute.
import { InputError } from "../../base/errors.js";
import type { Table } from "../../data/columns.js";
import { nodeOf } from "../../data/expression/evaluate.js";
import type { FrozenFormula } from "../../data/formula/frozen.js";
import { momentsOf } from "../../data/moments.js";
import { evaluate } from "../../graph/interpreter.js";
import { data } from "../../graph/node.js";
import { parseExpression } from "../../language/parse.js";
import { namesIn } from "../../language/print.js";
import type { Observed } from "./observed.js";

/** Values further than this many SDs from a column's mean are too seldom imputed to matter. */
const REACH = 3;

/** A low and a high value that the model allows. The high one was never seen. */
function trialValues({ kind, values, distribution: { lower, upper } }: Observed): number[] {
  const { mean, sd } = momentsOf(values, undefined);
  const low = mean - REACH * sd;
  const high = mean + REACH * sd;
  if (kind === "counts") return [Math.max(0, Math.floor(low)), values.reduce((a, b) => (b > a ? b : a), 0) + 1];
  const short = (end: typeof lower) => mean + 0.99 * (Number(end) - mean);
  return [Math.max(low, short(lower)), Math.min(high, short(upper))];
}

/** Each expression of a formula, with the only values that it may take if it defines a factor. */
const expressionsOf = ({
  columns,
  splines,
  offset,
  factors,
}: FrozenFormula): { expression: string; levels?: readonly string[] }[] => [
  ...factors,
  ...splines,
  ...(offset ? [offset] : []),
  ...columns.flatMap(({ parts }) => parts.filter((part) => part.kind === "number")),
];

const imputedAs = ({ values }: Observed, value = values.find((seen) => !Number.isNaN(seen)) ?? 0) =>
  data(values.map((seen) => (Number.isNaN(seen) ? value : seen)));

/** Otherwise an unseen level would pass for the reference, and an undefined term would truncate the model unsaid. */
export function checkImputable(observed: readonly Observed[], formulas: readonly FrozenFormula[], table: Table): void {
  const incomplete = observed.filter(({ missingRows }) => missingRows.length > 0);
  const filled = incomplete.map((column) => [column.name, imputedAs(column)] as const);
  for (const column of incomplete.filter(({ kind }) => kind !== "levels")) {
    const { name, missingRows } = column;
    const place = { label: `observe.${name}`, quote: `${name}:` };
    for (const { expression, levels } of formulas.flatMap(expressionsOf)) {
      const parsed = parseExpression(expression, place);
      if (!namesIn(parsed).includes(name)) continue;
      const isAllowed = (result: number) =>
        levels?.some((level) => Number(level) === result) ?? Number.isFinite(result);
      const failing = trialValues(column).find((value) => {
        const imputed = new Map([...filled, [name, imputedAs(column, value)]]);
        const results = evaluate(nodeOf(parsed, { table, place, imputed }));
        return missingRows.some((row) => !isAllowed(results[row]));
      });
      if (failing === undefined) continue;
      const [outcome, fix] = levels
        ? [`is no level of factor(${expression})`, `Model ${name} with categorical(...), or use it as a number.`]
        : [
            `leaves ${expression} undefined`,
            "Choose a model with the right range, such as logNormal(...) for positive values, or change the term.",
          ];
      throw new InputError(place, `its model may impute ${Number(failing.toPrecision(3))}, which ${outcome}.`, fix);
    }
  }
}
