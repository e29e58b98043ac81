// Models for columns: their maxima against R and against a likelihood written here, and what they refuse.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import * as riskset from "../../index.js";
import { atValues, bind, rowsOf } from "../models/harness.js";
import { exampleData, expectNear, fromRoot } from "../support.js";
import { plain } from "./reference.js";
import { expit, total } from "./support.js";

const { bernoulli, categorical, cox, logNormal, model, normal, optimize, poisson, proportionalHazards } = riskset;
const R = JSON.parse(readFileSync(fromRoot("test/oracle/observe.json"), "utf8"));
const data = exampleData("pbc");
const outcome = { time: "time", event: "status == 2" };
const rows = rowsOf(data);
const isSeen = (value: unknown) => typeof value === "number";

test.each([
  ["normal", "albumin", normal("age + sex")],
  ["logistic", "hepato", bernoulli("age + sex")],
  ["probit", "hepato", bernoulli("age + sex", { link: "probit" })],
  ["multinomial", "stage", categorical("log(bili)")],
  ["poisson", "platelet", poisson("age + sex")],
])("a %s regression has R's maximum and standard errors", async (kind, column, distribution) => {
  const description = { data, where: `!is.na(${column})`, observe: { [column]: distribution } };
  const { logLikelihood, parameters } = await optimize(model(description), { mle: true });
  expectNear(logLikelihood, R[kind].logLikelihood, 1e-6);
  R[kind].estimate.forEach((estimate: number, j: number) => {
    expectNear(parameters[j].estimate, estimate, 1e-4 * R[kind].se[j], parameters[j].name);
    expectNear(parameters[j].se, R[kind].se[j], 1e-3 * R[kind].se[j], parameters[j].name);
  });
});

test("splines, transforms and interactions are recomputed from imputed values, as R computes them", async () => {
  const bound = await bind(
    model({
      data: rows.slice(0, 60).map(({ time, status, age, hepato, copper }, i) => ({
        time,
        status,
        age,
        hepato,
        copper: i < 2 ? null : copper,
      })),
      outcome,
      likelihood: cox("spline(copper, knots = c(50, 120)) + sqrt(copper):hepato + log(copper):age"),
      observe: { copper: logNormal(4, 1) },
    }),
  );
  const slopes = [...bound.parameters.byName.keys()].filter((name) => name.startsWith("beta"));
  const values = Object.fromEntries(slopes.map((name, j) => [name, R.filled.coefficients[j]]));
  const filled = atValues(bound, { ...values, "copper[1]": 70, "copper[2]": 900 });
  expectNear(filled.logLikelihood(), R.filled.logLikelihood, 1e-8);
});

test("with two columns' gaps summed out under weights, the maximum is that of the marginal likelihood", async () => {
  const { logLikelihood, parameters } = await optimize(
    model({
      data,
      outcome: { ...outcome, weights: "1 + (age > 60)" },
      likelihood: proportionalHazards(riskset.exponential(), "hepato * stage"),
      observe: { stage: categorical(), hepato: bernoulli("stage") },
    }),
    { mle: true },
  );
  function marginal(at: Record<string, number>) {
    const odds = [1, 2, 3, 4].map((stage) => Math.exp(at[`stage.p[${stage}:intercept]`] ?? 0));
    const joint = ({ time, status }, stage: number, hepato: number) => {
      const chance = expit(at["hepato.p[intercept]"] + at["hepato.p[stage]"] * stage);
      const eta = at["beta[hepato]"] * hepato + (at["beta[stage]"] + at["beta[hepato:stage]"] * hepato) * stage;
      const lifetime = plain(Number(status === 2), { hazard: at.rate, cumulative: at.rate * time }, eta);
      return (odds[stage - 1] / total(odds)) * (hepato ? chance : 1 - chance) * Math.exp(lifetime);
    };
    const ways = (row) =>
      (isSeen(row.stage) ? [row.stage] : [1, 2, 3, 4]).flatMap((stage) =>
        (isSeen(row.hepato) ? [row.hepato] : [0, 1]).map((hepato) => joint(row, stage, hepato)),
      );
    return total(rows.map((row) => (row.age > 60 ? 2 : 1) * Math.log(total(ways(row)))));
  }
  const at = Object.fromEntries(parameters.map(({ name, estimate }) => [name, estimate]));
  expect(parameters).toHaveLength(9);
  expectNear(logLikelihood, marginal(at), 1e-8);
  for (const { name, estimate, se } of parameters) {
    const [up, down] = [1e-5, -1e-5].map((step) => marginal({ ...at, [name]: estimate + step * se }));
    expectNear((up - down) / 2e-5, 0, 1e-4, `the slope along ${name}`);
  }
});

const check = async (terms: string, observe, rest = {}) =>
  riskset.check(model({ data, outcome, likelihood: cox(terms), observe, ...rest }));

test.each([
  ["copper", { coper: normal() }, /no column coper/],
  ["copper", { copper: "age" }, /must be a distribution/],
  ["copper", { copper: normal("chol"), chol: normal("copper") }, /circle: copper on chol on copper/],
  ["copper", { copper: riskset.flat() }, /only a prior/],
  ["copper", { copper: categorical() }, /158 levels/],
  ["sex", { sex: normal() }, /holds text/],
  ["stage", { stage: bernoulli() }, /two values, but this has 1, 2, 3 and 4/],
  ["bili", { bili: poisson() }, /14.5 on line 2 .* whole numbers/],
  ["hepato", { hepato: logNormal() }, /0 on line 4 .* above 0/],
  ["age", { time: logNormal() }, /part of the outcome/],
  ["age + strata(stage)", { stage: categorical() }, /cannot define strata/],
  ["factor(stage)", { stage: normal() }, /is no level of factor\(stage\)/],
  ["factor(stage)", { stage: poisson() }, /may impute 0, which is no level/],
  ["log(copper)", { copper: normal() }, /leaves log\(copper\) undefined/],
  ["age + offset(log(stage))", { stage: poisson() }, /may impute 0, which leaves .* undefined/],
  ["age", { copper: normal(), hepato: bernoulli("sqrt(copper)") }, /leaves sqrt\(copper\) undefined/],
])("cox(%j) is refused with these models of its columns (%#)", async (terms, observe, message) => {
  await expect(check(terms, observe)).rejects.toThrow(message);
});

test.each([
  ["factor(stage > 2)", { stage: poisson() }],
  ["factor(pmin(pmax(stage, 1), 3))", { stage: poisson() }],
  ["log(protime)", { protime: normal() }],
  ["log(copper):sex", { copper: logNormal() }],
])("cox(%j) is defined wherever its gaps may fall, and keeps every row", async (terms, observe) => {
  expect((await check(terms, observe)).data.rowsUsed).toBe(418);
});

test("a gap that is drawn cannot stand for several subjects, and cannot be maximised over", async () => {
  const observe = { hepato: bernoulli() };
  const description = { data, outcome, likelihood: cox("hepato"), observe };
  await expect(optimize(model(description))).rejects.toThrow(/cannot be summed out/);
  const weighted = model({ ...description, outcome: { ...outcome, weights: "1 + (age > 50)" } });
  await expect(riskset.check(weighted)).rejects.toThrow(/lacks hepato and has weight 2/);
});

test("bernoulli refuses to be a prior, and a link that has no formula to act on", async () => {
  await expect(check("age", undefined, { priors: { beta: bernoulli(0.5) } })).rejects.toThrow(/not a prior/);
  await expect(check("age", undefined, { priors: { beta: categorical() } })).rejects.toThrow(/not a prior/);
  expect(() => bernoulli(0.3, { link: "probit" })).toThrow(/link/);
});
