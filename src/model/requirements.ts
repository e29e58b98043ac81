// What a model needs from its table, found before any part is bound.
import { InputError } from "../base/errors.js";
import type { Table } from "../data/columns.js";
import { readFormula } from "../data/formula/terms.js";
import type { Outcome } from "../data/outcome/description.js";
import type { Field, ModelFrameRequest } from "../data/outcome/model-frame.js";
import type { ModelFrame } from "../data/outcome/response.js";
import { columnOf } from "../data/table.js";
import type { Model, PartDescription } from "../dsl/description.js";
import { isExpr, isParam, isPart } from "../dsl/shapes.js";
import { parseExpression } from "../language/parse.js";
import { childrenOf, namesIn, printExpression } from "../language/print.js";
import type { Expression } from "../language/syntax.js";
import { printArgument } from "./print.js";
import { partOf, type Visit, walk } from "./registry.js";

export function namesOfExpr(tree: Expression): Extract<Expression, { kind: "name" }>[] {
  return tree.kind === "name" ? [tree] : childrenOf(tree).flatMap(namesOfExpr);
}

/** Whether part of an `expr` reads columns and nothing else, so that the data's own rules for text and missing values apply to it. */
export function isOfColumns(tree: Expression, columns: readonly string[]): boolean {
  const names = namesOfExpr(tree);
  return names.length > 0 && names.every(({ name, quoted }) => quoted || columns.includes(name));
}

const field = (text: string, label: string): Field => ({ text, place: { label, quote: text } });

function formulasIn({ value, owner }: Visit, table: Table): Field[] {
  if (isPart(value))
    return partOf(value)
      .traits.reads(value.args)
      .map((text) => field(text, `${value.part}(...)`));
  if (!owner) return [];
  const label = `${owner.part}(...)`;
  if (typeof value === "string" && owner.spec.kind !== "option") return [field(value, label)];
  if (!isExpr(value)) return [];
  const columns = [...table.columns.keys()];
  const largest = (tree: Expression): Expression[] =>
    isOfColumns(tree, columns) ? [tree] : childrenOf(tree).flatMap(largest);
  return largest(parseExpression(value.expr, label)).map((tree) => ({
    text: `offset(${printExpression(tree)})`,
    place: { label, quote: namesOfExpr(tree)[0].name },
  }));
}

const formulasOf = (part: PartDescription, table: Table) =>
  [...walk(part)].flatMap((visit) => formulasIn(visit, table));
const partsOf = ({ likelihood, observe = {} }: Model) => [
  ...(likelihood ? [likelihood] : []),
  ...Object.values(observe),
];

export const lawsOf = ({ latent = {} }: Pick<Model, "latent">) =>
  Object.values(latent).flatMap(({ distribution }) => distribution ?? []);

/** The columns that a part's formulas and expressions read. */
export function columnsRead(part: PartDescription, table: Table): string[] {
  const expressions = formulasOf(part, table).flatMap(({ text, place }) => {
    const { terms, strata, offsets } = readFormula(text, table, place);
    return [...[...terms.flat(), ...strata].map(({ expression }) => expression), ...offsets];
  });
  return [...new Set(expressions.flatMap(namesIn))];
}

/** The names that offsets and expressions read, which therefore act with a sign of their own. */
export const namesInOffsets = (model: Model, table: Table): string[] =>
  partsOf(model)
    .flatMap((part) => formulasOf(part, table))
    .flatMap(({ text, place }) => readFormula(text, table, place).offsets.flatMap(namesIn));

/** The columns that give each row a group or a place. */
function placing(model: Model, table: Table): string[] {
  const ofParts = partsOf(model).flatMap((part) => [
    ...[...walk(part)].flatMap(({ value }) =>
      isPart(value)
        ? partOf(value)
            .traits.keeps(value.args)
            .map((name) => field(name, `${value.part}(...)`))
        : [],
    ),
    ...formulasOf(part, table).flatMap(({ text, place }) =>
      readFormula(text, table, place).random.flatMap(({ by }) => by.map((name) => ({ text: name, place }))),
    ),
  ]);
  const ofLatents = Object.entries(model.latent ?? {}).flatMap(([name, { by }]) =>
    by ? field(by, `latent.${name}.by`) : [],
  );
  return [...ofParts, ...ofLatents].map(({ text, place }) => (columnOf(table, text, place), text));
}

