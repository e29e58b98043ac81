// What a bound model says of its outcome and its evidence.
import { expect, test } from "vitest";
import * as rs from "../../index.js";
import { priorDraws } from "../../src/analyses/study/prior-draws.js";
import { coxOf, lifetimeOf } from "../../src/dsl/outcome.js";
import { revised, withoutExternalEvidence } from "../../src/model/evidence.js";
import { withNodes } from "../../src/model/latents/integration.js";
import { bind, rowsOf } from "../models/harness.js";
import { exampleData } from "../support.js";

const data = rowsOf(exampleData("veteran")).map((row, k) => ({
  ...row,
  z: k % 7 ? k % 2 : null,
  why: row.status * (1 + (k % 2)),
  centre: k % 9,
}));
const outcome = { time: "time", event: "status" };
const borrowing = {
  data,
  outcome,
  likelihood: rs.weibull({ scale: "z" }),
  observe: { z: rs.bernoulli() },
  historical: { data: data.filter(({ z }) => z !== null), power: 0.5, share: "all" },
};

test("a bound model is frozen, and computes its resolution once", async () => {
  const model = await bind({ data, outcome, likelihood: rs.cox("age") });
  expect(Object.isFrozen(model)).toBe(true);
  expect(model.resolution()).toBe(model.resolution());
  expect(coxOf(model).ties).toBe("efron");
  expect(lifetimeOf(model)).toBeUndefined();
});

test("the evidence follows a revision of the model", async () => {
  const model = await bind(borrowing);
  const kinds = ({ evidence }) => evidence.map(({ kind }) => kind);
  expect(kinds(model)).toEqual(["outcome", "column", "historical"]);
  expect(kinds(revised(model, { observed: [] }))).toEqual(["outcome", "historical"]);
  expect(kinds(withoutExternalEvidence(model))).toEqual(["outcome", "column"]);
});

test("a finer quadrature rule is recorded in the new model's resolution alone", async () => {
  const likelihood = rs.frailty(rs.weibull(), { by: "centre", method: "quadrature" });
  const model = await bind({ data, outcome, likelihood });
  const key = `${model.integration.latent.key}.nodes`;
  const finer = withNodes(model, { ...model.integration, nodes: 401 });
  expect(finer.integration.nodes).toBe(401);
  expect(finer.resolution().numbers[key]).toEqual([401]);
  expect(model.resolution().numbers[key]).toBeUndefined();
});

test("a power prior can be drawn from where the current rows have missing values", async () => {
  const { draws } = await priorDraws(await bind(borrowing), 10, 1);
  expect(draws.names).toEqual(["shape", "scale[intercept]", "scale[z]", "z.p"]);
});

test("a baseline at the mean covariates is recorded as such within a cause", async () => {
  const likelihood = rs.competingRisks({
    1: rs.acceleratedFailureTime(rs.piecewiseExponential(), "age"),
    2: rs.weibull(),
  });
  const model = await bind({ data, outcome: { time: "time", cause: "why" }, likelihood });
  expect(model.outcome.kind).toBe("transitions");
  expect(model.baselines.isAtMean).toBe(true);
});
