// Fitted and Kaplan-Meier curves, against closed forms and R's survfit (test/oracle/models.R).
import { describe, expect, test } from "vitest";
import {
  cox,
  mixtureCure,
  piecewiseExponential,
  promotionTimeCure,
  proportionalHazards,
  weibull,
} from "../../index.js";
import { averageSurvival, bind, createRandom, curvePanels, drawsOf, rowsOf } from "../models/harness.js";
import { expectMoments } from "../models/quadrature.js";
import oracle from "../oracle/models.json" with { type: "json" };
import { exampleData, expectNear } from "../support.js";

const veteran = rowsOf(exampleData("veteran"));
const outcome = { time: "time", event: "status" };
const { exp } = Math;
const total = (values: readonly number[]) => values.reduce((sum, value) => sum + value, 0);
const averageOver = (rows, weightOf, valueOf) =>
  total(rows.map((row) => weightOf(row) * valueOf(row))) / total(rows.map(weightOf));

describe.each([
  ["plain", undefined],
  ["weighted", "age / 50"],
])("%s Kaplan-Meier curves", (name, weights) => {
  test("have survfit's steps and numbers at risk in each arm", async () => {
    const bound = await bind({
      data: veteran,
      outcome: { ...outcome, weights, weighting: weights && "frequency" },
      likelihood: cox("trt"),
    });
    const [panel] = curvePanels(bound, drawsOf({ "beta[trt]": [0, 0.1] }), 1);
    expect(panel.riskTimes).toEqual([0, 200, 400, 600, 800]);
    expect(panel.groups.map(({ label }) => label)).toEqual(["trt = 1", "trt = 2"]);
    panel.groups.forEach(({ observed, atRisk, fitted }, arm) => {
      const theirs = oracle.kaplanMeier[name][arm];
      expect(observed.times).toEqual([0, ...theirs.times]);
      [1, ...theirs.survival].forEach((value, k) => expectNear(observed.survival[k], value, 1e-11));
      theirs.atRisk.forEach((value, k) => expectNear(atRisk[k], value, 1e-9));
      expect(fitted.times.at(-1), "a Cox curve ends with its group's follow-up").toBe(theirs.times.at(-1));
    });
  });
});

describe("a band holds the quantiles, over draws, of survival averaged over the group's subjects", () => {
  const weibullSurvival = (p, { karno }, t) => exp(-((t / p.scale) ** p.shape) * exp(p["beta[karno]"] * karno));
  const latent = { "beta[karno]": -0.03, shape: 1.2, scale: 20 };
  const timing = proportionalHazards(weibull(), "karno");

  test.each([
    ["Weibull", timing, latent, weibullSurvival],
    [
      "piecewise",
      proportionalHazards(piecewiseExponential({ cuts: [100] }), "trt + offset(-karno / 30)"),
      { "beta[trt]": 0.2, "hazard[1]": 0.05, "hazard[2]": 0.02 },
      (p, { trt, karno }, t) =>
        exp(
          -(p["hazard[1]"] * Math.min(t, 100) + p["hazard[2]"] * Math.max(0, t - 100)) *
            exp(p["beta[trt]"] * trt - karno / 30),
        ),
    ],
    [
      "mixture cure",
      mixtureCure(timing, { cure: "trt" }),
      { ...latent, "cure[intercept]": -2, "cure[trt]": 0.5 },
      (p, row, t) => 1 - (1 - weibullSurvival(p, row, t)) / (1 + exp(p["cure[intercept]"] + p["cure[trt]"] * row.trt)),
    ],
    [
      "promotion-time cure",
      promotionTimeCure(timing, { theta: "trt" }),
      { ...latent, "theta[intercept]": 0.3, "theta[trt]": 0.5 },
      (p, row, t) => exp(-exp(p["theta[intercept]"] + p["theta[trt]"] * row.trt) * (1 - weibullSurvival(p, row, t))),
    ],
  ])("%s", async (name, likelihood, centre, survival) => {
    // Of 41 draws, the 2.5%, 50% and 97.5% quantiles are exactly the 2nd, 21st and 40th.
    const { normal } = createRandom(3);
    const columns = Object.entries(centre).map(
      ([key, value]) => [key, Array.from({ length: 41 }, () => value * exp(normal() / 10))] as const,
    );
    const bound = await bind({ data: veteran, outcome: { ...outcome, weights: "age / 50" }, likelihood });
    const panels = curvePanels(bound, drawsOf(Object.fromEntries(columns)), 1);
    const members = {
      all: () => true,
      "trt = 1": ({ trt }) => trt === 1,
      "trt = 2": ({ trt }) => trt === 2,
      "karno ≤ 50": ({ karno }) => karno <= 50,
      "50 to 70": ({ karno }) => karno > 50 && karno <= 70,
      "karno > 70": ({ karno }) => karno > 70,
    };
    const groups = panels.flatMap((panel) => panel.groups);
    expect(groups.length).toBe({ Weibull: 4, piecewise: 3 }[name] ?? 6);
    const points = columns[0][1].map((_, draw) =>
      Object.fromEntries(columns.map(([key, column]) => [key, column[draw]])),
    );
    for (const { label, fitted } of groups) {
      const rows = veteran.filter(members[label]);
      for (let k = 0; k < fitted.times.length; k += 5) {
        const sorted = points
          .map((point) =>
            averageOver(
              rows,
              ({ age }) => age,
              (row) => survival(point, row, fitted.times[k]),
            ),
          )
          .sort((a, b) => a - b);
        [fitted.lower, fitted.median, fitted.upper].forEach((band, j) =>
          expectNear(band[k], sorted[[1, 20, 39][j]], 1e-12, `${label} at ${fitted.times[k]}`),
        );
      }
    }
  });
});

