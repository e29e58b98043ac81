// Declares latents, and lets formulas read the named ones as they do columns.
import { sidesOf } from "../../../models/dependence/pairs.js";
import { firstRecurrence } from "../../../models/dependence/recurrence.js";
import { count, InputError } from "../../base/errors.js";
import type { Column, Table } from "../../data/columns.js";
import type { FrozenFormula } from "../../data/formula/frozen.js";
import type { ModelFrame } from "../../data/outcome/response.js";
import { selectRows, withColumns } from "../../data/table.js";
import type { Model, PartDescription } from "../../dsl/description.js";
import type { Mixing } from "../../dsl/distribution.js";
import type { ParameterBlock, Groups, Latent, LatentSpec, Truncation } from "../../dsl/parameters.js";
import { pickRows, sequence } from "../../graph/columns.js";
import { frozen, type Site, type BindContext } from "../context.js";
import { groupsOf, sizesOf } from "./groups.js";

/** Each saved effect is a column of the draws. */
const MOST_SAVED = 2000;

function describe(spec: LatentSpec, groups: Groups, isSaved: boolean, context: BindContext): void {
  if (groups.by.length === 0) return;
  const sizes = sizesOf(groups, context.modelFrame).sort();
  const [least, most] = [sizes[0], sizes[sizes.length - 1]].map((size) => Number(size.toPrecision(6)));
  const each = least === most ? count(most, "subject") : `${least} to ${count(most, "subject")}`;
  const unsaved = isSaved ? "" : " There are too many for their effects to be saved.";
  context.display.notes.add(`${groups.name}: ${count(sizes.length, "group")} of ${each}.${unsaved}`);
  const recurs = (context.modelFrame.outcome && firstRecurrence(context.modelFrame.outcome)) !== undefined;
  const warning =
    most <= 1 && !recurs
      ? `Every ${groups.name} has one subject, so nothing shows how alike the members of a group are. That is left to the priors and to the shape of the model. Check that ${groups.name} names the groups.`
      : sizes.length < 5 && spec.distribution.blocks?.length !== 0
        ? `With only ${count(sizes.length, "group")}, the spread between levels of ${groups.name} depends much on its prior. Try another, or write factor(${groups.name}).`
        : undefined;
  if (warning && !context.display.warnings.includes(warning)) context.display.warnings.push(warning);
}

/** A choice that a run records. Format 1 began without these records, and a run that lacks one was fitted with `false`. */
const recorded = (key: string, choice: boolean, { resolved, isReopened }: BindContext): boolean =>
  frozen(resolved.numbers, key, () => [Number(choice && !isReopened)])[0] === 1;

/** A subject's own latent has, at entry, the distribution of those who survive to it. Recurrent events leave everyone at risk. */
function truncationOf({ truncation }: LatentSpec, { by }: Groups, key: string, context: BindContext): Truncation {
  const { outcome } = context.modelFrame;
  const isGiven = truncation
    ? truncation === "member"
    : by.length > 0 || (outcome && firstRecurrence(outcome)) !== undefined;
  return recorded(`${key}.isGiven`, isGiven, context) ? "member" : "group";
}

function sidesOfPairs({ codes }: Groups, key: string, context: BindContext): Float64Array | undefined {
  const { outcome, weights } = context.modelFrame;
  const sides = sidesOf(codes, outcome?.spells);
  const arePairs = !sides.some(Number.isNaN) && !weights?.some((weight) => weight !== 1);
  return recorded(`${key}.hasSides`, arePairs, context) ? sides : undefined;
}

export function declareLatent(spec: LatentSpec, groups: Groups, site: Site, context: BindContext): Latent {
  const name = site.fullName(spec.name);
  const prefix = `${spec.label ?? ""}${groups.by.length > 0 ? `${groups.name}=` : ""}`;
  const members = groups.labels.map((label) => ({ name: `${name}[${prefix}${label}]`, start: 0, unit: 1 }));
  const isSaved = context.given.savesEffects === true || (groups.by.length > 0 && members.length <= MOST_SAVED);
  const own = { members, domain: spec.distribution.domain, role: "effects" } as const;
  const block: ParameterBlock = isSaved ? context.declare(own, site) : { ...own, shifts: [], onlyInPriors: false };
  describe(spec, groups, isSaved, context);
  const key = `${name}[${spec.label ?? ""}${groups.name}]`;
  const truncation = truncationOf(spec, groups, key, context);
  const sides = spec.mayOppose ? sidesOfPairs(groups, key, context) : undefined;
  const focus = spec.focus && recorded(`${key}.hasFocus`, true, context) ? spec.focus : undefined;
  const latent = { ...spec, name, key, groups, truncation, sides, focus, block, isSaved, loadings: [] };
  context.latents.push(latent);
  return latent;
}

