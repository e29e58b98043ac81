// Predictions and simulations from a user's own lifetime, at times outside follow-up.
import { describe, expect, test } from "vitest";
import * as rs from "../../index.js";
import { exampleData, expectNear } from "../support.js";

const data = { time: [0.3, 1.2, 2.5, 0.7, 4, 0.1], status: [1, 1, 0, 1, 0, 1], g: [1, 1, 2, 2, 3, 3] };
const outcome = { time: "time", event: "status" };
const near = (value: number) => rs.uniform(value * (1 - 1e-9), value * (1 + 1e-9));
const own = (statement: object, a: number) => rs.lifetime({ parameters: { a: near(a) }, ...statement });
async function fit(likelihood, rest = {}) {
  const model = await rs.compile({ data, outcome, likelihood, ...rest });
  const result = await rs.sample(model, { seed: 1, chains: 1, draws: 20, warmup: 50 });
  return async (quantity, times?: number[]) =>
    (await rs.predict(result, { quantity, standardize: true, ...(times && { times }) })).map(({ mean }) => mean);
}

test("a seasonal hazard is exact long after follow-up", async () => {
  const ours = await fit(own({ hazard: "a * (1 + sin(2 * pi * t))" }, 0.05));
  const exact = await fit(own({ cumulativeHazard: "a * (t + (1 - cos(2 * pi * t)) / (2 * pi))" }, 0.05));
  const times = [4, 20, 50, 300];
  (await ours("cumulativeHazard", times)).forEach((total, k) => expectNear(total, 0.05 * times[k], 1e-7));
  for (const quantity of ["mean", "median"]) expectNear((await ours(quantity))[0], (await exact(quantity))[0], 1e-5);
  await expect(ours("cumulativeHazard", [1e6])).rejects.toThrow(/too sharply after time/);
});

test.each([{ hazard: "0.05 + a * sin(2 * pi * t)" }, { hazard: "0.05 * (1 + sin(2 * pi * t * a / 0.04))" }])(
  "%o is refused where its quadrature fails",
  async (statement) => {
    const predicted = await fit(own(statement, 0.04));
    expectNear((await predicted("cumulativeHazard", [4]))[0], 0.2, 1e-6);
    await expect(predicted("survival", [50])).rejects.toThrow(/too sharply after time/);
    await expect(predicted("mean")).rejects.toThrow(/State the integral/);
  },
);

test("a density with bounded support has a finite mean", async () => {
  const predicted = await fit(own({ density: "ifelse(t < 10, a * t ^ (a - 1) / 10 ^ a, 0)" }, 0.5));
  expectNear((await predicted("mean"))[0], 10 / 3, 1e-6);
});

describe.each([
  [{ hazard: "a - t / 30" }, /hazard is negative at time 15,/],
  [{ cumulativeHazard: "a * t - t ^ 2 / 60" }, /cumulative hazard falls at time 15,/],
  [{ survival: "exp(t ^ 2 / 60 - a * t)" }, /survival rises or turns negative at time 15,/],
  [{ from: rs.exponential(1), cumulativeHazard: "a * H - H ^ 2 / 60" }, /cumulative hazard falls at time 15,/],
])("%o, which is valid until time 15,", (statement, message) => {
  const likelihood = own(statement, 0.5);
  test("is predicted only until then", async () => {
    const predicted = await fit(likelihood);
    expectNear((await predicted("cumulativeHazard", [14.9]))[0], 7.45 - 14.9 ** 2 / 60, 1e-7);
    expectNear((await predicted("median"))[0], 15 - Math.sqrt(225 - 60 * Math.LN2), 1e-7);
    for (const quantity of ["cure", "mean"]) await expect(predicted(quantity)).rejects.toThrow(message);
    for (const quantity of ["survival", "hazard", "rmst", "cumulativeHazard"])
      await expect(predicted(quantity, [14, 20])).rejects.toThrow(message);
  });

  test("is simulated only until then", async () => {
    const simulated = (followUp: number) =>
      rs.simulate({ data, outcome, likelihood }, { parameters: { a: 0.5 }, n: 500, seed: 1, followUp });
    expect(Math.max(...(await simulated(14)).data.time)).toBe(14);
    await expect(simulated(20)).rejects.toThrow(message);
  });
});

test("validity follows an accelerated clock, and holds under an average over a latent", async () => {
  const falling = own({ hazard: "a - t / 30" }, 0.5);
  const slowed = await fit(rs.acceleratedFailureTime(falling, "offset(0 * g + log(2))"));
  expectNear((await slowed("cumulativeHazard", [28]))[0], 7 - 196 / 60, 1e-7);
  await expect(slowed("survival", [32])).rejects.toThrow(/hazard is negative/);
  const latent = { u: { distribution: rs.normal(0, 0.5), by: "g" } };
  const averaged = await fit(rs.proportionalHazards(falling, "offset(u)"), { latent });
  expect((await averaged("survival", [14]))[0]).toBeGreaterThan(0);
  await expect(averaged("survival", [20])).rejects.toThrow(/hazard is negative at time 15,/);
});

test.each([
  [{ hazard: "a" }, 0.5],
  [{ hazard: "a * t" }, 0],
  [{ hazard: "a / sqrt(t)" }, Infinity],
  [{ cumulativeHazard: "3 * log1p(a * t)" }, 1.5],
  [{ cumulativeHazard: "t ^ (2 + a)" }, 0],
  [{ cumulativeHazard: "t ^ a" }, Infinity],
  [{ survival: "exp(-a * t)" }, 0.5],
  [{ density: "dexp(t, a)" }, 0.5],
])("the hazard of %o at time 0 is %s", async (statement, limit) => {
  const [hazard] = await (await fit(own(statement, 0.5)))("hazard", [0, 1]);
  expect(hazard).toBeCloseTo(limit, 7);
});

test("two negative factors make a valid hazard", async () => {
  const predicted = await fit(own({ hazard: "(a - 1) * (-1 - t)" }, 0.5));
  expectNear((await predicted("cumulativeHazard", [2]))[0], 2, 1e-7);
});

test.each([
  ["r", "r * t"],
  ["r * sqrt(t)", "r * t ^ 1.5 / 1.5"],
])("a regression on the factor of the hazard %s is that of its integral", async (hazard, cumulativeHazard) => {
  const parameters = { r: { link: "log", formula: "karno + age" } };
  const maximum = async (statement: object) => {
    const likelihood = rs.lifetime({ parameters, ...statement });
    return (await rs.optimize({ data: exampleData("veteran"), outcome, likelihood }, { mle: true })).logLikelihood;
  };
  expectNear(await maximum({ hazard }), await maximum({ cumulativeHazard }), 1e-6);
});

test("a prior may use mean(x), a flag may be T or F, and a range is no index", async () => {
  const model = { data: exampleData("veteran"), outcome, likelihood: rs.cox("celltype") };
  const mode = async (logDensity: string) =>
    (await rs.optimize({ ...model, priors: { beta: rs.prior({ logDensity }) } })).logLikelihood;
  expectNear(await mode("-(x - mean(x)) ^ 2"), await mode("-sum((x - sum(x) / 3) ^ 2)"), 1e-8);
  expectNear(await mode("pnorm(x, lower.tail = F, log.p = T)"), await mode("log(pnorm(-x))"), 1e-6);
  await expect(mode("-sum(x[2:3] ^ 2)")).rejects.toThrow(/Write each term out/);
});
