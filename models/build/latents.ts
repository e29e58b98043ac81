// Declares latents, and lets formulas read the named ones as they do columns.
import type { Column, FrozenFormula, Sample, Table } from "../../src/contracts/data.js";
import type { Model, PartDescription } from "../../src/contracts/description.js";
import type { Groups, Latent, LatentSpec, Mixing, Truncation } from "../../src/contracts/latent.js";
import type { Family } from "../../src/contracts/part.js";
import { selectRows, withColumns } from "../../src/data/table.js";
import { pickRows, sequence } from "../../src/graph/columns.js";
import { count, InputError } from "../../src/language/errors.js";
import { sidesOf } from "../dependence/pairs.js";
import { firstRecurrence } from "../dependence/recurrence.js";
import { groupsOf, sizesOf } from "./groups.js";
import { frozen, type Site, type Workbench } from "./workbench.js";

/** Each saved effect is a column of the draws. */
const MOST_SAVED = 2000;

function describe(spec: LatentSpec, groups: Groups, isSaved: boolean, bench: Workbench): void {
  if (groups.by.length === 0) return;
  const sizes = sizesOf(groups, bench.sample).sort();
  const [least, most] = [sizes[0], sizes[sizes.length - 1]].map((size) => Number(size.toPrecision(6)));
  const each = least === most ? count(most, "subject") : `${least} to ${count(most, "subject")}`;
  const unsaved = isSaved ? "" : " There are too many for their effects to be saved.";
  bench.notes.add(`${groups.name}: ${count(sizes.length, "group")} of ${each}.${unsaved}`);
  const recurs = (bench.sample.outcome && firstRecurrence(bench.sample.outcome)) !== undefined;
  const warning =
    most <= 1 && !recurs
      ? `Every ${groups.name} has one subject, so nothing shows how alike the members of a group are. That is left to the priors and to the shape of the model. Check that ${groups.name} names the groups.`
      : sizes.length < 5 && spec.law.families?.length !== 0
        ? `With only ${count(sizes.length, "group")}, the spread between levels of ${groups.name} depends much on its prior. Try another, or write factor(${groups.name}).`
        : undefined;
  if (warning && !bench.warnings.includes(warning)) bench.warnings.push(warning);
}

/** A choice that a run records. Format 1 began without these records, and a run that lacks one was fitted with `false`. */
const recorded = (key: string, choice: boolean, { numbers, isReopened }: Workbench): boolean =>
  frozen(numbers, key, () => [Number(choice && !isReopened)])[0] === 1;

/** A subject's own latent has, at entry, the distribution of those who survive to it. Recurrent events leave everyone at risk. */
function truncationOf({ truncation }: LatentSpec, { by }: Groups, key: string, bench: Workbench): Truncation {
  const { outcome } = bench.sample;
  const isGiven = truncation
    ? truncation === "member"
    : by.length > 0 || (outcome && firstRecurrence(outcome)) !== undefined;
  return recorded(`${key}.isGiven`, isGiven, bench) ? "member" : "group";
}

function sidesOfPairs({ codes }: Groups, key: string, bench: Workbench): Float64Array | undefined {
  const { outcome, weights } = bench.sample;
  const sides = sidesOf(codes, outcome?.spells);
  const arePairs = !sides.some(Number.isNaN) && !weights?.some((weight) => weight !== 1);
  return recorded(`${key}.hasSides`, arePairs, bench) ? sides : undefined;
}

export function declareLatent(spec: LatentSpec, groups: Groups, site: Site, bench: Workbench): Latent {
  const [name, prefix] = [
    site.nameOf(spec.name),
    `${spec.label ?? ""}${groups.by.length > 0 ? `${groups.name}=` : ""}`,
  ];
  const members = groups.labels.map((label) => ({ name: `${name}[${prefix}${label}]`, start: 0, unit: 1 }));
  const isSaved = bench.needsEffects || (groups.by.length > 0 && members.length <= MOST_SAVED);
  const own = { members, domain: spec.law.domain, role: "effects" } as const;
  const family: Family = isSaved ? bench.declare(own, site) : { ...own, shifts: [], onlyInPriors: false };
  describe(spec, groups, isSaved, bench);
  const key = `${name}[${spec.label ?? ""}${groups.name}]`;
  const truncation = truncationOf(spec, groups, key, bench);
  const sides = spec.mayOppose ? sidesOfPairs(groups, key, bench) : undefined;
  const focus = spec.focus && recorded(`${key}.hasFocus`, true, bench) ? spec.focus : undefined;
  const latent = { ...spec, name, key, groups, truncation, sides, focus, family, isSaved, loadings: [] };
  bench.latents.push(latent);
  return latent;
}

const STANDARD: PartDescription = { part: "normal", args: { mean: 0, sd: 1 } };

export function declareNamed(
  { latent = {} }: Model,
  bindMixing: (description: PartDescription, site: Site) => Mixing,
  bench: Workbench,
): void {
  for (const [name, { distribution = STANDARD, by, ...options }] of Object.entries(latent)) {
    const place = { label: `latent.${name}`, quote: `${name}:` };
    const site = { place, reference: { typical: 1, seen: 1, sd: 1, latent: false }, nameOf: String, inPrior: false };
    const mixing = bindMixing(distribution, { ...site, nameOf: (slot) => `${name}.${slot}` });
    const { law, plateaus, shift } = mixing;
    if (!law || shift) {
      const fix = "Use normal, logNormal, gamma or inverseGaussian.";
      throw new InputError(place, `${distribution.part} is for frailty(...) alone.`, fix);
    }
    const groups = groupsOf(bench.sample, by === undefined ? [] : [by], place);
    bench.named.set(name, declareLatent({ ...options, name, law, plateaus }, groups, site, bench));
    const [first, ...rest] = mixing.equations(name);
    bench.equations.push({ ...first, note: `for each ${groups.name}` }, ...rest);
  }
}

/** While rows are chosen, each named latent is a column of ones. */
export function withStandIns(table: Table, { latent = {} }: Model): Table {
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

export const withoutStandIns = (sample: Sample, { latent = {} }: Model): Sample => ({
  ...sample,
  table: {
    ...sample.table,
    columns: new Map([...sample.table.columns].filter(([name]) => !Object.hasOwn(latent, name))),
  },
});

type Rows = Pick<Sample, "table" | "weights">;

/** For a formula's means and SDs, each row comes twice at half its weight: with link values of 1, and of -1. */
export function withTwoValues({ table, weights }: Rows, named: ReadonlyMap<string, Latent>): Rows {
  const rows = sequence(2 * table.rowCount).map((k) => k % table.rowCount);
  const columns = [...named].map(([name, { law }]): [string, Column] => {
    const links = Float64Array.from(rows, (row, k) => (row === k ? 1 : -1));
    return [name, { kind: "number", values: law.domain === "real" ? links : links.map(Math.exp) }];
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
