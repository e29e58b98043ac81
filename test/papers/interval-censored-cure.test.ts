// da Costa (2016): three semiparametric cure models for events that are seen only between visits.
import { describe, expect, test } from "vitest";
import * as riskset from "../../index.js";
import { turnbull } from "../../src/data/estimators/turnbull.js";
import { sequence } from "../../src/graph/columns.js";
import { followUpOf } from "../../src/model/follow-up.js";
import { total } from "../blocks/support.js";
import { bind, rowsOf } from "../models/harness.js";
import { expectNear, noPrivateData, privateData } from "../support.js";
import * as support from "./support.js";

const { mixtureCure, normal, piecewiseExponential, piecewiseUniform, promotionTimeCure } = riskset;
const { proportionalHazards, proportionalOdds, transformation } = riskset;
const { beyond, chances, exact, expectMeans, expectPrinted, expectSame, logChances, MIXED, within } = support;
const { exp, log } = Math;

const steps = piecewiseExponential({ cuts: [1], hazard: [0.3, 0.6] });
const area = (t: number) => (t < 1 ? 0.3 * t : 0.6 * t - 0.3);
const slope = { "beta[x]": 0.4 };
/** The log chances of MIXED that a survival function gives, exact times aside. */
const WINDOWS = MIXED.filter(({ lower, upper }) => lower < upper);
const fromSurvival = (survival: (t: number, x: number) => number) =>
  WINDOWS.map(({ lower, upper, x }) => log(survival(lower, x) - (upper < Infinity ? survival(upper, x) : 0)));

test.each([
  ["mixture", mixtureCure(proportionalHazards(steps, "x"), { cure: 0.3 })],
  ["promotion-time", promotionTimeCure(proportionalHazards(steps, "x"), { theta: 1.5 })],
  ["compound-Poisson", promotionTimeCure(transformation(steps, "x", { r: 1 }), { theta: 1.5 })],
])("in the %s model, a partition adds up to 1 and a narrow interval gives the density", async (_, likelihood) => {
  const rows = [exact(2), within(2 - 1e-5, 2 + 1e-5), within(0, 0.5), within(0.5, 1), within(1, 3), beyond(3)];
  const data = [beyond(1, { x: 0 }), ...rows.map((row) => ({ ...row, x: 1 }))];
  const [, density, narrow, ...parts] = await chances(likelihood, data, slope);
  expectSame([narrow / 2e-5, total(parts)], [density, 1], 1e-9);
});

test("with nobody cured, the mixture is interval-censored proportional hazards", async () => {
  expectSame(
    await logChances(mixtureCure(proportionalHazards(steps, "x"), { cure: 0 }), WINDOWS, slope),
    fromSurvival((t, x) => exp(-area(t) * exp(0.4 * x))),
  );
});

test("the compound-Poisson model is promotion time with proportional odds, and half the theta", async () => {
  const odds = (t: number, x: number) => area(t) * exp(0.4 * x);
  const likelihood = promotionTimeCure(transformation(steps, "x", { r: 1 }), { theta: "1" });
  expectSame(
    await logChances(likelihood, WINDOWS, { ...slope, "theta[intercept]": 0.7 - log(2) }),
    fromSurvival((t, x) => exp((-(exp(0.7) / 2) * odds(t, x)) / (1 + odds(t, x)))),
  );
});

test("promotion time is a mixture, whose uncured have at least one cause", async () => {
  const uncured = riskset.lifetime({
    from: steps,
    cumulativeHazard: "-log(expm1(1.5 * exp(-H)) / expm1(1.5))",
  });
  expectSame(
    await logChances(promotionTimeCure(steps, { theta: 1.5 }), MIXED),
    await logChances(mixtureCure(uncured, { cure: exp(-1.5) }), MIXED),
  );
});

describe.skipIf(noPrivateData())("breast retraction", () => {
  const study = { data: privateData("breast_cosmesis"), outcome: { lower: "left", upper: "right" } };
  /** Without its three latest events, some women outlast every event. */
  const EARLY = "(is.na(right) | right < 48)";

  test.each([
    [`${EARLY} & chemo == 0`, "0.4573", "-57.517"],
    [`${EARLY} & chemo == 1`, "0.0636", "-61.634"],
  ])("Turnbull's last mass and log likelihood, where %s", async (where, last, highest) => {
    const { curve, rows } = await estimate(where);
    expectPrinted(curve(Infinity), last);
    const chance = ({ left, right }) => curve(left) - (right === "" ? 0 : curve(right));
    expectPrinted(total(rows.map((row) => log(chance(row)))), highest);
  });

  test.each([
    ["chemo == 0", 40, "0.4656"],
    ["chemo == 1", 48, "0.0552"],
  ])("with all rows, where %s, the last mass is an event's and none is left for cure", async (where, time, last) => {
    const { curve } = await estimate(where);
    expectPrinted(curve(time), last);
    expectNear(curve(Infinity), 0, 1e-9);
  });

  async function estimate(where: string) {
    const followUp = followUpOf(await bind({ ...study, where, likelihood: riskset.weibull() }));
    const { times, survival } = turnbull(followUp, sequence(followUp.time.length));
    const rows = rowsOf(study.data).filter(({ chemo, right }) => where.endsWith(String(chemo)) && !(right >= 48));
    expect(times[0]).toBe(0);
    return { rows, curve: (time: number) => survival[times.findLastIndex((at) => at <= time)] };
  }

  const masses = piecewiseUniform({ cuts: [8, 16, 24, 32, 44] });
  const wide = normal(0, 2.5);
  const byTheta = { alone: "exp(-exp(theta[intercept]))", both: "exp(-exp(theta[intercept] + theta[chemo]))" };

  test.each([
    {
      name: "mixture",
      likelihood: mixtureCure(proportionalHazards(masses, "chemo"), { cure: "chemo" }),
      priors: { beta: wide, cure: wide, "cure[intercept]": wide },
      derived: { b0: "-cure[intercept]", b1: "-cure[chemo]", alone: "plogis(-b0)", both: "plogis(-b0 - b1)" },
      means: { alone: "0.459 (0.086)", both: "0.085 (0.057)", b0: "0.17", b1: "2.47", "beta[chemo]": "0.08" },
    },
    {
      name: "promotion-time",
      likelihood: promotionTimeCure(masses, { theta: "chemo" }),
      priors: { theta: wide, "theta[intercept]": wide },
      derived: byTheta,
      means: { alone: "0.448 (0.082)", both: "0.142 (0.061)", "theta[intercept]": "-0.23", "theta[chemo]": "0.92" },
    },
    {
      name: "compound-Poisson",
      likelihood: promotionTimeCure(proportionalOdds(masses, "chemo"), { theta: "chemo" }),
      priors: { beta: wide, theta: wide, "theta[intercept]": normal(-log(2), 2.5) },
      derived: { ...byTheta, b0: "theta[intercept] + log(2)", b1: "theta[chemo]" },
      means: { alone: "0.491 (0.081)", both: "0.069 (0.053)", b0: "0.34", b1: "1.42", "beta[chemo]": "-1.33" },
    },
  ])("the posterior of the $name model", async ({ likelihood, priors, derived, means }) => {
    const draws = await support.sample({ ...study, where: EARLY, likelihood, priors, derived }, { draws: 4000 });
    expectMeans(draws, means, 15_000);
  });
});
