// The corners of additive terms, which keep their hazard positive.
//
// Each term is a weighted mean of positive hazards, one at each corner of its range: a factor's levels, or a number's
// least and greatest values. Those are exactly the additive models whose hazard is nowhere negative. Terms that exclude
// or imply each other, as hand-made indicators do, are joined, so that their corners are the combinations that occur.
import { InputError, list } from "../../src/base/errors.js";
import type { FrozenFormula } from "../../src/data/formula/frozen.js";
import type { Conditions, Term } from "../../src/dsl/conditions.js";
import type { ParameterBlock } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import { add, mul, sub } from "../../src/graph/arithmetic.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { apply, type Node } from "../../src/graph/node.js";
import { invert } from "../../src/math/sweep.js";
import { cone, hazardConditions, interceptTerms, riskRows } from "../conditions.js";
import { logScaleIntercept } from "../lifetime.js";
import type { AdditiveTerm } from "./additive.js";
import { distinctRows, refuseBindingCorners } from "./corner-checks.js";
import { formatRounded } from "./cuts.js";

type Bound = ReturnType<Binder["formula"]>;

function separateTerms({ formula, ranges }: Bound): AdditiveTerm[] {
  const factorOf = ({ parts }: FrozenFormula["columns"][number]) =>
    formula.factors.find(({ name }) => parts.length === 1 && parts[0].kind === "level" && parts[0].factor === name);
  return formula.columns.flatMap((column, j): AdditiveTerm[] => {
    const factor = factorOf(column);
    const ends = ranges[j].map((end) => `${column.name}=${formatRounded(end)}`);
    const isCategorical = column.comparison === "1 against 0";
    if (!factor) return [{ columns: [j], labels: ends, corners: ranges[j].map((end) => [end]), isCategorical }];
    const columns = [...formula.columns.keys()].filter((k) => factorOf(formula.columns[k]) === factor);
    const labels = [
      `${factor.name}=${factor.isNumbered ? "#1" : factor.reference}`,
      ...columns.map((k) => formula.columns[k].name),
    ];
    const corners = labels.map((_, corner) => columns.map((__, k) => Number(corner === k + 1)));
    return columns[0] === j ? [{ columns, labels, corners, isCategorical: true }] : [];
  });
}

/** Each group of columns that has only one more distinct row than it has columns: its size, the columns, then those rows. */
function findJoined(terms: readonly AdditiveTerm[], { values }: Bound): number[] {
  const groups = terms.map(({ columns }) => ({ columns, corners: [] as number[][] }));
  for (let k = 0; k < groups.length; k++) {
    for (let other = k + 1; other < groups.length; other++) {
      const columns = [...groups[k].columns, ...groups[other].columns];
      const corners = distinctRows(
        columns.map((j) => values[j]),
        columns.length + 1,
      );
      if (corners?.length !== columns.length + 1 || !invert(edgesOf(corners))) continue;
      groups[k] = { columns, corners };
      groups.splice(other, 1);
      other = k;
    }
  }
  return groups.flatMap(({ columns, corners }) =>
    corners.length > 0 ? [columns.length, ...columns, ...corners.flat()] : [],
  );
}

export function additiveTerms(bound: Bound, binder: Binder): AdditiveTerm[] {
  let terms = separateTerms(bound);
  const joined = [...binder.freeze("corners", () => (binder.isReopened ? [] : findJoined(terms, bound)))];
  while (joined.length > 0) {
    const columns = joined.splice(0, joined.shift());
    const corners = [0, ...columns].map(() => joined.splice(0, columns.length));
    const labels = corners.map((corner) =>
      corner.map((value, k) => `${bound.formula.columns[columns[k]].name}=${formatRounded(value)}`).join(":"),
    );
    terms = terms.flatMap((term) =>
      term.columns[0] === columns[0]
        ? { columns, corners, labels, isCategorical: true }
        : columns.includes(term.columns[0])
          ? []
          : term,
    );
  }
  if (!binder.isReopened) refuseBindingCorners(terms, bound.values, binder);
  return terms.length > 0 ? terms : [{ columns: [], corners: [[]], labels: [undefined], isCategorical: true }];
}

const edgesOf = ([first, ...others]: AdditiveTerm["corners"]) =>
  others.map((corner) => corner.map((value, k) => value - first[k]));

/** Row k holds column k's slope for each unit by which a later corner's hazard exceeds the first's. */
export const slopesOf = ({ corners }: AdditiveTerm): number[][] => invert(edgesOf(corners)) ?? [];

export const linearCombination = (multiples: readonly number[], nodes: readonly Node[]): Node =>
  add(...nodes.flatMap((node, k) => (multiples[k] === 0 ? [] : mul(multiples[k], node))));

/** Each corner's weight in each row. */
export function weightsOf(term: AdditiveTerm, formula: FrozenFormula, design: Node[], binder: Binder): Node[] {
  const { columns, corners, labels } = term;
  const slopes = slopesOf(term);
  const fromFirst = columns.map((j, k) => sub(design[j], corners[0][k]));
  const others = columns.map((_, corner) =>
    linearCombination(
      slopes.map((row) => row[corner]),
      fromFirst,
    ),
  );
  const weights = [sub(1, add(...others)), ...others];
  const own = columns.map((j) => formula.columns[j]);
  const isLevels = own.every(({ parts }) => parts.every(({ kind }) => kind === "level"));
  const names = list(own.map(({ name }) => name));
  const range = `The hazard is known to be positive only ${columns.length > 1 ? `for ${list(labels.map(String))}` : `from ${corners.flat().map(formatRounded).join(" to ")}`}, the range that was fitted.`;
  if (!weights.every(({ constant }) => constant)) {
    if (isLevels) return weights;
    const fix = "Make it a factor, or move it to a regression around this one.";
    throw new InputError(binder.place, `${names} is imputed, and could leave its range. ${range}`, fix);
  }
  const row = Math.max(...weights.map((weight) => evaluate(weight).findIndex((share) => share < -1e-12)));
  if (row < 0) return weights.map((weight) => apply("max", weight, 0));
  const found = list(columns.map((j, k) => `${own[k].name} is ${formatRounded(evaluate(design[j])[row])}`));
  throw new InputError(binder.place, `${found}. ${range}`, "Use a value within it.");
}

/** `blocks` hold the hazards of each term's corners in turn. */
export function additiveConditions(
  terms: readonly AdditiveTerm[],
  formula: FrozenFormula,
  blocks: readonly ParameterBlock[],
  cuts: readonly number[],
): Conditions {
  const needs = [{ blocks, of: "value", per: "eventAtZero" } as const];
  const [{ columns, corners, isCategorical }] = terms;
  const everywhere = blocks.map((block): Term => ({ block, sign: 1, stepped: true }));
  // With one term, a corner alone gives the hazard of the rows that lie at it.
  const alone = (terms.length > 1 ? [] : everywhere).map((term, v) => ({
    ...term,
    corner: { formula, values: columns.map((j, k) => [j, corners[v][k]] as const) },
  }));
  if (alone.length > 0 && isCategorical) return hazardConditions(alone, { cuts, needs });
  const conditions = hazardConditions(interceptTerms(logScaleIntercept(blocks)), { needs });
  const vanishing = everywhere.map((term, v) =>
    cone(
      "the other corners can carry the events",
      { ...riskRows([term]), cuts, event: "up" },
      ...alone.slice(v, v + 1).map((own) => ({ ...riskRows([own]), cuts })),
    ),
  );
  return { ...conditions, necessary: [...conditions.necessary, ...vanishing] };
}
