// Checks the columns that a model takes for levels, whose files may have meant other levels than were read.
import { InputError, list } from "../../base/errors.js";
import { refuseMergedCodes } from "../../data/codes.js";
import type { Table } from "../../data/columns.js";
import { describeWord } from "../../data/describe.js";
import { parseField } from "../../data/expression/field.js";
import { isClearMissingMark } from "../../data/formats/text/missing.js";
import { readFormula } from "../../data/formula/terms.js";
import { isCallOf } from "../../data/formula/variables.js";
import { adviseMissing } from "../../data/text-checks.js";
import { childrenOf, printName } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import type { BoundModel } from "../../model/model.js";
import { modelFormulas, outcomeFields, writtenCluster } from "../../model/requirements.js";

const PLACE = { label: "data", quote: "data:" };
const bareNames = (some: readonly Expression[]) => some.flatMap((one) => (one.kind === "name" ? one.name : []));
const withParts = (expression: Expression): Expression[] => [expression, ...childrenOf(expression).flatMap(withParts)];

/** Every expression that the model computes from the table, with their parts. */
function expressionsOf({ description }: BoundModel, table: Table): Expression[] {
  const { outcome, where } = description;
  const fields = [...(outcome ? outcomeFields(outcome).map(([, text]) => text) : []), ...(where ? [where] : [])];
  const variables = modelFormulas(description, table).flatMap(({ text, place }) => {
    const { terms, strata, offsets } = readFormula(text, table, place);
    return [...[...terms.flat(), ...strata].map(({ expression }) => expression), ...offsets];
  });
  return [...fields.map((text) => parseField({ text, place: PLACE }, table)), ...variables].flatMap(withParts);
}

/** The columns of factors and strata. */
const factorColumns = ({ formulas }: BoundModel) =>
  [...formulas.values()]
    .flatMap((formula) => [formula, ...(formula.timed ?? []).map(({ covariates }) => covariates)])
    .flatMap(({ factors, strata }) => [...factors, ...(strata?.by ?? [])].flatMap(({ column }) => column ?? []));

function marksIn(table: Table, name: string): string[] {
  const column = table.columns.get(name);
  return column?.kind === "text" ? column.levels.filter(isClearMissingMark) : [];
}

const describeMarks = (name: string, marks: readonly string[]) =>
  `${printName(name)} has ${list(marks.map(describeWord))}, which probably means missing`;

/** `tables` are those that the model's rows came from, its own first. */
export function refuseMisreadColumns(model: BoundModel, [own, ...others]: readonly Table[]): void {
  const { description, latents, observed } = model;
  const { subject, cause }: { subject?: string; cause?: string } = description.outcome ?? {};
  const expressions = expressionsOf(model, own);
  const comparisons = expressions.filter((one) => one.kind === "binary" && ["==", "!=", "%in%"].includes(one.operator));
  const levelled = [
    ...factorColumns(model),
    ...latents.flatMap(({ groups }) => groups.by),
    ...observed.flatMap(({ name, levels }) => (levels ? name : [])),
    ...bareNames(comparisons.flatMap(childrenOf)),
    ...[subject, cause, writtenCluster(description, own)?.text].flatMap((name) => name ?? []),
  ];
  for (const table of [own, ...others]) for (const name of new Set(levelled)) refuseMergedCodes(table, name, PLACE);
  const compared = comparisons.flatMap(childrenOf).flatMap(withParts);
  const isNamed = compared.some((one) => one.kind === "text" && isClearMissingMark(one.value));
  for (const name of bareNames(expressions.filter((one) => isCallOf(one, "is.na")).flatMap(childrenOf))) {
    const marks = isNamed ? [] : marksIn(own, name);
    const cause = `${describeMarks(name, marks)}, but is.na takes it for a value.`;
    if (marks.length > 0) throw new InputError(PLACE, cause, `If it does, ${adviseMissing(own, marks)}`);
  }
}

/** A run keeps its warnings, so these give no file's path. */
export const missingMarkWarnings = (model: BoundModel): string[] =>
  [...new Set(factorColumns(model))].flatMap((name) => {
    const marks = marksIn(model.modelFrame.table, name);
    const fix = "If it does, list it in the reading option missing.";
    return marks.length > 0 ? `${describeMarks(name, marks)}, and is fitted as a level. ${fix}` : [];
  });
