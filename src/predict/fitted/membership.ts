// Each subject's probability of being in each class of a mixture, under each draw.
import type { Draws } from "../../../samplers/draws.js";
import type { ParameterBlock } from "../../dsl/parameters.js";
import { add, exp, log, logAddExp, sub } from "../../graph/arithmetic.js";
import { broadcast, element, gather } from "../../graph/columns.js";
import { data, type Node } from "../../graph/node.js";
import { addScaled } from "../../math/linear-algebra.js";
import type { BoundModel } from "../../model/model.js";
import { rowsOf } from "../../model/rows.js";
import { subjectsOf } from "../../model/subjects.js";
import { overDraws } from "../draws/evaluate.js";
import { valuesFromDraw } from "../draws/values.js";

/** Shares that put everyone in one class. They are not quite 0, so that their logs are finite. */
export const allIn = (position: number, count: number): number[] =>
  Array.from({ length: count }, (_, m) => (m === position ? 1 : 1e-300));

/** Each subject's last row, and how many people it stands for. */
export function lastRows({ modelFrame }: BoundModel): { rows: Int32Array; weights: Float64Array } {
  const { order, bounds, weights } = subjectsOf(modelFrame);
  return { rows: bounds.subarray(1).map((end) => order[end - 1]), weights };
}

/** A column for each class. Surviving to a late entry says something of the class too, so it is not conditioned on. */
export function membershipOf(model: BoundModel, weights: ParameterBlock, draws: Draws, rows: Int32Array): Node[] {
  const values = valuesFromDraw(model, draws);
  const logs = weights.members.map((_, m, { length }) => {
    const of = (block: ParameterBlock) => (block === weights ? data(allIn(m, length)) : values.of(block));
    const fitted = rowsOf(model, { ...values, of }, { unweighted: true });
    const terms = model.likelihood?.pointwise?.({ ...fitted, followUp: { ...fitted.followUp, entry: undefined } });
    return add(element(log(values.of(weights)), m), terms ? gather(terms, rows) : 0);
  });
  const total = logs.reduce(logAddExp);
  return logs.map((one) => broadcast(exp(sub(one, total)), rows.length));
}

/** For each class, each subject's posterior probability of being in it. */
export function meanMembership(model: BoundModel, weights: ParameterBlock, draws: Draws) {
  const subjects = lastRows(model);
  const means = weights.members.map(() => new Float64Array(subjects.rows.length));
  overDraws(draws, membershipOf(model, weights, draws, subjects.rows), (found) =>
    means.forEach((total, m) => addScaled(total, 1 / (draws.chains * draws.iterations), found[m])),
  );
  const likeliest = subjects.rows.map((_, i) =>
    means.reduce((best, one, m) => (one[i] > means[best][i] ? m : best), 0),
  );
  return { ...subjects, probabilities: means, likeliest };
}
