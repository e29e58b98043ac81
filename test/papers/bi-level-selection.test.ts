// Shrinkage and selection, against enumeration, quadrature and the values of Zhong (2019).
import { describe, expect, test } from "vitest";
import example from "../../examples/bi-level-selection.js";
import * as rs from "../../index.js";
import { ERRORS, expectations, expectMean, midpoints, range, total } from "../blocks/support.js";
import { OUTCOMES, TERMS } from "../models/combinations.js";
import { bind, createRandom, densityOf, posterior } from "../models/harness.js";
import { exampleData, expectNear } from "../support.js";
import { checkedGradient, maximum, outcome } from "./support.js";

const random = createRandom(4);
const data = range(24).map(() => {
  const [a, c] = [random.normal(), 3 * random.normal()];
  const time = random.gamma(1, 1) / Math.exp(0.5 * a);
  return { a, b: a + 0.4 * random.normal(), c, time: Math.min(time, 2), status: Number(time < 2) };
});
const modelWith = (beta, terms = "a + b + c") => ({
  data,
  outcome,
  likelihood: rs.proportionalHazards(rs.exponential(1), terms),
  priors: { beta },
});
const sds = (await bind(modelWith(rs.flat()))).regressions[0].formula.columns.map(({ sd }) => sd);
/** Of effects per SD. */
const logLikelihood = (effects: number[]) =>
  total(
    data.map(({ a, b, c, time, status }) => {
      const eta = total(effects.map((effect, k) => (effect * [a, b, c][k]) / sds[k]));
      return status * eta - time * Math.exp(eta);
    }),
  );
const groups = { pair: ["a", "b"] };
const perSd = (column, k: number) => column(`beta[${"abc"[k]}]`).map((value) => value * sds[k]);

describe("spikeSlab", () => {
  const [width, sd] = [0.2, 0.8];
  const axis = [0, ...midpoints(-2.4, 2.4, 24)];
  const slab = (x: number) => (x === 0 ? 1 : (width * Math.exp(-0.5 * (x / sd) ** 2)) / sd / Math.sqrt(2 * Math.PI));
  const pair = (count: number, within: number) => within ** count * (1 - within) ** (2 - count);

  test.each([
    // The means of inclusion ^ i × (1 - inclusion) ^ (2 - i), for i of the two groups in.
    { inclusion: 0.3, chances: [0.49, 0.21, 0.09], sampler: "nuts" },
    { inclusion: rs.beta(1, 2), chances: [1 / 2, 1 / 6, 1 / 6], sampler: "gibbs" },
  ])(
    "inclusion probabilities equal those of enumerating all models, by $sampler",
    async ({ inclusion, chances, sampler }) => {
      const exact = expectations([axis, axis, axis], (point) => {
        const [count, c] = [Number(point[0] !== 0) + Number(point[1] !== 0), Number(point[2] !== 0)];
        const chance = chances[c + 1] * pair(count, 0.6) + (count === 0 ? chances[c] : 0);
        return Math.log(chance * slab(point[0]) * slab(point[1]) * slab(point[2])) + logLikelihood(point);
      });
      const prior = rs.spikeSlab({ groups, inclusion, within: 0.6, sd });
      const { column, summary } = await posterior(modelWith(prior), { chains: 1, draws: 6000, thin: 1, sampler });
      const [both, single] = summary().selection[0].groups;
      [...both.members, single].forEach(({ probability, mcse }, k) => {
        expectNear(
          probability,
          exact((point) => Number(point[k] !== 0)),
          ERRORS * mcse,
        );
        expectMean(
          perSd(column, k),
          exact((point) => point[k]),
          `effect ${k}`,
        );
      });
      expectNear(
        both.probability,
        exact(([a, b]) => Number(a !== 0 || b !== 0)),
        ERRORS * both.mcse,
      );
    },
  );

  test("a coefficient that never leaves 0 is no stuck chain", async () => {
    const { summary } = await posterior(modelWith(rs.spikeSlab({ inclusion: 1e-9 }), "c"), { draws: 100 });
    expect(summary().warnings.join()).not.toMatch(/stuck/);
  });

  test("the biliary cholangitis trial has the inclusion probabilities of a separate sampler", async () => {
    const { summary } = await posterior({ ...example, data: exampleData("pbc") }, { chains: 1, thin: 1 });
    const found = summary().selection[0].groups;
    const expected = {
      age: 0.34,
      sex: 0.54,
      signs: 0.9,
      enzymes: 0.18,
      excretion: 0.97,
      reserve: 0.78,
      trt: 0.13,
      "beta[edema]": 0.84,
      "beta[albumin]": 0.75,
      "beta[protime]": 0.45,
    };
    for (const [name, value] of Object.entries(expected)) {
      const { probability, mcse } = found.flatMap((one) => [one, ...one.members]).find((one) => one.name === name);
      // That sampler's two chains were within 0.02 of each other.
      expectNear(probability, value, ERRORS * mcse + 0.01, name);
    }
  });
});

