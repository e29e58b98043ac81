// Verdicts, culprits and warnings on cases whose integrals can be worked out by hand.
import { describe, expect, test } from "vitest";
import * as rs from "../../index.js";
import { atValues, bind, rowsOf } from "../models/harness.js";
import { exampleData, expectNear, noPrivateData, privateData } from "../support.js";
import { checked, FLAT, LOG_FLAT, verdictOf } from "./checking.js";

const { cox, exponential, mixtureCure, normal, promotionTimeCure, proportionalHazards, truncated, weibull } = rs;
const BETA = { beta: FLAT };
const outcome = { time: "time", event: "event" };
const process = (terms: string, precision?: number) =>
  cox(terms, { baseline: rs.gammaProcess({ precision, mean: rs.exponential(1) }) });
const pieces = (...cuts: number[]) => rs.piecewiseExponential({ cuts });

/** The integral of a likelihood in `beta[x]`, and the mean and SD under it. */
async function integrate(data, likelihood, { reach, step } = { reach: 30, step: 0.25 }) {
  const bound = await bind({ data, outcome, likelihood, priors: BETA });
  const grid = Array.from({ length: (2 * reach) / step }, (_, k) => k * step - reach);
  const logs = grid.map((beta) => atValues(bound, { "beta[x]": beta }).logLikelihood());
  const top = Math.max(...logs);
  const [total, first, second] = [0, 1, 2].map((power) =>
    grid.reduce((sum, beta, k) => sum + beta ** power * Math.exp(logs[k] - top), 0),
  );
  const mean = first / total;
  return { mass: total * step * Math.exp(top), mean, sd: Math.sqrt(second / total - mean ** 2) };
}

