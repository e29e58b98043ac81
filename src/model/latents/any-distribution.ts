// Makes any continuous distribution that of a latent, from its density alone.
import { NO_BOUND } from "../../../models/conditions.js";
import { parameterBlocksOf, valueOf } from "../../../models/dependence/distributions.js";
import { InputError, type Place } from "../../base/errors.js";
import type { PartDescription } from "../../dsl/description.js";
import type { BoundDistribution, Mixing } from "../../dsl/distribution.js";
import type { Frame, LatentDistribution, Values } from "../../dsl/parameters.js";
import { add } from "../../graph/arithmetic.js";
import { evaluate } from "../../graph/interpreter.js";
import { data, type Node, toNode } from "../../graph/node.js";
import { constrain, endNode } from "../links.js";
import { partOf } from "../registry.js";

const SYMMETRIC = ["studentT", "cauchy", "laplace", "logistic"];
const NO_VALUES: Values = { of: () => toNode(NaN), named: () => toNode(NaN) };
/** With this many moments, 1e-9 or less of the mass lies beyond the reach of nodes that are stretched once. */
const MODERATE_MOMENTS = 4;

/** A location that is left out is 0, since an intercept or a baseline already stands for it. */
export const withLocation = (description: PartDescription): PartDescription =>
  "location" in partOf(description).arguments
    ? { ...description, args: { location: 0, ...description.args } }
    : description;

/** The median of a known density, and the SD of a normal with the same quartiles. */
function centreAndSpread(logDensity: (free: Node) => Node): [number, number] {
  const steps = Array.from({ length: 16_001 }, (_, k) => k / 1000 - 8);
  const points = steps.map(Math.sinh);
  const logs = evaluate(logDensity(data(points))).map((log, k) => log + Math.log(Math.cosh(steps[k])));
  const most = logs.reduce((a, b) => (b > a && b < Infinity ? b : a), -Infinity);
  let total = 0;
  const totals = logs.map((log) => (total += Number.isFinite(log) ? Math.exp(log - most) : 0));
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => totals.findIndex((sum) => sum >= share * total));
  return [points[middle], (points[Math.max(high, low + 1)] - points[low]) / 1.35];
}

export function mixingFrom(bound: BoundDistribution, { part, args }: PartDescription, place: Place): Mixing {
  const { lower, upper, slots, locationScale, tails } = bound;
  if ([bound.flat, bound.unchecked, bound.joint, bound.steps, bound.view].some(Boolean) || !bound.equations) {
    const fix = "Use a proper distribution of one number, such as  studentT(4, 0, halfNormal(1))";
    throw new InputError(place, `${part}(...) cannot be the distribution of a latent or a frailty.`, fix);
  }
  for (const slot of slots) if (!slot.typical || slot.regression) valueOf(slot, { place }, NO_VALUES);
  // No slot reads a column, so the parameters alone are a frame.
  const asFrame = (values: Values) => values as Frame;
  function rangeOf(free: Node, values: Values) {
    const [from, to] = [lower, upper].map((end) =>
      typeof end === "number" ? endNode(end) : end.value(asFrame(values)),
    );
    return constrain(free, from, to);
  }
  function logDensity(free: Node, values: Values): Node {
    const { value, logSlope } = rangeOf(free, values);
    return add(bound.logDensity(value, asFrame(values)), logSlope);
  }
  const isPositive = lower === 0 && upper === Infinity;
  const isWhole = lower === -Infinity && upper === Infinity;
  const stated = (locationScale?.ofLog ? isPositive : isWhole) ? locationScale : undefined;
  const [centre, spread] = !stated && bound.known ? centreAndSpread((free) => logDensity(free, NO_VALUES)) : [0, 1];
  const distribution: LatentDistribution = {
    domain: isPositive ? "positive" : "real",
    centre: (values) => stated?.location(asFrame(values)) ?? toNode(centre),
    spread: (values) => stated?.scale(asFrame(values)) ?? toNode(spread),
    logDensity,
    confine: isPositive || isWhole ? undefined : (free, values) => rangeOf(free, values).value,
    tails: isWhole && tails.moments < MODERATE_MOMENTS ? "heavy" : "moderate",
    isSymmetric: SYMMETRIC.includes(part) ? args.location === 0 : part === "uniform" && lower === -Number(upper),
    blocks: parameterBlocksOf(...slots),
  };
  return { distribution, slots, needs: [NO_BOUND], plateaus: [], equations: bound.equations };
}
