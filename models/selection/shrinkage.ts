// What the priors that shrink coefficients share: their groups, their scale and their coordinates.
import { InputError, suggest } from "../../src/base/errors.js";
import { option } from "../../src/dsl/define.js";
import type { BoundDistribution, Covered, Grouped, Shrinkage, Tails } from "../../src/dsl/distribution.js";
import type { ParameterBlock } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import { isSlots } from "../../src/dsl/shapes.js";
import type { BoundSlot } from "../../src/dsl/slot.js";
import { add, exp, log, mul, sub } from "../../src/graph/arithmetic.js";
import { sum } from "../../src/graph/columns.js";
import { data, type Node, toNode } from "../../src/graph/node.js";

export interface WithGroups {
  /** Each group's name, with its terms or columns: `{ liver: ["bili", "ast"] }`. Any other term is a group by itself. */
  readonly groups?: Readonly<Record<string, readonly string[]>>;
}

const isNames = (names: unknown) =>
  Array.isArray(names) && names.length > 0 && names.every((name) => typeof name === "string");

export const GROUPS = option(
  'a list of terms for each group, such as { liver: ["bili", "ast"] }',
  (value) => isSlots(value) && Object.values(value).every(isNames),
);

export const POSITIVE = option("a positive number", (value) => Number.isFinite(value) && Number(value) > 0);

/** Groups are in the order of their first coefficients. */
function groupsOf({ args, place }: Binder, { columns, block }: Covered): Grouped {
  const given = Object.entries((args as WithGroups).groups ?? {});
  const owners = new Map<number, string>();
  for (const [group, members] of given) {
    for (const member of members) {
      const found = [...columns.keys()].filter((k) => columns[k].name === member || columns[k].term === member);
      if (found.length === 0) {
        const hasOwn = block.members.some(({ name }) => name.endsWith(`[${member}]`));
        throw new InputError(
          place,
          `the group ${group} lists ${member}, which ${hasOwn ? "has a prior of its own" : "is not a term of that formula"}.`,
          hasOwn
            ? "Take it out of the group."
            : suggest(member, [...new Set(columns.map(({ term }) => term))], "terms"),
        );
      }
      for (const k of found) {
        const other = owners.get(k) ?? group;
        if (other !== group)
          throw new InputError(place, `${columns[k].name} is in both ${other} and ${group}.`, "Keep it in one group.");
        owners.set(k, group);
      }
    }
  }
  const clash = columns.find(({ term }, k) => !owners.has(k) && given.some(([group]) => group === term))?.term;
  if (clash !== undefined)
    throw new InputError(
      place,
      `the group ${clash} has the name of a term outside it.`,
      "List it there, or rename the group.",
    );
  const labels = columns.map(({ term }, k) => owners.get(k) ?? term);
  const names = [...new Set(labels)];
  const codes = Int32Array.from(labels, (label) => names.indexOf(label));
  return { names, codes, sizes: names.map((_, j) => codes.filter((code) => code === j).length) };
}

/** A block of auxiliary parameters, which are not saved with the draws. The construction supplies their density. */
export function auxiliaryBlock(
  { block }: Covered,
  name: string,
  length: number,
  { start = 0, discrete = false } = {},
): ParameterBlock {
  const members = Array.from({ length }, (_, k) => ({ name: `${block.key ?? ""}.${name}[${k + 1}]`, start, unit: 1 }));
  return { members, domain: "real", role: discrete ? "switches" : "effects", discrete, shifts: [], onlyInPriors: true };
}

/** The factors that turn effects per SD into the reported coefficients. */
export const unitsOf = ({ block, positions }: Covered): Node =>
  data(Array.from(positions, (position) => block.members[position].unit));

/**
 * A rough precision of an effect per SD, from the data alone. Each event gives about 1 for a hazard ratio, and less for odds
 * or among correlated covariates. It only shapes the coordinates.
 */
export const informationOf = ({ block, positions, events }: Covered): number =>
  (block.members[positions[0]].events ?? events) / 4;

/** Normal effects with these log SDs. Each coordinate is in units of its posterior SD, so large effects make no funnel. */
export function normalEffects(covered: Covered, free: Node, logSd: Node): { link: Node; logDensity: Node } {
  const logShare = mul(-0.5, log(add(1, mul(informationOf(covered), exp(mul(2, logSd))))));
  const standard = mul(free, exp(logShare));
  return {
    link: mul(standard, exp(logSd), unitsOf(covered)),
    logDensity: sum(sub(logShare, mul(0.5, standard, standard)), free.length),
  };
}

/** A shrinkage prior. `slots` are those that can widen its tails. */
export const shrinkagePrior = (
  binder: Binder,
  slots: readonly BoundSlot[],
  tails: Tails,
  shrink: (covered: Covered, groups: Grouped) => Omit<Shrinkage, "groups">,
): BoundDistribution => ({
  logDensity: () => toNode(NaN),
  lower: -Infinity,
  upper: Infinity,
  slots,
  known: false,
  tails,
  shrink(covered) {
    const groups = groupsOf(binder, covered);
    return { ...shrink(covered, groups), groups };
  },
});
