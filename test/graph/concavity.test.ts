// What is proved concave is concave, and the common models are proved so.
import { expect, test } from "vitest";
import * as rs from "../../index.js";
import { cumulativeLogSumExp, cumulativeSum, gather, matVec, sum } from "../../src/graph/columns.js";
import { isConcave } from "../../src/graph/concavity.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { apply, data, input, type Node } from "../../src/graph/node.js";
import { createRandom } from "../../src/math/random.js";
import { objectiveOf } from "../../src/model/objective.js";
import { bind } from "../models/harness.js";
import { exampleData } from "../support.js";

const random = createRandom(8);
const pick = (options) => options[Math.floor(options.length * random.uniform())];
const position = input("position", 3);
const constant = () => data(pick([[1, 2, 0.5], [-1, -2, 0], [1, -1, 2], [0, 1, 3], [2], [-3]]));
const matrix = {
  columns: [0, 1, 2].map(() => new Float64Array(3).map(random.normal)),
  rows: Int32Array.of(0, 1, 2),
  centres: [0, 0, 0],
};

function randomGraph(depth: number): Node {
  if (depth === 0) return position;
  const a = randomGraph(depth - 1);
  const b = () => (random.uniform() < 0.5 ? constant() : randomGraph(depth - 1));
  return pick([
    () => apply(pick(["neg", "exp", "exp", "log", "log", "abs", "expm1", "softplus", "normalLogCdf"]), a),
    () => apply(pick(["neg", "exp", "log"]), a),
    () =>
      apply(
        pick(["add", "sub", "mul", "chain", "div", "logAddExp"]),
        ...pick([
          [a, b()],
          [b(), a],
          [a, a],
        ]),
      ),
    () => apply("select", data([1, 0, 1]), a, b()),
    () =>
      pick([cumulativeSum, cumulativeLogSumExp, (x) => gather(x, Int32Array.of(2, 2, 0)), (x) => matVec(matrix, x)])(a),
  ])();
}

test("no chord of a random graph that is proved concave lies above it", () => {
  let proved = 0;
  let bent = 0;
  for (let turn = 0; turn < 6000; turn++) {
    const root = sum(randomGraph(1 + (turn % 4)));
    if (!isConcave(root, position)) continue;
    proved++;
    for (let chord = 0; chord < 12; chord++) {
      const [from, to] = [0, 1].map(() => new Float64Array(3).map(() => (chord % 2) + random.normal()));
      const [left, right, middle] = [from, to, from.map((x, i) => (x + to[i]) / 2)].map(
        (at) => evaluate(root, { position: at })[0],
      );
      if (!Number.isFinite(left + right)) continue;
      const gap = middle - (left + right) / 2;
      const rounding = 1e-9 * (1 + Math.abs(left) + Math.abs(right));
      expect(gap, `graph ${turn}`).toBeGreaterThan(-rounding);
      if (gap > rounding) bent++;
    }
  }
  expect(proved).toBeGreaterThan(1000);
  expect(bent).toBeGreaterThan(1500);
});

test("another input leaves it unproved", () => {
  expect(isConcave(sum(apply("mul", position, input("state", 3))), position)).toBe(false);
});

const terms = "karno + celltype";
test.each([
  ["Efron's Cox", true, rs.cox(terms), {}],
  ["stratified Breslow", true, rs.cox("karno + strata(celltype)", { ties: "breslow" }), { beta: rs.flat() }],
  ["exponential", true, rs.proportionalHazards(rs.exponential(), terms), { rate: rs.gamma(1, 1) }],
  [
    "piecewise",
    true,
    rs.proportionalHazards(rs.piecewiseExponential({ cuts: [50] }), terms),
    { hazard: rs.gamma(1, 1) },
  ],
  ["heavy-tailed Cox", false, rs.cox(terms), { beta: rs.cauchy(0, 1) }],
  ["frailty Cox", false, rs.cox("karno + (1 | celltype)"), {}],
  ["cure", false, rs.mixtureCure(rs.exponential()), {}],
])("a %s posterior: %s", async (_, expected, likelihood, priors) => {
  const outcome = { time: "time", event: "status" };
  const objective = objectiveOf(await bind({ data: exampleData("veteran"), outcome, likelihood, priors }), "posterior");
  expect(isConcave(objective.logDensity, objective.position)).toBe(expected);
});
