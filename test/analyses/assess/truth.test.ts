// What assess says at the edges of follow-up, of a baseline's shape, of large scores and of clusters.
import { describe, expect, test } from "vitest";
import * as rs from "../../../index.js";
import { accuracyChecks } from "../../../src/analyses/assess/checks/accuracy.js";
import { baselineTests } from "../../../src/analyses/assess/checks/baseline-test.js";
import { classicalChecks } from "../../../src/analyses/assess/checks/classical.js";
import { bind, createRandom, drawsOf } from "../../models/harness.js";
import R from "../../oracle/risk-sets.json" with { type: "json" };
import { expectNear } from "../../support.js";
import { contextFor, contextOf, expectAll, influenceOf, OUTCOME, VETERAN } from "./support.js";

async function contextAt(model, values: Record<string, number>, settings = {}) {
  const draws = drawsOf(Object.fromEntries(Object.entries(values).map(([name, value]) => [name, [value, value]])));
  return contextFor(await bind(model), draws, settings);
}

test.each([0.3, 0.1 * 3])("those censored at the horizon %d are free of the event by it", async (horizon) => {
  const data = { time: [0.1, 0.3, 0.3, 0.3, 0.3], status: [1, 1, 0, 0, 0] };
  const context = await contextAt({ data, outcome: OUTCOME, likelihood: rs.exponential() }, { rate: 2 }, { horizon });
  const [{ brier, calibration }] = accuracyChecks(context).summary;
  const risk = 1 - Math.exp(-0.6);
  expectNear(brier.estimate, 0.4 * (1 - risk) ** 2 + 0.6 * risk ** 2, 1e-12);
  expectNear(calibration.observed.estimate, 0.4, 1e-12);
});

test("a stratum is not validated past its follow-up", async () => {
  const short = VETERAN.slice(0, 30).map((row) => ({
    ...row,
    id: -row.id,
    site: 2,
    time: Math.min(row.time, 20),
    status: Number(row.time < 20),
  }));
  const data = [...VETERAN.map((row) => ({ ...row, site: 1 })), ...short];
  const model = { data, outcome: OUTCOME, likelihood: rs.cox("karno + strata(site)") };
  const context = await contextAt(model, { "beta[karno]": -0.03 }, { horizon: 100 });
  const [{ subjects, calibration }] = accuracyChecks(context).summary;
  expect(subjects).toBe(137);
  // One less the trial's Kaplan-Meier estimate at 100 days.
  expectNear(calibration.observed.estimate, 1 - 0.418, 5e-4);
  expect(context.said.join()).toMatch(/30 rows cannot be validated/);
});

test.each([-1000, -15_000])("a Karnofsky score of %d that has left the risk set costs no precision", async (karno) => {
  const rows = VETERAN.map((row) => ({ ...row, entry: 0 }));
  const data = [...rows, { ...rows[0], id: 0, entry: 40.2, time: 40.4, status: 0, karno }];
  const model = { data, outcome: { ...OUTCOME, entry: "entry" }, likelihood: rs.cox("karno") };
  for (const status of [0, 1]) {
    data[137].status = status;
    const { proportionalHazards, fit } = classicalChecks(
      await contextAt(model, { "beta[karno]": -0.03 }, { transform: "identity" }),
    );
    expectNear(proportionalHazards[0].chisq, R.chisq, 1e-5);
    expectAll(fit.scores.subarray(0, 5), R.scores, 1e-5);
  }
});

test("a clustered fit has the robust score test, and the influence of whole clusters", async () => {
  const data = VETERAN.map((row) => ({ ...row, centre: row.id % 25 }));
  const model = { data, outcome: OUTCOME, likelihood: rs.cox("karno + cluster(centre)") };
  const context = await contextAt(model, { "beta[karno]": -0.03 }, { transform: "identity" });
  expectNear(classicalChecks(context).proportionalHazards[0].chisq, R.robust, 1e-5);
  expectNear(accuracyChecks(context).summary[0].concordance.se, R.concordanceSe, 1e-7);
  const [cook] = influenceOf(context).summary;
  expect(cook.largest[0].cluster).toBe(R.largest.cluster);
  expectNear(cook.largest[0].value, R.largest.value, 1e-4);
});

describe("the test of the baseline", () => {
  function sample(seed: number, timeOf: (random) => number) {
    const random = createRandom(seed);
    return Array.from({ length: 500 }, (_, k) => {
      const [time, leave] = [timeOf(random) * (1 + (k % 2)), 8 * random.uniform()];
      const visit = Math.ceil(4 * time) / 4;
      const seen =
        visit < leave ? { lower: visit - 0.25, upper: visit } : { lower: Math.floor(4 * leave) / 4, upper: Infinity };
      return { x: k % 2, time: Math.min(time, leave), status: Number(time < leave), ...seen };
    });
  }
  async function testOf(data, outcome) {
    const likelihood = rs.acceleratedFailureTime(rs.weibull(), "x");
    const context = await contextOf({ data, outcome, likelihood }, { chains: 1, draws: 300 });
    return baselineTests(context, context.model)[0];
  }
  const weibull = (random) => (-Math.log(random.uniform())) ** (1 / 1.5);
  const humped = (random) => Math.exp(random.normal());

  test.each([OUTCOME, { lower: "lower", upper: "upper" }])(
    "rejects a Weibull only for a humped hazard, with %o",
    async (outcome) => {
      expect((await testOf(sample(1, humped), outcome)).p).toBeLessThan(0.01);
      const right = [];
      for (const seed of [1, 2, 3, 4, 5]) right.push(await testOf(sample(seed, weibull), outcome));
      expect(Math.min(...right.map(({ p }) => p))).toBeGreaterThan(0.01);
    },
  );

  test("expects each period's time at risk times an exponential's rate", async () => {
    const context = await contextAt({ data: VETERAN, outcome: OUTCOME, likelihood: rs.exponential() }, { rate: 0.01 });
    const [{ periods }] = baselineTests(context, context.model);
    periods.forEach(({ to, observed, expected }, k) => {
      const from = periods[k - 1]?.to ?? 0;
      const within = VETERAN.reduce((sum, { time }) => sum + Math.max(0, Math.min(time, to) - from), 0);
      expectNear(expected, 0.01 * within, 1e-9);
      expectNear(
        observed,
        VETERAN.filter(({ time, status }) => status === 1 && from < time && time <= to).length,
        1e-9,
      );
    });
  });
});
