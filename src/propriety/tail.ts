// Turns a part's declared constraints into the rows of a cone over particular cases.
import { riskRows } from "../../models/conditions.js";
import type { ConeSpec, Constraint, Term } from "../dsl/conditions.js";
import { sumBy } from "../math/reductions.js";
import type { Cases } from "./cases.js";
import { topsOfRiskSets } from "./late-risk-sets.js";
import { type Anchors, columnOf, placedBy, predictorTail, type TailOptions } from "./predictor.js";
import type { Priors } from "./priors.js";
import { riskSetRows } from "./risk-set-rows.js";
import type { Differences, Tail } from "./tail-types.js";

const differences = (plus: readonly number[], minus: readonly number[]): Differences => ({
  plus: new Int32Array(plus),
  minus: new Int32Array(minus),
});

export const termsIn = ({ constraints }: ConeSpec): Term[] =>
  constraints.flatMap((constraint) => (constraint.kind === "categories" ? constraint.levels.flat() : constraint.terms));

/** A baseline that moves as a whole goes by the name of its first member. */
const namesInTerm = ({ block, together }: Term) =>
  block.members.slice(0, together ? 1 : undefined).map(({ name }) => name);

export const namesIn = (spec: ConeSpec): string[] => [...new Set(termsIn(spec).flatMap(namesInTerm))];

const placing = ({ together = [] }: Term, priors: Anchors) => together.flatMap((block) => placedBy({ block }, priors));

/** The parameters that can move by themselves. A whole baseline can only if one prior locates it. */
export const movableIn = (spec: ConeSpec, priors: Anchors): string[] => [
  ...new Set(termsIn(spec).flatMap((term) => (placing(term, priors).length > 1 ? [] : namesInTerm(term)))),
];

/** Whether it is known what happens to the intercepts when a slope moves: priors at the mean covariates carry them along. */
export const isAnchored = (spec: ConeSpec, priors: Priors): boolean =>
  termsIn(spec).every(
    (term) =>
      new Set(placing(term, priors).map(priors.isAtMean)).size <= 1 &&
      !namesInTerm(term).some((name) => priors.entangled.has(name) && priors.isAtMean(name)),
  );

/** Theorem 2.2's rows. The comparisons within risk sets follow from them, except among subjects with time 0. */
function processRows(cases: Cases, strata: Int32Array, priors: Anchors): Differences {
  const { rows } = predictorTail(riskRows([]), cases, priors, {});
  const atZero = [...cases.value.keys()].filter((i) => cases.value[i] === 0);
  const among = riskSetRows(
    new Float64Array(atZero.length),
    atZero.map((i) => cases.events[i]),
    atZero.map((i) => strata[i]),
  );
  const joined = (side: keyof Differences) => [...rows[side], ...among[side].map((k) => atZero[k])];
  return differences(joined("plus"), joined("minus"));
}

/** Tables one above another. */
function stack(tails: readonly Tail[]): Tail {
  const tops = tails.map((_, k) => sumBy(tails.slice(0, k), ({ height }) => height));
  const moved = (side: keyof Differences) =>
    tails.flatMap(({ rows }, k) => [...rows[side].map((row) => (row < 0 ? row : row + tops[k]))]);
  const height = sumBy(tails, (tail) => tail.height);
  function column(name: string): Float64Array {
    const whole = new Float64Array(height);
    tails.forEach((tail, k) => whole.set(tail.column(name), tops[k]));
    return whole;
  }
  return {
    height,
    column,
    rows: differences(moved("plus"), moved("minus")),
    unexposed: tails.some(({ unexposed }) => unexposed),
  };
}

function constraintTail(constraint: Constraint, cases: Cases, priors: Anchors, options: TailOptions): Tail {
  const { value } = cases;
  function table(terms: readonly Term[], rows: Differences = differences([], [])): Tail {
    const height = value.length;
    return { height, rows, unexposed: false, column: (name) => columnOf(name, terms, cases, { height }, priors) };
  }
  switch (constraint.kind) {
    case "rows":
      return predictorTail(constraint, cases, priors, options);
    case "riskSets": {
      const strata = cases.strata(constraint.regression);
      if (!cases.entry) return table(constraint.terms, riskSetRows(value, cases.events, strata));
      // The comparisons to start from are those with whoever stays longest.
      const steepest = topsOfRiskSets(cases, strata);
      return { ...table(constraint.terms, steepest(value)), steepest };
    }
    case "gammaProcess":
      return table(constraint.terms, processRows(cases, cases.strata(constraint.regression), priors));
    case "categories": {
      // Each case's own level is compared with every other. The first level's predictor is 0.
      const cell = (i: number, level: number) => (level === 0 ? -1 : (level - 1) * value.length + i);
      const pairs = [...value].flatMap((own, i) =>
        [0, ...constraint.levels.map((_, k) => k + 1)].flatMap((level) =>
          level === own ? [] : [[cell(i, level), cell(i, own)]],
        ),
      );
      return {
        ...stack(constraint.levels.map((terms) => table(terms))),
        rows: differences(
          pairs.map(([row]) => row),
          pairs.map(([, row]) => row),
        ),
      };
    }
  }
}

export function tailOf({ constraints }: ConeSpec, cases: Cases, priors: Anchors, options: TailOptions = {}): Tail {
  const tails = constraints.map((constraint) => constraintTail(constraint, cases, priors, options));
  return tails.length === 1 ? tails[0] : stack(tails);
}