describe("the Cox model (Chen, Ibrahim and Shao)", () => {
  const three = { time: [1, 2, 3], event: [1, 1, 0] };

  test("three subjects integrate to log 2 with the covariate on the second, and diverge with it on the first", async () => {
    expect(await verdictOf({ ...three, x: [0, 1, 0] }, cox("x"), BETA)).toBe("proper");
    const { mass, mean } = await integrate({ ...three, x: [0, 1, 0] }, cox("x"));
    expectNear(mass, Math.LN2, 1e-5);
    expectNear(mean, Math.LN2 / 2, 1e-4);
    const { propriety } = await checked({ ...three, x: [1, 0, 0] }, cox("x"), BETA);
    expect(propriety).toMatchObject({ verdict: "improper", culprits: ["beta[x]"] });
    expect(propriety.reason).toContain("+infinity");
  });

  test("two events are proper if tied, and untied only under a gamma process, which is said to hold them in", async () => {
    const untied = { time: [1, 2], event: [1, 1], x: [0, 1] };
    expect(await verdictOf({ ...untied, time: [1, 1] }, cox("x", { ties: "breslow" }), BETA)).toBe("proper");
    expect(await verdictOf(untied, cox("x"), BETA)).toBe("improper");
    const { propriety, warnings } = await checked(untied, process("x", 1), BETA);
    expect(propriety.verdict).toBe("proper");
    expect(warnings.join()).toContain(
      "beta[x] is not identified by the data, and is bounded only by the prior on the baseline",
    );
  });

  test("an unknown precision or mean is covered only where the partial likelihood is proper", async () => {
    const monotone = { ...three, x: [1, 0, 0] };
    const baseline = rs.gammaProcess({ precision: 1, mean: weibull(2, rs.param("size")) });
    expect(await verdictOf({ ...three, x: [0, 1, 0] }, process("x"), BETA)).toBe("proper");
    expect(await verdictOf(monotone, process("x"), BETA)).toBe("not-established");
    expect(await verdictOf(monotone, cox("x", { baseline }), BETA)).toBe("not-established");
  });

  test("the paper's five patients are proper, and no four of them are", async () => {
    const rows = ["111", "110", "000", "011", "101"].map(([a, b, c], i) => ({
      time: [0.016, 0.077, 0.156, 0.197, 2.535][i],
      event: Number(i < 4),
      a: +a,
      b: +b,
      c: +c,
    }));
    expect(await verdictOf(rows, cox("a + b + c"), BETA)).toBe("proper");
    for (const [likelihood, values] of [
      [cox("a + b + c"), [-4.787492, -6.757286]],
      [process("a + b + c", 1), [-7.252525, -11.26385]],
    ] as const) {
      const bound = await bind({ data: rows, outcome, likelihood });
      values.forEach((value, k) =>
        expectNear(atValues(bound, { "beta[a]": k / 2, "beta[b]": -k / 2, "beta[c]": k }).logLikelihood(), value, 1e-5),
      );
    }
    for (const i of rows.keys()) expect(await verdictOf(rows.toSpliced(i, 1), cox("a + b + c"), BETA)).toBe("improper");
  });

  test("an integral that grows with another slope is proper under its normal prior, and not under a Cauchy", async () => {
    const data = { time: [1, 2, 3], event: [1, 0, 0], a: [0, 1, -1], b: [1, 0, 0] };
    const under = (prior) => verdictOf(data, cox("a + b"), { "beta[a]": FLAT, "beta[b]": prior });
    expect(await under(normal(0, 1))).toBe("proper");
    expect(await under(normal(0, rs.halfNormal(1)))).toBe("proper");
    expect(await under(rs.cauchy(0, 1))).toBe("not-established");
    expect(await under(normal(0, rs.cauchy(0, 1)))).toBe("not-established");
  });

  test("a one-sided flat prior is improper only on the side where the likelihood does not fall", async () => {
    const within = (limits) => verdictOf({ ...three, x: [1, 0, 0] }, cox("x"), { beta: truncated(FLAT, limits) });
    expect([await within({ upper: 3 }), await within({ lower: -3 })]).toEqual(["proper", "improper"]);
  });

  test("a row of weight 0 cannot make a posterior proper, and an offset changes nothing", async () => {
    const weighted = (w) =>
      verdictOf({ ...three, x: [1, 0, 2], w, o: [9, 0, -9] }, cox("x + offset(o)"), BETA, {
        outcome: { ...outcome, weights: "w" },
      });
    expect([await weighted([1, 2, 0.1]), await weighted([1, 2, 0])]).toEqual(["proper", "improper"]);
  });

  test.skipIf(noPrivateData()).each([
    [undefined, -0.2416, 0.1296],
    [0.05, -0.2448, 0.1295],
    [0.5, -0.2666, 0.1288],
    [1, -0.2893, 0.128],
  ])("at precision %s, E1690's treatment effect has mean %s and SD %s", async (precision, mean, sd) => {
    const rows = rowsOf(privateData("e1690")).map((row) => ({
      time: row.rfs_time,
      event: row.rfs_event,
      x: row.treatment,
    }));
    const found = await integrate(rows, precision ? process("x", precision) : cox("x", { ties: "breslow" }), {
      reach: 1,
      step: 0.1,
    });
    expectNear(found.mean, mean, 1e-4);
    expectNear(found.sd, sd, 1e-4);
  });

  test.skipIf(noPrivateData())("E1690 is proper, until a covariate marks the old and censored", async () => {
    const rows = rowsOf(privateData("e1690")).map((row) => ({
      ...row,
      time: row.rfs_time,
      event: row.rfs_event,
      z: Number(row.rfs_event === 0 && row.age > 70),
    }));
    const terms = "treatment + sex + node_bin";
    for (const likelihood of [cox(terms), process(terms, 0.05), proportionalHazards(pieces(1, 2), terms)])
      expect(await checked(rows, likelihood, BETA)).toMatchObject({ propriety: { verdict: "proper" } });
    const { propriety } = await checked(rows, cox(`${terms} + age + z`), BETA);
    expect(propriety.culprits).toEqual(["beta[z]"]);
    expect(propriety.reason).toContain(`-infinity: none of the ${rows.filter(({ z }) => z).length} subjects`);
  });
});

