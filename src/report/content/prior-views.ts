// Each prior as a density for the parameter as reported, to draw behind its posterior.
import type { Draws } from "../../../samplers/draws.js";
import { quantiles } from "../../diagnostics/quantile.js";
import type { Frame } from "../../dsl/parameters.js";
import { add, div, exp, mul } from "../../graph/arithmetic.js";
import { broadcast } from "../../graph/columns.js";
import { derivative } from "../../graph/derivative.js";
import { evaluate, evaluateAll, type Inputs } from "../../graph/interpreter.js";
import { data, type Node, toNode } from "../../graph/node.js";
import { sumBy, sumOf } from "../../math/reductions.js";
import { LOG_SQRT_TWO_PI, logGamma } from "../../math/special.js";
import { viewOf } from "../../model/coordinates/prior-view.js";
import { shiftOf } from "../../model/coordinates/standard.js";
import { constrain, endNode, LINKS, unconstrain } from "../../model/links.js";
import type { BoundModel } from "../../model/model.js";
import { printArgument } from "../../model/print.js";
import type { PriorBlock } from "../../model/priors/prior-block.js";
import { parameterFrame } from "../../model/rows.js";
import { DRAW, valuesFromDraw } from "../../predict/draws/values.js";
import type { PriorView } from "../types.js";

/** Nodes at sinh(k / 100) / 1e6 from the centre cover widths from 1e-7 to 1e7, each to about 1%. */
const NODES = 3200;
const SPACING = 0.01;
const FINEST = 1e-6;

/** The prior's mass within its limits, where they cut some off. `near` is a point in the bulk of the posterior. */
function massWithin(priorBlock: PriorBlock, frame: Frame, [lower, upper]: readonly number[], near: number): number {
  const centre = unconstrain(near, lower, upper);
  const steps = Array.from({ length: 2 * NODES + 1 }, (_, k) => (k - NODES) * SPACING);
  const [from, to] = [lower, upper].map(endNode);
  const { value, logSlope } = constrain(data(steps.map((step) => centre + FINEST * Math.sinh(step))), from, to);
  const logs = evaluate(broadcast(add(priorBlock.distribution.logDensity(value, frame), logSlope), steps.length));
  return sumBy(steps, (step, k) => Math.exp(logs[k]) * FINEST * Math.cosh(step) * SPACING || 0);
}

function densityOf(
  priorBlock: PriorBlock,
  position: number,
  frame: Frame,
  inputs: Inputs,
  median: number,
): PriorView["density"] {
  const { block, distribution } = priorBlock;
  const view = viewOf({ ...priorBlock, positions: Int32Array.of(position) });
  const isStandard = distribution.view?.atMean === true || distribution.view?.perSd === true;
  const standard = (link: Node) => div(add(link, shiftOf(block, frame)), exp(block.logStretch?.(frame) ?? 0));
  const seen = (x: Node) =>
    view.fromLink(isStandard ? standard(LINKS[block.domain].apply(x)) : LINKS[block.domain].apply(x));
  return (points) => {
    const ends = [priorBlock.lower, priorBlock.upper].map((end) =>
      typeof end === "number" ? end : evaluate(end.value(frame), inputs)[0],
    );
    const isWhole = !priorBlock.cut && !priorBlock.bounded;
    const mass =
      isWhole || !distribution.known
        ? 1
        : massWithin(priorBlock, frame, ends, evaluate(seen(toNode(median)), inputs)[0]);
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

/** Under a Dirichlet prior, each component has a beta distribution. */
function dirichletMarginal({ description, block }: PriorBlock, position: number): PriorView["density"] {
  if (description.part !== "dirichlet" || block.members.length < 2) return undefined;
  const given = [description.args.concentration].flat() as number[];
  const all = block.members.map((_, j) => given.at(j) ?? given[0]);
  const own = all[position];
  const total = sumOf(all);
  const scale = logGamma(total) - logGamma(own) - logGamma(total - own);
  return (points) =>
    points.map((x) =>
      x > 0 && x < 1 ? Math.exp(scale + (own - 1) * Math.log(x) + (total - own - 1) * Math.log1p(-x)) : 0,
    );
}

/** Under `jointNormal`, each slope alone is normal. */
function marginalOf(priorBlock: PriorBlock, position: number): PriorBlock {
  const sd = priorBlock.marginalSd?.(position);
  if (sd === undefined) return priorBlock;
  const logDensity = (x: Node) => add(mul(-0.5 / sd ** 2, x, x), -Math.log(sd) - LOG_SQRT_TWO_PI);
  return { ...priorBlock, distribution: { ...priorBlock.distribution, logDensity, joint: false } };
}

/** A prior that depends on other parameters is drawn with those at their posterior medians. */
export function priorViews(model: BoundModel, draws: Draws): PriorView[] {
  const medians = Float64Array.from(draws.columns, (column) => quantiles(column, [0.5])[0]);
  const frame = parameterFrame(model, valuesFromDraw(model, draws));
  return model.priors.flatMap((priorBlock) =>
    Array.from(priorBlock.positions, (position) => {
      const { name } = priorBlock.block.members[position];
      const own = marginalOf(priorBlock, position);
      // A covariance stated at the mean covariates gives its members at 0 no density of their own.
      const isMoved = priorBlock.block.fromMean !== undefined && priorBlock.distribution.view?.atMean === true;
      const density = model.target?.names.includes(name)
        ? undefined
        : isMoved ||
            priorBlock.improper ||
            priorBlock.chained ||
            priorBlock.shrinkage ||
            own.distribution.joint ||
            priorBlock.distribution.unchecked
          ? dirichletMarginal(priorBlock, position)
          : densityOf(own, position, frame, { [DRAW]: medians }, medians[draws.names.indexOf(name)]);
      return {
        parameter: name,
        text: printArgument(priorBlock.description),
        isDefault: priorBlock.source === "default",
        density,
      };
    }),
  );
}
