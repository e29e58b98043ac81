// Draws the correlated normal scores of a spatial copula.
import type { Table } from "../data/columns.js";
import type { Correlation } from "../dsl/lifetime.js";
import type { Values } from "../dsl/parameters.js";
import { pickRows } from "../graph/columns.js";
import { data } from "../graph/node.js";
import { cholesky, dot, rowOf, solveLower } from "../math/linear-algebra.js";
import { fieldLayout } from "../math/neighbours.js";
import type { Random } from "../math/random.js";
import { normalLogCdf } from "../math/special.js";
import { coordinatesOf } from "../model/latents/groups.js";
import type { KnownValues } from "./known-values.js";

/** Each row's cumulative hazard at its event. The blocks are those of the likelihood, each drawn given its conditions. */
export function fieldGoals(correlation: Correlation, table: Table, values: Values, known: KnownValues, random: Random) {
  const [x, y] = correlation.axes.map(({ name }) => coordinatesOf(table, name, { label: "matern(...)" }));
  const points = [...x.keys()].sort((a, b) => x[a] - x[b] || y[a] - y[b]);
  const isExact = correlation.neighbours + 1 >= correlation.axes[0].values.length;
  const { blocks, distances } = fieldLayout(x, y, points, isExact ? points.length : correlation.neighbours);
  const correlations = known.evaluate(correlation.at(data(distances), values), distances.length);
  const scores = new Float64Array(points.length);
  for (let at = 0; at < blocks.length;) {
    const size = blocks[at++];
    const given = blocks[at++];
    const members = blocks.subarray(at, (at += size));
    const matrix = new Float64Array(size * size).fill(1);
    for (let i = 1; i < size; i++)
      for (let j = 0; j < i; j++) matrix[i * size + j] = matrix[j * size + i] = correlations[blocks[at++]];
    const root = cholesky(matrix, size) ?? matrix.fill(NaN);
    const standard = new Float64Array(size);
    solveLower(root, size, pickRows(scores, members), standard);
    for (let i = given; i < size; i++) {
      standard[i] = random.normal();
      scores[members[i]] = dot(rowOf(root, i, size).subarray(0, i + 1), standard);
    }
  }
  return scores.map((score) => -normalLogCdf(-score));
}
