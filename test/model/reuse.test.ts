// One compiled posterior can be sampled many times, since neither sampling nor predicting changes its model.
import { expect, test } from "vitest";
import * as rs from "../../index.js";
import { rowsOf } from "../models/harness.js";
import { exampleData } from "../support.js";

const data = rowsOf(exampleData("veteran"))
  .slice(0, 30)
  .map((row, k) => ({ ...row, z: k % 7 ? k % 2 : null, x: k % 6, y: Math.floor(k / 6) }));
const steps = rs.piecewiseExponential({ cuts: [30, 100] });
const MODELS = {
  "imputed values": { likelihood: rs.proportionalHazards(rs.weibull(), "z"), observe: { z: rs.bernoulli() } },
  "a spatial field": { likelihood: rs.gaussianCopula(rs.weibull(), { correlation: rs.matern(["x", "y"]) }) },
  "a dynamic gamma prior": { likelihood: steps, priors: { hazard: rs.dynamicGamma(2, 200, 0.7) } },
  "a random walk": { likelihood: steps, priors: { hazard: rs.randomWalk() } },
  "a horseshoe": { likelihood: rs.cox("age + karno + x"), priors: { beta: rs.horseshoe() } },
};
const SETTINGS = { seed: 1, chains: 1, draws: 50, warmup: 50 };

test.each(Object.keys(MODELS))("with %s, draws from the prior leave the posterior as it was", async (name) => {
  const posterior = await rs.compile({ data, outcome: { time: "time", event: "status" }, ...MODELS[name] });
  const before = await rs.sample(posterior, SETTINGS);
  await rs.predict(before, { data: data.slice(1, 3), times: [50] });
  await rs.sample(posterior, { ...SETTINGS, priorOnly: true });
  expect((await rs.sample(posterior, SETTINGS)).draws).toEqual(before.draws);
});