test("in a large table, one event is enough to hold a rare group in, and every culprit is found", async () => {
  const rows = Array.from({ length: 9000 }, (_, i) => ({
    time: 1 + ((i * 37) % 101),
    event: i % 2,
    x: i % 7,
    common: Number(i % 10 === 0),
    rare: Number(i === 4242),
  }));
  const culprits = async (table, terms) => (await checked(table, cox(terms), BETA)).propriety.culprits;
  expect(await culprits(rows, "x + common + rare")).toEqual(["beta[common]", "beta[rare]"]);
  const oneEvent = rows.with(4243, { ...rows[4243], common: 1 });
  expect(await culprits(oneEvent, "x + common + rare")).toEqual(["beta[rare]"]);
  expect(await checked(oneEvent, cox("x + common"), BETA)).toMatchObject({
    propriety: { verdict: "proper" },
    warnings: [],
  });
});

describe("missing covariates", () => {
  const observe = { x: rs.bernoulli() };

  test("one completion that fails makes the posterior improper, though another passes", async () => {
    const data = { time: [1, 2, 0], event: [1, 0, 0], x: [null, 1, 0] };
    expect(await verdictOf(data, process("x", 1), BETA, { observe })).toBe("improper");
    expect(await verdictOf({ ...data, x: [1, 1, 0] }, process("x", 1), BETA)).toBe("proper");
  });

  test("it is proper when both completions integrate, to .03705 and .01670", async () => {
    const data = { time: [1, 2, 3], event: [1, 1, 0], x: [1, null, 0] };
    expect(await verdictOf(data, process("x", 1), BETA, { observe })).toBe("proper");
    for (const [fill, mass] of [0.03705, 0.0167].entries())
      expectNear((await integrate({ ...data, x: [1, fill, 0] }, process("x", 1))).mass, mass, 2e-5);
  });

  test("an unbounded missing value is covered by the complete cases, or not at all", async () => {
    const given = (x) =>
      verdictOf({ time: [1, 2, 3, 4], event: [1, 1, 1, 0], x }, cox("x"), BETA, { observe: { x: normal() } });
    expect([await given([1.5, 3, null, 2]), await given([3, 2, null, 1.5])]).toEqual(["proper", "not-established"]);
  });
});

