// Refuses names and columns that a description uses in two ways, or never declares.
import { InputError, suggest } from "../base/errors.js";
import type { Table } from "../data/columns.js";
import { parseField } from "../data/expression/field.js";
import type { Model } from "../dsl/description.js";
import { namesIn } from "../language/print.js";
import { BindContext } from "./context.js";
import type { Observed } from "./missing/observed.js";
import { outcomeFields } from "./requirements.js";

export function checkExpressionNames(context: BindContext): void {
  const { columnNames } = context.given;
  const { byName: parameters, inExpressions } = context.parameters;
  for (const { name, quoted, place, inPrior } of inExpressions) {
    const isColumn = columnNames.includes(name);
    const isParameter = !quoted && parameters.has(name) && !parameters.get(name)?.block.role;
    if (isColumn && isParameter) {
      throw new InputError(
        place,
        `${name} is both a column and a parameter.`,
        `Write \`${name}\` in backticks for the column, or rename the parameter.`,
      );
    }
    if (isColumn && inPrior) throw new InputError(place, `${name} is a column, and a prior cannot depend on one.`);
    if (isColumn || isParameter) continue;
    const choices = suggest(name, [...parameters.keys(), ...columnNames], "parameters and columns");
    const fix =
      name === "t"
        ? "A slot cannot change with time."
        : `${choices} To declare it, write \${param("${name}")} in an expr\`…\` template.`;
    throw new InputError(place, `${name} is neither a parameter nor a column.`, fix);
  }
}

/** The likelihood already models the outcome, so a second model of it would count it twice. */
export function refuseOutcomeColumns({ outcome }: Model, observed: readonly Observed[], table: Table): void {
  const place = { label: "outcome" };
  const columns = outcome
    ? outcomeFields(outcome).flatMap(([, text]) => namesIn(parseField({ text, place }, table)))
    : [];
  const twice = observed.find(({ name }) => columns.includes(name))?.name;
  if (twice === undefined) return;
  throw new InputError(
    { label: `observe.${twice}`, quote: "observe:" },
    `${twice} is part of the outcome, which the likelihood models already.`,
    "Remove it from observe.",
  );
}
