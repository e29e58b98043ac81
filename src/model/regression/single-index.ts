// Binds `index(a + b + c)`: a direction on the unit sphere, and a smooth link with a random-walk prior (after Sun 2007).
import { normal, studentT, truncated } from "../../../models/index.js";
import { LINK_STEPS, linkAt } from "../../../models/regression/index-link.js";
import { InputError, type Place } from "../../base/errors.js";
import type { FrozenFormula } from "../../data/formula/frozen.js";
import { momentsOf } from "../../data/moments.js";
import type { Construction, IndexTerm, Parameter, ParameterBlock, Values } from "../../dsl/parameters.js";
import { add, div, exp, log, mul, sub } from "../../graph/arithmetic.js";
import { element, matrixOf, matVec, sum } from "../../graph/columns.js";
import { evaluate } from "../../graph/interpreter.js";
import { apply, type Node, toNode } from "../../graph/node.js";
import { printName } from "../../language/print.js";
import { cholesky, rowOf, solveLower, transpose } from "../../math/linear-algebra.js";
import { sumBy } from "../../math/reductions.js";
import { builderFor } from "../column-builder.js";
import { type BindContext, frozen, type Site } from "../context.js";
import { eventsOf } from "../follow-up.js";
import { roundToUnit } from "../links.js";

/** The length of the unnormalised direction is about the root of this, and so stays clear of the singularity at 0. */
const DEGREES = 16;
/** A column of which the others leave less than this share of the SD is collinear with them. */
const COLLINEAR = 1e-6;

/** About this many events give a precision of 1 for one step of the link. It only shapes the coordinates. */
const EVENTS_PER_STEP = 50;

/** Standard normal steps. Their coordinates are in units of a rough posterior SD, so that a rough link makes no funnel. */
const standardSteps = (sd: ParameterBlock, information: number): Construction => ({
  hidden: [],
  transform(free, frame) {
    const logShare = mul(-0.5, log(add(1, mul(information, frame.of(sd), frame.of(sd)))));
    const link = mul(free, exp(logShare));
    return { link, logDensity: sum(sub(logShare, mul(0.5, link, link))) };
  },
});

/** Over the rows that have every column. */
function correlationOf(
  formula: FrozenFormula,
  place: Place,
  { formulaTable: table, modelFrame }: BindContext,
): number[] {
  const builder = builderFor(formula, table, place);
  const weights = modelFrame.subjectWeights ?? modelFrame.weights;
  const all = formula.columns.map(({ parts }) => evaluate(builder.product(parts)));
  const missingAsNaN = all[0].map((_, i) => sumBy(all, (column) => 0 * column[i]));
  const columns = all.map((column) => {
    const { mean, sd } = momentsOf(
      column.map((value, i) => value + missingAsNaN[i]),
      weights,
    );
    return column.map((value, i) => (value + missingAsNaN[i] - mean) / sd);
  });
  const moment = (a: Float64Array, b: Float64Array) =>
    momentsOf(
      a.map((value, i) => value * b[i]),
      weights,
    ).mean;
  return columns.flatMap((a) => columns.map((b) => moment(a, b) / Math.sqrt(moment(a, a) * moment(b, b))));
}

const times = (columns: readonly Float64Array[], vector: Node) => matVec(matrixOf(columns, columns.length), vector);
const rowsOf = (matrix: Float64Array, size: number) => Array.from({ length: size }, (_, j) => rowOf(matrix, j, size));

/** Uniform over the directions of the whitened columns. `root` is the Cholesky factor of their correlation. */
function onSphere(root: Float64Array, size: number): Construction {
  const inverse = new Float64Array(size * size);
  rowsOf(inverse, size).forEach((column, j) => solveLower(root, size, column.with(j, 1), column));
  return {
    hidden: [],
    transform(free) {
      const weights = times(rowsOf(transpose(inverse, size), size), free);
      const square = sum(mul(free, free));
      const degrees = Math.max(DEGREES, size);
      return {
        link: div(weights, apply("sqrt", sum(mul(weights, weights)))),
        logDensity: sub(mul((degrees - size) / 2, log(square)), mul(degrees / 2, square)),
      };
    },
  };
}

function check({ columns }: FrozenFormula, linear: FrozenFormula, place: Place): void {
  const twice = columns.find(({ name }) => linear.columns.some((other) => other.name === name));
  if (twice)
    throw new InputError(
      place,
      `${twice.name} is both in the index and beside it, and a straight link cannot tell those apart.`,
      "Keep it in one place.",
    );
  if (columns.some(({ latents }) => latents))
    throw new InputError(place, "an index cannot hold a latent.", "Add it beside the index.");
  if (columns.every(({ parts }) => parts.every(({ kind }) => kind === "level")))
    throw new InputError(
      place,
      "an index of factors alone has too few values for a smooth link.",
      "Add a number to it, or write the factors as plain terms.",
    );
}

export function bindIndex(
  formula: FrozenFormula,
  { key, unit, linear }: { key: string; unit: number; linear: FrozenFormula },
  site: Site,
  context: BindContext,
): IndexTerm {
  const { columns } = formula;
  const size = columns.length;
  check(formula, linear, site.place);
  const correlation = frozen(context.resolved.numbers, `${key}.correlation`, () =>
    correlationOf(formula, site.place, context),
  );
  const matrix = Float64Array.from(correlation);
  const root = cholesky(matrix, size);
  if (!root || columns.some((_, j) => !(root[j * size + j] > COLLINEAR)))
    throw new InputError(
      site.place,
      "the covariates of the index are collinear.",
      "Remove one that the others determine.",
    );

  const built = (names: string[], start: number, construction: Construction) =>
    context.declare(
      { members: names.map((name) => ({ name, start, unit: 1 })), domain: "real", role: "index", construction },
      site,
    );
  const single = (member: Parameter, domain: ParameterBlock["domain"]) =>
    context.declare({ key: member.name, members: [member], domain }, site);
  const direction =
    size > 1
      ? built(
          columns.map(({ name }) => `${key}[${name}]`),
          size ** -0.5,
          onSphere(root, size),
        )
      : undefined;
  const slope = single(
    { name: `${key}.slope`, start: 0, unit, defaultPrior: normal(0, roundToUnit(2.5 * unit, unit)) },
    "real",
  );
  const halfT = truncated(studentT(3, 0, roundToUnit(unit / 2, unit)), { lower: 0 });
  const sd = single({ name: `${key}.sd`, start: Math.log(unit / 4), unit: 1, defaultPrior: halfT }, "positive");
  const steps = built(
    Array.from({ length: LINK_STEPS }, (_, j) => `${key}.step[${j + 1}]`),
    0,
    standardSteps(sd, eventsOf(context.modelFrame) / EVENTS_PER_STEP / unit ** 2),
  );

  function weights(values: Values): Node[] {
    if (!direction) return [toNode(1 / columns[0].sd)];
    const perSd = values.of(direction);
    const scaled = div(perSd, apply("sqrt", sum(mul(perSd, times(rowsOf(matrix, size), perSd)))));
    return columns.map((column, j) => div(element(scaled, j), column.sd));
  }
  return {
    key,
    formula,
    correlation,
    direction,
    slope,
    sd,
    steps,
    weights,
    score: (given, values) => add(...weights(values).map((weight, j) => mul(sub(given[j], columns[j].mean), weight))),
    link: (score, values) =>
      linkAt(
        score,
        values.of(slope),
        steps.members.map((_, j) => mul(values.of(sd), element(values.of(steps), j))),
      ),
  };
}

export const displayIndex = ({ key }: IndexTerm): string => `psi(${printName(key)})`;
