// Verdicts for every lifetime and kind of outcome, against the likelihood's own behaviour far from its peak.
import { describe, expect, test } from "vitest";
import * as rs from "../../index.js";
import { LIFETIMES, OUTCOMES } from "../models/combinations.js";
import { densityOf } from "../models/harness.js";
import { exampleData, EXHAUSTIVE, isDue } from "../support.js";
import { generator } from "./brute-force.js";
import { checked, FLAT, LOG_FLAT } from "./checking.js";

const KINDS = Object.keys(OUTCOMES).filter((kind) => kind !== "known cures");
/** Their bounds depend on the whole range of times, which a user's formula or a stretched clock leaves unknown. */
const HAS_NO_BOUND = /lifetime|acceleratedFailureTime\((additive|bernstein|mSpline|piecewise|royston)/;
const continuous = LIFETIMES.filter(({ name }) => !name.includes("discrete"));

test("under default priors, every posterior is proved to exist wherever a bound is known", async () => {
  for (const [turn, { name, make }] of continuous.entries()) {
    for (const kind of KINDS.filter((_, k) => isDue(turn + k))) {
      const { verdict } = (await rs.check({ ...OUTCOMES[kind], likelihood: make(1) })).propriety;
      // With no exact times the likelihood is at most 1.
      const isOpen = HAS_NO_BOUND.test(name) && kind !== "current status";
      expect(verdict, `${name}, ${kind}`).toBe(isOpen ? "not-established" : "proper");
    }
  }
});

test("with one flat prior, a proper posterior falls away on both sides, and an improper one does not", async () => {
  const { integer, uniform } = generator(4);
  const seen = { proper: 0, improper: 0, "not-established": 0 };
  for (const [turn, { name, make }] of continuous.entries()) {
    for (let round = 0; round < (EXHAUSTIVE ? 12 : 2); round++) {
      const kinds = /Cure|defective/.test(name) && !name.includes("excessHazard") ? Object.keys(OUTCOMES) : KINDS;
      const kind = kinds[(turn + round) % kinds.length];
      const { data: all, outcome } = OUTCOMES[kind];
      // Taking the events from a group, or from everyone followed for long, leaves directions open.
      const spared = [({ group }) => group === "b", ({ site }) => site === 1, ({ id }) => id > 5][integer(0, 2)];
      const data = all.map((row) => (spared(row) ? { ...row, event: 0, upper: Infinity } : row));
      const model = { data, outcome, likelihood: make(1) };
      const { parameters } = await rs.check(model);
      const slopes = parameters.filter((each) => /group=b|site/.test(each.name));
      const choices = slopes.length > 0 && uniform() < 0.6 ? slopes : parameters;
      const chosen = choices[integer(0, choices.length - 1)];
      const withoutClass = chosen.name.replace(/^class\d\./, "");
      // These have joint priors, priors in their slots, or a sign that only their prior keeps.
      if (/randomWalk|dirichlet/.test(chosen.prior) || /^[ak]$|\.sd$|^slope\[\d]$/.test(withoutClass)) continue;
      const flat = {
        ...model,
        priors: { [chosen.name]: chosen.prior.includes("atMean") ? rs.atMean(LOG_FLAT) : LOG_FLAT },
      };
      const { verdict, reason } = (await rs.check(flat)).propriety;
      seen[verdict]++;
      if (verdict === "not-established") continue;

      const { start: usual, logDensity, coordinateNames } = await densityOf(flat);
      // A Box-Cox error is cut off only away from lambda = 0, where it starts.
      const start = name.startsWith("boxCoxTime") ? usual.with(coordinateNames.indexOf("lambda"), 1) : usual;
      const k = coordinateNames.indexOf(chosen.name);
      const falls = [-1, 1].map((sign) => {
        // With no exact times a fall may be slow. Much further out, even a level likelihood would overflow.
        const reach = verdict === "proper" && kind === "current status" ? 60 : 12;
        // A mixture may near its floor slowly.
        return [reach, ...(name.startsWith("mixture(") ? [1500] : [])].every((distance) => {
          const [near, far] = [distance, 2 * distance].map((by) => logDensity(start.with(k, start[k] + sign * by)));
          return !(far > near - 0.1);
        });
      });
      expect.soft(falls.every(Boolean), `${name}, ${kind}, ${chosen.name}: ${reason}`).toBe(verdict === "proper");
    }
  }
  expect(Math.min(seen.proper, seen.improper)).toBeGreaterThan(25);
});

describe("the ridges of published models", () => {
  const veteran = (likelihood, priors) =>
    rs.check({ data: exampleData("veteran"), outcome: { time: "time", event: "status" }, likelihood, priors });
  const destructive = rs.negativeBinomialCure(rs.mixtureCure(rs.weibull(), { cure: "age" }), { theta: "trt" });

  test.each([
    ["Fréchet's limit", rs.mixtureCure(rs.exponentiatedWeibull()), ["power", "shape", "scale"]],
    ["a half-cured limit", rs.promotionTimeCure(rs.birnbaumSaunders(), { theta: "trt" }), ["scale", "shape"]],
    ["no cure in a Dagum", rs.defectiveDagum(), ["uncured"]],
    ["no cure in discrete time", rs.mixtureCure(rs.discrete(rs.bilal())), ["cure"]],
    ["a Poisson number of causes", destructive, ["dispersion"]],
    ["no cause destroyed", destructive, ["cure[intercept]"]],
    ["many slow causes", destructive, ["theta[intercept]", "scale"]],
    ["many slow causes, in odds", rs.oddsCure(rs.logLogistic(), { theta: "trt" }), ["theta[intercept]", "scale"]],
    ["proportional hazards", rs.transformation(rs.weibull(), "trt"), ["r"]],
    ["a truncated logistic error", rs.boxCoxTime(rs.logistic(), "trt"), ["location"]],
    [
      "a vanishing corner",
      rs.additiveHazards("age", { cuts: [] }),
      ["hazard[1:age=34]"],
      { time: [1, 2, 3], event: [0, 1, 1], age: [34, 50, 60] },
    ],
  ])("%s: flat priors are refused, and are not once one of them is proper", async (_, likelihood, names, data) => {
    const flat = (some: string[]) => Object.fromEntries(some.map((name) => [name, LOG_FLAT]));
    const check = (priors) => (data ? checked(data, likelihood, priors) : veteran(likelihood, priors));
    const { verdict, culprits } = (await check(flat(names))).propriety;
    expect([verdict, culprits.toSorted()]).toEqual(["improper", names.toSorted()]);
    expect((await check(flat(names.slice(1)))).propriety.verdict).not.toBe("improper");
  });

  test("a flat prior on a positive number has little mass near 0, so it is no ridge there", async () => {
    const { propriety } = await veteran(rs.transformation(rs.weibull(), "trt"), { r: FLAT });
    expect(propriety.verdict).toBe("not-established");
  });

  test("a logistic error is not truncated where lambda cannot be positive", async () => {
    const likelihood = rs.boxCoxTime(rs.logistic(), "trt", { lambda: rs.uniform(-1, 0) });
    expect((await veteran(likelihood, { location: FLAT })).propriety.verdict).toBe("not-established");
  });
});

describe("a cell of a piecewise model with no events", () => {
  const data = { time: [0.5, 0.7, 2, 3, 0.4, 0.8, 2.5, 4], event: [1, 1, 1, 1, 1, 1, 0, 0], arm: [..."aaaabbbb"] };
  const gompertz = rs.piecewiseGompertz({ cuts: [1], level: rs.param("level"), slope: "0 + arm" });
  test.each([
    ["Gompertz slopes", gompertz, { slope: FLAT, level: FLAT }, "slope[2:arm=b]"],
    ["stratified hazards", rs.additiveHazards("arm", { cuts: [1] }), { hazard: LOG_FLAT }, "hazard[2:arm=b]"],
  ])(
    "%s: a flat prior is refused, a proper one warned of, and one event mends it",
    async (_, likelihood, priors, name) => {
      expect((await checked(data, likelihood, priors)).propriety).toMatchObject({
        verdict: "improper",
        culprits: [name],
      });
      expect((await checked(data, likelihood)).warnings.join()).toContain(
        `${name} is not identified by the data, and is bounded only by its prior`,
      );
      const mended = await checked({ ...data, event: data.event.with(6, 1) }, likelihood, priors);
      expect([mended.propriety.verdict, mended.warnings]).toEqual(["proper", []]);
    },
  );

  test("a factor that is both additive and multiplicative is said to be confounded", async () => {
    const likelihood = rs.proportionalHazards(rs.additiveHazards("arm", { cuts: [] }), "arm");
    expect((await checked(data, likelihood)).warnings.join()).toMatch(/beta\[arm=b\].*collinear/);
  });
});

test.each(["proportionalHazards", "acceleratedFailureTime", "proportionalOdds", "transformation"])(
  "under %s, a reference level with no events draws a warning whatever the baseline",
  async (name) => {
    const data = OUTCOMES.mixed.data.map((row) => (row.group === "a" ? { ...row, upper: Infinity } : row));
    const baselines = { acceleratedFailureTime: rs.gamma(), proportionalOdds: rs.logLogistic() };
    for (const baseline of [
      baselines[name] ?? rs.mSpline(),
      name === "proportionalOdds" ? rs.defectiveDagum() : rs.gompertz(),
    ]) {
      const { warnings } = await rs.check({ ...OUTCOMES.mixed, data, likelihood: rs[name](baseline, "group") });
      expect(warnings.join(), baseline.part).toMatch(
        /beta\[group=b\].* not identified by the data, and are bounded only by their priors/,
      );
    }
  },
);

test("ignoring entry would call this Cox posterior proper", async () => {
  const data = { entry: [0, 0, 2, 2], time: [1, 1.5, 3, 4], event: [1, 0, 1, 0], x: [1, 0, 3, 2] };
  const verdictOf = async (entry?: string) =>
    (await checked(data, rs.cox("x"), { beta: FLAT }, { outcome: { entry, time: "time", event: "event" } })).propriety;
  expect((await verdictOf()).verdict).toBe("proper");
  expect(await verdictOf("entry")).toMatchObject({ verdict: "improper", culprits: ["beta[x]"] });
});

test("a subject known to be cured makes a flat prior on the log odds of cure proper", async () => {
  const verdictOf = async (last: number) =>
    (await checked({ time: [1, 2, last], event: [1, 1, 0] }, rs.mixtureCure(rs.weibull()), { cure: LOG_FLAT }))
      .propriety.verdict;
  expect([await verdictOf(9), await verdictOf(Infinity)]).toEqual(["improper", "proper"]);
});

test("interval-censored data with nobody seen free of the event after the last interval have no cure threshold", async () => {
  const warningsOf = async (last: number) =>
    (
      await rs.check({
        data: { lower: [0, 1, 2, last], upper: [1, 2, 10, null] },
        outcome: { lower: "lower", upper: "upper" },
        likelihood: rs.mixtureCure(rs.weibull()),
      })
    ).warnings.join();
  expect(await warningsOf(9)).toContain("no cure threshold");
  expect(await warningsOf(10)).not.toContain("no cure threshold");
});