const STANDARD: PartDescription = { part: "normal", args: { mean: 0, sd: 1 } };

export function declareNamed(
  { latent = {} }: Model,
  bindMixing: (description: PartDescription, site: Site) => Mixing,
  context: BindContext,
): void {
  for (const [name, { distribution: written = STANDARD, by, ...options }] of Object.entries(latent)) {
    const place = { label: `latent.${name}`, quote: `${name}:` };
    const site = { place, reference: { typical: 1, seen: 1, sd: 1, latent: false }, fullName: String, inPrior: false };
    const mixing = bindMixing(written, { ...site, fullName: (slot) => `${name}.${slot}` });
    const { distribution, plateaus, shift } = mixing;
    if (!distribution || shift) {
      const fix = "Use one with a density, such as normal, studentT, logNormal, gamma or inverseGaussian.";
      throw new InputError(place, `${written.part} is for frailty(...) alone.`, fix);
    }
    const groups = groupsOf(context.modelFrame, by === undefined ? [] : [by], place);
    context.namedLatents.set(name, declareLatent({ ...options, name, distribution, plateaus }, groups, site, context));
    const [first, ...rest] = mixing.equations(name);
    context.display.equations.push({ ...first, note: `for each ${groups.name}` }, ...rest);
  }
}

/** While rows are chosen, each named latent is a column of ones. */
export function withPlaceholders(table: Table, { latent = {} }: Model): Table {
  const names = Object.keys(latent);
  const taken = names.find((name) => table.columns.has(name));
  if (taken !== undefined)
    throw new InputError(
      { label: `latent.${taken}`, quote: `${taken}:` },
      `${taken} is also a column.`,
      "Rename the latent.",
    );
  const ones = () => ({ kind: "number", values: new Float64Array(table.rowCount).fill(1) }) as const;
  return withColumns(
    table,
    names.map((name) => [name, ones()]),
  );
}

export const withoutPlaceholders = (modelFrame: ModelFrame, { latent = {} }: Model): ModelFrame => ({
  ...modelFrame,
  table: {
    ...modelFrame.table,
    columns: new Map([...modelFrame.table.columns].filter(([name]) => !Object.hasOwn(latent, name))),
  },
});

type Rows = Pick<ModelFrame, "table" | "weights">;

/** For a formula's means and SDs, each row comes twice at half its weight: with link values of 1, and of -1. */
export function withTwoValues({ table, weights }: Rows, named: ReadonlyMap<string, Latent>): Rows {
  const rows = sequence(2 * table.rowCount).map((k) => k % table.rowCount);
  const columns = [...named].map(([name, { distribution }]): [string, Column] => {
    const links = Float64Array.from(rows, (row, k) => (row === k ? 1 : -1));
    return [name, { kind: "number", values: distribution.domain === "real" ? links : links.map(Math.exp) }];
  });
  const whole = weights ? pickRows(weights, rows) : new Float64Array(rows.length).fill(1);
  return { table: withColumns(selectRows(table, rows), columns), weights: whole.map((weight) => weight / 2) };
}

/** Moves the latents out of each list of the table's columns. */
export function withLatentsApart(formula: FrozenFormula, named: ReadonlyMap<string, Latent>): FrozenFormula {
  function apart<Reader extends { readonly variables: readonly string[] }>(reader: Reader): Reader {
    const latents = reader.variables.filter((name) => named.has(name));
    const variables = reader.variables.filter((name) => !named.has(name));
    return latents.length > 0 ? { ...reader, variables, latents } : reader;
  }
  return { ...formula, columns: formula.columns.map(apart), ...(formula.offset && { offset: apart(formula.offset) }) };
}