describe("lifetimes", () => {
  const data = { time: [1, 2, 3, 4, 5, 6], event: [1, 1, 0, 1, 0, 0], z: [0, 0, 1, 0, 1, 0], x: [0, 1, 1, 0, 0, 1] };
  const ph = proportionalHazards;
  /** With u the log rate at x = 1, the likelihood is exp(u) times that of the others. */
  const atZero = (x: number[]) => ({ time: [0, 1, 2], event: [1, 1, 1], x });
  const tied = { time: [0.5, 0.5, 0.5], event: [1, 1, 1] };

  test.each([
    ["an empty piece, flat in its log", data, pieces(4.5), { hazard: LOG_FLAT }, "improper"],
    ["an empty piece, flat in the hazard itself", data, pieces(4.5), { hazard: FLAT }, "proper"],
    ["an empty piece under a random walk", data, ph(pieces(4.5), "x"), { hazard: rs.randomWalk(), ...BETA }, "proper"],
    [
      "a group with no events, whose baseline has a prior at 0",
      data,
      ph(exponential(), "z"),
      { rate: rs.gamma(1, 1), ...BETA },
      "improper",
    ],
    ["the same, with the prior at the mean", data, ph(exponential(), "z"), BETA, "proper"],
    // The group with x = 0 has one event, whose fall the Jacobian e^u of a flat rate cancels when x is coded 1 and 2.
    [
      "a flat rate that cancels an event",
      { time: [1, 2], event: [1, 1], x: [1, 2] },
      ph(exponential(), "x"),
      { rate: FLAT, ...BETA },
      "improper",
    ],
    [
      "a flat log rate on the same data",
      { time: [1, 2], event: [1, 1], x: [1, 2] },
      ph(exponential(), "x"),
      { rate: LOG_FLAT, ...BETA },
      "proper",
    ],
    ["a flat Weibull scale", data, weibull(), { scale: FLAT }, "improper"],
    ["flat logs of shape and scale", data, weibull(), { scale: LOG_FLAT, shape: LOG_FLAT }, "proper"],
    ["a flat shape when all times are equal", tied, weibull(), { shape: FLAT }, "improper"],
    ["a half-Cauchy shape when all times are equal", tied, weibull(), { shape: rs.cauchy(0, 1) }, "improper"],
    ["a gamma shape when all times are equal", tied, weibull(), { shape: rs.gamma(1, 1) }, "proper"],
    [
      "an exact fit inside a one-sided flat prior",
      tied,
      weibull(),
      { shape: FLAT, scale: rs.onLink(truncated(FLAT, { lower: -5 })) },
      "not-established",
    ],
    [
      "an event at time 0 that outgrows the others' fall",
      atZero([-3, 1, 1]),
      ph(exponential(1), "x"),
      BETA,
      "improper",
    ],
    ["an event at time 0 that does not", atZero([-1, 1, 1]), ph(exponential(1), "x"), BETA, "proper"],
    [
      "that growth against half a Cauchy",
      atZero([-3, 1, 1]),
      ph(exponential(1), "x"),
      { beta: truncated(rs.cauchy(0, 1), { upper: 0 }) },
      "not-established",
    ],
    [
      "a flat parameter inside an expression",
      data,
      exponential(rs.expr`1 / ${rs.param("mean", FLAT)}`),
      {},
      "not-established",
    ],
    ["a flat hyperparameter", data, cox("x"), { beta: normal(0, FLAT) }, "not-established"],
    ["a flat log odds of cure", data, mixtureCure(weibull()), { cure: LOG_FLAT }, "improper"],
    ["a flat cure fraction", data, mixtureCure(weibull()), { cure: FLAT }, "proper"],
    ["a flat theta in a mixture", data, mixtureCure(weibull(), { theta: FLAT }), {}, "improper"],
    [
      "a slope that only the censored bound, if they may be cured",
      { ...data, z: [0, 0, 1, 0, -1, 0] },
      mixtureCure(ph(exponential(1), "z"), 0.2),
      BETA,
      "improper",
    ],
    [
      "the same, if none is cured",
      { ...data, z: [0, 0, 1, 0, -1, 0] },
      mixtureCure(ph(exponential(1), "z"), 0),
      BETA,
      "proper",
    ],
    ["a flat log theta alone", data, promotionTimeCure(exponential(), { theta: LOG_FLAT }), {}, "proper"],
    [
      "the ridge of theta and the hazards",
      data,
      promotionTimeCure(pieces(1.5), { theta: "x" }),
      { "theta[intercept]": FLAT, hazard: LOG_FLAT },
      "improper",
    ],
    [
      "the ridge inside a mixture",
      data,
      mixtureCure(promotionTimeCure(exponential(), { theta: LOG_FLAT })),
      { rate: LOG_FLAT },
      "improper",
    ],
  ])("%s", async (_, table, likelihood, priors, verdict) =>
    expect(await verdictOf(table, likelihood, priors)).toBe(verdict),
  );
});