describe("a Cox baseline is drawn with survfit's cumulative hazard as its mean, and survfit's variance", () => {
  const CELL_TYPES = ["adeno", "large", "smallcell", "squamous"];
  test.each([
    ["efron", "efron", undefined],
    ["breslow", "breslow", undefined],
    ["weightedEfron", "efron", "trt + prior / 10"],
    ["weightedBreslow", "breslow", "trt + prior / 10"],
  ] as const)("%s, with strata and heavy ties", async (name, ties, weights) => {
    const bound = await bind({
      data: veteran,
      outcome: { time: "ceiling(time / 30)", event: "status", weights },
      likelihood: cox("karno + strata(celltype)", { ties }),
    });
    const codes = Int32Array.from(veteran, ({ karno, celltype }) =>
      karno === 60 ? CELL_TYPES.indexOf(String(celltype)) : 4,
    );
    const grouping = { title: "", labels: [...CELL_TYPES, "the rest"], codes };
    const { values } = averageSurvival(
      bound,
      drawsOf({ "beta[karno]": Array(1000).fill(-0.03) }),
      [grouping],
      oracle.baselines.months,
      1,
    );
    const { cumulativeHazard, sd } = oracle.baselines[name];
    CELL_TYPES.forEach((cellType, stratum) =>
      values[0][stratum].forEach((draws, k) => {
        const [hazards, mean] = [Array.from(draws, (value) => -Math.log(value)), cumulativeHazard[stratum][k]];
        if (mean === 0) expectNear(Math.max(...hazards), 0, 1e-14);
        else
          expectMoments(
            hazards,
            { mean, variance: sd[stratum][k] ** 2 },
            `${cellType} at month ${oracle.baselines.months[k]}`,
          );
      }),
    );
  });
});

test("the subjects who stand for 6,000 give each group's curve to within a percentage point", async () => {
  const random = createRandom(9);
  const data = Array.from({ length: 6000 }, (_, i) => ({
    time: 3 * random.uniform(),
    status: i % 2,
    x: random.normal(),
    z: random.gamma(1, 1),
    arm: Number(i % 10 === 0),
    count: random.gamma(1, 1),
  }));
  const likelihood = mixtureCure(proportionalHazards(weibull(1.5, 1), "arm + x"), { cure: "z" });
  const bound = await bind({ data, outcome: { ...outcome, weights: "count" }, likelihood });
  const draws = drawsOf({ "beta[arm]": [-0.5], "beta[x]": [1], "cure[intercept]": [-2], "cure[z]": [1] });
  const [{ caption, groups }] = curvePanels(bound, draws, 1);
  expect(caption).toMatch(/subjects, evenly spaced in risk, stand for the rest/);
  groups.forEach(({ fitted }, arm) => {
    const rows = data.filter((row) => row.arm === arm);
    fitted.times.forEach((t, k) => {
      const exact = averageOver(
        rows,
        ({ count }) => count,
        ({ x, z }) => 1 + Math.expm1(-(t ** 1.5) * exp(x - arm / 2)) / (1 + exp(z - 2)),
      );
      expectNear(fitted.median[k], exact, 0.005, `arm ${arm} at ${t}`);
    });
  });
});