/** The fields of an outcome that name columns. */
export const outcomeFields = (outcome: Outcome): [string, string][] =>
  Object.entries<unknown>({ ...outcome }).flatMap(([name, text]): [string, string][] =>
    ["unit", "censored", "weighting"].includes(name) || typeof text !== "string" ? [] : [[name, text]],
  );

export const outcomeRequest = (outcome: Outcome): ModelFrameRequest["outcome"] => ({
  ...Object.fromEntries(outcomeFields(outcome).map(([name, text]) => [name, field(text, `outcome.${name}`)])),
  ...("cause" in outcome && {
    cause: { ...field(outcome.cause, "outcome.cause"), censored: [outcome.censored ?? 0].flat().map(String) },
  }),
});

function refuseWrapped(model: Model): void {
  for (const { value, owner } of partsOf(model).flatMap((part) => [...walk(part)])) {
    const wronged = isPart(value) && owner && partOf(value).traits.outermost;
    if (!wronged) continue;
    throw new InputError(
      { label: `${owner.part}(...)`, quote: `${owner.part}(` },
      `with ${value.part} inside it, it would act on ${wronged}.`,
      partOf({ part: owner.part, args: {} }).traits.outermost
        ? `The two cannot be combined. Use ${owner.part} or ${value.part} alone.`
        : partOf(value).keyed
          ? `Put it inside each cause:  ${value.part}({ 1: ${owner.part}(…), 2: … })`
          : partOf({ part: owner.part, args: {} }).roles.lifetime
            ? `Turn it round:  ${value.part}(${owner.part}(…), { … })`
            : `Use ${value.part}(...) as the whole likelihood.`,
    );
  }
}

export const modelFormulas = (model: Model, table: Table): Field[] =>
  partsOf(model).flatMap((part) => formulasOf(part, table));

/** The one column that `outcome.cluster` and any `cluster(...)` name. */
export function writtenCluster(model: Model, table: Table): Field | undefined {
  const { outcome } = model;
  const named = [
    ...(outcome?.cluster === undefined ? [] : [field(outcome.cluster, "outcome.cluster")]),
    ...modelFormulas(model, table).flatMap(({ text, place }) =>
      readFormula(text, table, place).clusters.map((name) => ({ text: name, place })),
    ),
  ];
  const other = named.find(({ text }) => text !== named[0].text);
  if (other) {
    const fix = "Keep one. If one lies within the other, as patients do within centres, keep the larger.";
    throw new InputError(other.place, `the rows are clustered by both ${named[0].text} and ${other.text}.`, fix);
  }
  if (named.length > 0 && !outcome)
    throw new InputError(named[0].place, "cluster(...) needs an outcome.", `Write  (1 | ${named[0].text})`);
  return named.at(0);
}

export const hasPart = ({ likelihood }: Model, name: string): boolean =>
  likelihood !== undefined && [...walk(likelihood)].some(({ value }) => isPart(value) && value.part === name);

/** A saved run keeps the weighting that it had. */
export function modelFrameRequest(
  model: Model,
  table: Table,
  saved?: Pick<ModelFrame, "weighting">,
): ModelFrameRequest {
  refuseWrapped(model);
  const { where, outcome, observe = {} } = model;
  for (const name of Object.keys(observe)) columnOf(table, name, { label: "observe", quote: name });
  const formulas = modelFormulas(model, table);
  const keep = placing(model, table);
  return {
    where: where === undefined ? undefined : field(where, "where"),
    outcome: outcome && { ...outcomeRequest(outcome), inPeriods: hasPart(model, "discrete") },
    formulas,
    weighting: saved ? (saved.weighting ?? "case") : outcome?.weighting,
    cluster: writtenCluster(model, table),
    isMarginal: keep.length === 0 && !model.latent && !hasPart(model, "frailty"),
    keep,
    mayBeMissing: Object.keys(observe),
  };
}

/** The prior of each `param`, wherever in the model it was written. */
export function paramPriors(model: Model): Map<string, PartDescription> {
  const found = new Map<string, PartDescription>();
  for (const { value } of [...partsOf(model), ...lawsOf(model), ...Object.values(model.priors ?? {})].flatMap(
    (root) => [...walk(root)],
  )) {
    if (!isParam(value) || !value.prior) continue;
    const [first, second] = [found.get(value.param) ?? value.prior, value.prior].map(printArgument);
    if (first !== second) {
      const place = { label: `param("${value.param}")`, quote: `"${value.param}"` };
      throw new InputError(
        place,
        `it has two priors, ${first} and ${second}.`,
        "Give the prior once, and the name alone elsewhere.",
      );
    }
    found.set(value.param, value.prior);
  }
  return found;
}