test.each([
  { power: 0.5, innerPower: 1 },
  { power: 0.8, innerPower: 0.9 },
])("groupBridge(%o) has the posterior of its penalty", async (powers) => {
  const { power, innerPower } = powers;
  const axis = midpoints(-2.4, 2.4, 160);
  const penalty = (point: number[]) =>
    2 * 2 ** (1 - power) * total(point.map((x) => Math.abs(x) ** innerPower)) ** power;
  const exact = expectations([axis, axis], (point) => logLikelihood(point) - penalty(point));
  const prior = rs.groupBridge({ groups, penalty: 2, ...powers });
  const { column } = await posterior(modelWith(prior, "a + b"), { chains: 1, draws: 3000 });
  for (const k of [0, 1])
    expectMean(
      perSd(column, k).map(Math.abs),
      exact((point) => Math.abs(point[k])),
      `size ${k}`,
    );
});

test("with no outcomes, a learnt penalty keeps its prior", async () => {
  const prior = rs.groupBridge({ groups, penalty: rs.logNormal(2, 0.2), power: 0.9 });
  const { column } = await posterior(modelWith(prior), { chains: 1, draws: 2000, priorOnly: true });
  expectMean(column("beta.penalty").map(Math.log), 2, "the log penalty");
});

test("the horseshoe's posterior is that of weighting draws from its definition", async () => {
  const halfCauchy = () => Math.tan((Math.PI / 2) * random.uniform());
  const points = range(60_000).map(() => {
    const group = halfCauchy();
    const scales = [group, group, 1].map((factor) => 0.2 * factor * halfCauchy());
    return scales.map((scale) => (random.normal() * scale * 2) / Math.hypot(2, scale));
  });
  const weights = points.map((point) => Math.exp(logLikelihood(point) - logLikelihood([0, 0, 0])));
  const all = total(weights);
  const { column } = await posterior(modelWith(rs.horseshoe({ groups, scale: 0.2 })), { chains: 1, draws: 3000 });
  for (const k of range(3)) {
    const mean = total(points.map((point, i) => weights[i] * Math.abs(point[k]))) / all;
    const error = Math.sqrt(total(points.map((point, i) => (weights[i] * (Math.abs(point[k]) - mean)) ** 2))) / all;
    expectMean(perSd(column, k).map(Math.abs), mean, `size ${k}`, ERRORS * error);
  }
});

test.each([rs.horseshoe, rs.groupBridge, rs.spikeSlab])(
  "%o serves a cure model's two formulas at once",
  async (prior) => {
    const density = await densityOf({
      data,
      outcome,
      likelihood: rs.mixtureCure(rs.transformation(rs.weibull(), "a + b + c"), { cure: "a + b + c" }),
      priors: { beta: prior({ groups }), cure: prior(), "cure[c]": rs.normal(0, 1) },
    });
    await checkedGradient(
      density,
      density.start.map((value) => value + 0.3 * random.normal()),
    );
  },
);

test.each(Object.entries(OUTCOMES))(
  "on %s rows, weights are repeats and a covariate's unit changes nothing",
  async (_, { data: rows, outcome: ends }) => {
    const repeated = rows.flatMap((row) =>
      range(row.count).map((k) => ({ ...row, id: row.id + 100 * k, count: 1, x: 12 * row.x })),
    );
    const likelihood = rs.mixtureCure(rs.proportionalHazards(rs.weibull(), TERMS), "z + site");
    const priors = { beta: rs.horseshoe(), cure: rs.groupBridge() };
    const [first, second] = await Promise.all(
      [rows, repeated].map(async (table) => {
        const { start, logLikelihood } = await densityOf({ data: table, outcome: ends, likelihood, priors });
        return logLikelihood(start.map((value, j) => value + Math.sin(j + 1) / 2));
      }),
    );
    expectNear(second, first, 1e-7 * Math.abs(first));
  },
);

test("maximum likelihood ignores the prior, and equals survreg's", async () => {
  const deaths = { time: "time / 365.25", event: "status == 2" };
  (await maximum({ ...example, data: exampleData("pbc"), outcome: deaths })).matches("-306.345", { shape: "2.2084" });
});

test.each([
  [modelWith(rs.horseshoe({ groups: { g: ["d"] } })), /lists d, which is not a term/],
  [modelWith(rs.horseshoe({ groups: { g: ["a"], h: ["a"] } })), /a is in both g and h/],
  [modelWith(rs.horseshoe({ groups: { a: ["b"] } })), /name of a term outside it/],
  [modelWith(rs.horseshoe({ expected: 3 })), /must be under 3/],
  [modelWith(rs.perSd(rs.spikeSlab())), /per SD already/],
  [modelWith(rs.truncated(rs.spikeSlab(), { lower: 0 })), /truncated/],
  [{ data, outcome, likelihood: rs.weibull({ shape: rs.horseshoe() }) }, /shape is not one/],
  [{ data, observe: { a: rs.horseshoe() } }, /prior for coefficients/],
  [modelWith(rs.groupBridge()), /no one mode/],
])("a misuse is refused in words: %#", (description, message) =>
  expect(rs.optimize(description)).rejects.toThrow(message),
);