describe("models for columns", () => {
  const x = [1, 2, 3, 4, 5, 6];
  const slopes = (name: string) => ({ [`y.${name}`]: FLAT, [`y.${name}[intercept]`]: FLAT });
  test.each([
    ["a logistic regression with overlap", [0, 1, 0, 1, 0, 1], rs.bernoulli("x"), slopes("p"), "proper"],
    ["a separated logistic regression", [0, 0, 0, 1, 1, 1], rs.bernoulli("x"), slopes("p"), "improper"],
    [
      "a separated probit regression",
      [0, 0, 0, 1, 1, 1],
      rs.bernoulli("x", { link: "probit" }),
      slopes("p"),
      "improper",
    ],
    ["counts that are 0 but at one end", [0, 0, 0, 0, 0, 3], rs.poisson("x"), slopes("rate"), "improper"],
    ["counts that are 0 but in the middle", [0, 0, 3, 0, 0, 0], rs.poisson("x"), slopes("rate"), "proper"],
    ["a line with residuals", [1, 3, 2, 5, 4, 7], normal("x"), { ...slopes("mean"), "y.sd": LOG_FLAT }, "proper"],
    [
      "an exact line under a half-normal SD",
      [3, 5, 7, 9, 11, 13],
      normal("x"),
      { "y.sd": rs.halfNormal(1) },
      "improper",
    ],
    ["an exact line under a log-normal SD", [3, 5, 7, 9, 11, 13], normal("x"), {}, "proper"],
  ])("%s", async (_, y, distribution, priors, verdict) => {
    expect((await rs.check({ data: { x, y }, observe: { y: distribution }, priors })).propriety.verdict).toBe(verdict);
  });

  test("a multinomial slope is improper only if its level is separated", async () => {
    const slopes = { "y.p": FLAT, "y.p[b:intercept]": FLAT, "y.p[c:intercept]": FLAT };
    const given = async (y) =>
      (
        await rs.check({
          data: { x: [0, 0, 0, 1, 1, 1], y: [...y] },
          observe: { y: rs.categorical("x") },
          priors: slopes,
        })
      ).propriety.culprits;
    expect(await given("abcabc")).toEqual([]);
    expect(await given("abcaba")).toEqual(["y.p[c:x]"]);
  });
});

describe("warnings", () => {
  const colon = rowsOf(exampleData("colon")).map(({ time, status, node4, sex, rx }) => ({
    time: time / 365.25,
    event: status,
    node4,
    sex,
    rx,
  }));
  const promotion = promotionTimeCure(rs.piecewiseExponential(), { theta: "node4" });

  test("well-identified fits get none", async () => {
    const mixture = mixtureCure(proportionalHazards(weibull(), "node4"), { cure: "node4 + rx" });
    for (const likelihood of [cox("rx + sex"), process("rx"), weibull({ scale: "rx" }), mixture, promotion])
      expect(await checked(colon, likelihood)).toMatchObject({ propriety: { verdict: "proper" }, warnings: [] });
    expect((await checked(colon, mixture, { "cure[intercept]": normal(0, 2) })).warnings).toEqual([]);
  });

  test("a group with no events is named, with its sign and its rows, and the baseline is not blamed", async () => {
    const data = { time: [1, 2, 3, 4, 5], event: [1, 1, 0, 1, 0], z: [0, 0, 1, 0, 1] };
    const { warnings } = await checked(data, proportionalHazards(weibull(), "z"));
    expect(warnings).toEqual([
      expect.stringMatching(
        /^beta\[z\] is not identified by the data, and is bounded only by its prior.*-infinity: none of the 2 subjects.*rows 3 and 5/,
      ),
    ]);
  });

  test("the ridge is warned of only when the priors at both of its ends are vague", async () => {
    const [hazard, vague] = [rs.dynamicGamma(0.001, 0.001), normal(0, Math.sqrt(1000))];
    const under = async (priors) => (await checked(colon, promotion, priors)).warnings.join();
    expect(await under({ hazard, "theta[intercept]": vague })).toContain("ridge");
    expect(await under({ hazard, "theta[intercept]": normal(0, 1) })).toBe("");
    expect(await under({ "theta[intercept]": vague })).toBe("");
  });

  test("follow-up that ends while events still occur is too short for a cure fraction", async () => {
    const early = colon.map((row) => ({
      ...row,
      time: Math.min(row.time, 1.5),
      event: row.time > 1.5 ? 0 : row.event,
    }));
    expect((await checked(early, mixtureCure(weibull()))).warnings.join()).toContain(
      "too short to identify a cure fraction",
    );
  });
});
