// Each prior as a density for the parameter as reported, to draw behind its posterior.
import type { BoundModel } from "../../models/build/bound-model.js";
import { shiftOf, viewOf } from "../../models/build/coordinates.js";
import { constrain, endNode, LINKS, unconstrain } from "../../models/build/links.js";
import type { PriorBlock } from "../../models/build/priors.js";
import { parameterFrame } from "../../models/build/rows.js";
import { printArgument } from "../../models/build/script.js";
import type { Draws } from "../contracts/draws.js";
import type { Frame } from "../contracts/part.js";
import type { PriorView } from "../contracts/report.js";
import { quantiles } from "../diagnostics/quantile.js";
import { add, div, exp, mul } from "../graph/arithmetic.js";
import { broadcast } from "../graph/columns.js";
import { derivative } from "../graph/derivative.js";
import { evaluate, evaluateAll, type Inputs } from "../graph/interpreter.js";
import { data, type Node, toNode } from "../graph/node.js";
import { LOG_SQRT_TWO_PI, logGamma } from "../math/special.js";
import { DRAW, valuesFromDraw } from "./draw-values.js";

/** Nodes at sinh(k / 100) / 1e6 from the centre cover widths from 1e-7 to 1e7, each to about 1%. */
const [NODES, SPACING, FINEST] = [3200, 0.01, 1e-6];

/** The prior's mass within its limits, where they cut some off. `near` is a point in the bulk of the posterior. */
function massWithin(block: PriorBlock, frame: Frame, [lower, upper]: readonly number[], near: number): number {
  const centre = unconstrain(near, lower, upper);
  const steps = Array.from({ length: 2 * NODES + 1 }, (_, k) => (k - NODES) * SPACING);
  const [from, to] = [lower, upper].map(endNode);
  const { value, logSlope } = constrain(data(steps.map((step) => centre + FINEST * Math.sinh(step))), from, to);
  const logs = evaluate(broadcast(add(block.distribution.logDensity(value, frame), logSlope), steps.length));
  return steps.reduce((total, step, k) => total + (Math.exp(logs[k]) * FINEST * Math.cosh(step) * SPACING || 0), 0);
}

function densityOf(
  block: PriorBlock,
  position: number,
  frame: Frame,
  inputs: Inputs,
  median: number,
): PriorView["density"] {
  const { family, distribution } = block;
  const view = viewOf({ ...block, positions: Int32Array.of(position) });
  const isStandard = distribution.view?.atMean === true || distribution.view?.perSd === true;
  const standard = (link: Node) => div(add(link, shiftOf(family, frame)), exp(family.logStretch?.(frame) ?? 0));
  const seen = (x: Node) =>
    view.fromLink(isStandard ? standard(LINKS[family.domain].apply(x)) : LINKS[family.domain].apply(x));
  return (points) => {
    const ends = [block.lower, block.upper].map((end) =>
      typeof end === "number" ? end : evaluate(end.value(frame), inputs)[0],
    );
    const isWhole = !block.cut && !block.bounded;
    const mass =
      isWhole || !distribution.known ? 1 : massWithin(block, frame, ends, evaluate(seen(toNode(median)), inputs)[0]);
    // One more point keeps a single one from being folded into a constant.
    const x = data([...points, median]);
    const value = seen(x);
    const logDensity = broadcast(distribution.logDensity(value, frame), x.length);
    const [values, slopes, logs] = evaluateAll([value, derivative(value, x), logDensity], inputs);
    return points.map((_, k) =>
      values[k] >= ends[0] && values[k] <= ends[1] ? (Math.exp(logs[k]) * slopes[k]) / mass || 0 : 0,
    );
  };
}

/** Under a Dirichlet prior, each share has a beta distribution. */
function shareDensity({ description, family }: PriorBlock, position: number): PriorView["density"] {
  if (description.part !== "dirichlet" || family.members.length < 2) return undefined;
  const given = [description.args.concentration].flat() as number[];
  const all = family.members.map((_, j) => given.at(j) ?? given[0]);
  const [own, total] = [all[position], all.reduce((a, b) => a + b)];
  const scale = logGamma(total) - logGamma(own) - logGamma(total - own);
  return (points) =>
    points.map((x) =>
      x > 0 && x < 1 ? Math.exp(scale + (own - 1) * Math.log(x) + (total - own - 1) * Math.log1p(-x)) : 0,
    );
}

/** Under `jointNormal`, each slope alone is normal. */
function marginalOf(block: PriorBlock, position: number): PriorBlock {
  const sd = block.marginalSd?.(position);
  if (sd === undefined) return block;
  const logDensity = (x: Node) => add(mul(-0.5 / sd ** 2, x, x), -Math.log(sd) - LOG_SQRT_TWO_PI);
  return { ...block, distribution: { ...block.distribution, logDensity, joint: false } };
}

/** A prior that depends on other parameters is drawn with those at their posterior medians. */
export function priorViews(model: BoundModel, draws: Draws): PriorView[] {
  const medians = Float64Array.from(draws.columns, (column) => quantiles(column, [0.5])[0]);
  const frame = parameterFrame(model, valuesFromDraw(model, draws));
  return model.priors.flatMap((block) =>
    Array.from(block.positions, (position) => {
      const { name } = block.family.members[position];
      const own = marginalOf(block, position);
      // A covariance stated at the mean covariates gives its members at 0 no density of their own.
      const isMoved = block.family.fromMean !== undefined && block.distribution.view?.atMean === true;
      const density =
        isMoved ||
        block.improper ||
        block.chained ||
        block.shrinkage ||
        own.distribution.joint ||
        block.distribution.unchecked
          ? shareDensity(block, position)
          : densityOf(own, position, frame, { [DRAW]: medians }, medians[draws.names.indexOf(name)]);
      return {
        parameter: name,
        text: printArgument(block.description),
        isDefault: block.source === "default",
        density,
      };
    }),
  );
}
