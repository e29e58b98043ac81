// What each kind of row contributes, against closed forms, and the rows that are refused.
import { describe, expect, test } from "vitest";
import * as rs from "../../index.js";
import { expectNear } from "../support.js";
import { atValues, bind } from "./harness.js";

const { exp, log } = Math;
const START_STOP = { subject: "id", entry: "start", time: "stop", event: "event" };

describe("a covariate that changes from 0 to 1 at time 2, before an event at time 5", () => {
  // The second subject is there so that x varies, and is left out of the comparison.
  const data = { id: [1, 1, 2], start: [2, 0, 0], stop: [5, 2, 1], event: [1, 0, 0], x: [1, 0, 0] };
  const [baseline, ratio] = [rs.weibull(2, 4), exp(0.4)];
  const [H, h] = [(t) => (t / 4) ** 2, (t) => t / 8];
  const u = H(2) + ratio * (H(5) - H(2));
  const clock = 2 + 3 / ratio;
  const odds = exp(H(2)) - 1 + ratio * (exp(H(5)) - exp(H(2)));
  const hazards = rs.proportionalHazards(baseline, "x");

  test.each([
    ["multiplies the hazard from then on", hazards, h(5) * ratio * exp(-u)],
    ["changes the pace of the clock", rs.acceleratedFailureTime(baseline, "x"), (h(clock) / ratio) * exp(-H(clock))],
    [
      "changes how fast the odds grow",
      rs.proportionalOdds(baseline, "x"),
      (ratio * h(5) * exp(H(5))) / (1 + odds) ** 2,
    ],
    [
      "is added up before a transformation",
      rs.transformation(baseline, "x", { r: 2 }),
      h(5) * ratio * (1 + 2 * u) ** -1.5,
    ],
    ["is added up before a mixture", rs.mixtureCure(hazards, 0.3), 0.7 * h(5) * ratio * exp(-u)],
    [
      "is added up before promotion time",
      rs.promotionTimeCure(hazards, { theta: 2 }),
      2 * h(5) * ratio * exp(-u) * exp(-2 * (1 - exp(-u))),
    ],
  ])("%s", async (_, likelihood, density) => {
    const [last, first] = atValues(await bind({ data, outcome: START_STOP, likelihood }), {
      "beta[x]": 0.4,
    }).pointwise();
    expectNear(first + last, log(density), 1e-13);
  });

  test("rows that no subject joins are refused, unless the model is one of hazards", async () => {
    const rows = { start: [0, 2, 0, 1], stop: [2, 5, 1, 4], event: [0, 1, 0, 1], x: [0, 1, 0, 1] };
    const check = (likelihood) => rs.check({ data: rows, outcome: { ...START_STOP, subject: undefined }, likelihood });
    await expect(check(rs.acceleratedFailureTime(baseline, "x"))).rejects.toThrow('subject: "id"');
    expect((await check(hazards)).data.events).toBe(2);
  });
});

test("one file may mix exact, left, right and interval censoring, late entry and known cures", async () => {
  const data = {
    l: [2, null, 0, 3, 3, 1, Infinity],
    u: [2, 1, 1, null, Infinity, 4, null],
    e: [1, 0, 0, 0, 2, 0.5, 1],
  };
  const model = {
    data,
    outcome: { lower: "l", upper: "u", entry: "e" },
    likelihood: rs.mixtureCure(rs.exponential(1), 0.2),
  };
  const S = (t) => 0.2 + 0.8 * exp(-t);
  const chances = [(0.8 * exp(-2)) / S(1), 1 - S(1), 1 - S(1), S(3), S(3) / S(2), (S(1) - S(4)) / S(0.5), 0.2 / S(1)];
  atValues(await bind(model), {})
    .pointwise()
    .forEach((term, i) => expectNear(term, log(chances[i]), 1e-14, `row ${i + 1}`));
  expect((await rs.check(model)).notes.join()).toContain(
    "1 exact, 2 left-censored, 1 interval-censored, 2 right-censored and 1 known to be cured",
  );
});

test("a spline whose maximum likelihood lets survival rise is said to be no valid model", async () => {
  // With no events in between, the slope dips below 0 to fit the two clusters.
  const time = [0, 1].flatMap((late) => Array.from({ length: 12 }, (_, k) => (late ? 100 : 1) * (1 + k / 10)));
  const likelihood = rs.roystonParmar({ knots: [2.5, 90] });
  const model = { data: { time, event: time.map(() => 1) }, outcome: { time: "time", event: "event" }, likelihood };
  expect((await rs.optimize(model, { mle: true })).warnings.join()).toMatch(/not a valid model.*falls at time/s);
  expect((await rs.optimize(model)).warnings.join()).not.toContain("not a valid model");
});

const spells = { id: [1, 1, 2], start: [0, 2, 0], stop: [2, 5, 3], event: [0, 1, 1], x: [0, 1, 1] };
const BY_ENDS = { lower: "l", upper: "u" };
const TIMES = { time: "stop", event: "event" };

test.each([
  ["a reversed interval", { l: [0, 3], u: [1, 2] }, BY_ENDS, rs.weibull(), /row 2.*from 3 to 2/],
  ["no finite upper end", { l: [1, 3], u: [Infinity, null] }, BY_ENDS, rs.weibull(), /no events/],
  ["intervals under cox", { l: [0, 1], u: [1, 2], x: [0, 1] }, BY_ENDS, rs.cox("x"), /order of the events.*piecewise/s],
  ["overlapping rows", { ...spells, start: [0, 1, 0] }, START_STOP, rs.cox("x"), /row 1.*ends at 2.*row 2 starts at 1/],
  ["rows with no start", spells, { ...TIMES, subject: "id" }, rs.cox("x"), /overlap.*entry: "start"/s],
  [
    "an exit before entry",
    { ...spells, start: [0, 2, 4] },
    START_STOP,
    rs.cox("x"),
    /row 3.*ends at 3, before its entry at 4/,
  ],
  ["an event at entry", { ...spells, start: [0, 2, 3] }, START_STOP, rs.weibull(), /row 3.*moment of entry/],
  ["a row after the event", { ...spells, event: [1, 0, 1] }, START_STOP, rs.weibull(), /row 1.*ends only once/s],
  [
    "a cure covariate that changes",
    spells,
    START_STOP,
    rs.mixtureCure(rs.weibull(), "x"),
    /x changes.*row 2.*value at entry/s,
  ],
  ["a fractional period", { stop: [1, 2.5], event: [1, 1] }, TIMES, rs.discrete(rs.weibull()), /row 2.*2\.5.*ceiling/s],
  [
    "an event in period 0",
    { stop: [0, 2], event: [1, 1] },
    TIMES,
    rs.discrete(rs.weibull()),
    /row 1.*first period is 1/,
  ],
  ["a cure where there is none", { stop: [1, Infinity], event: [1, 0] }, TIMES, rs.weibull(), /row 2.*mixtureCure/s],
  [
    "a cured subject's event",
    { stop: [1, Infinity], event: [1, 1] },
    TIMES,
    rs.gompertz(),
    /row 2.*yet it has an event/,
  ],
  [
    "late entry under a gamma process",
    spells,
    START_STOP,
    rs.cox("x", { baseline: rs.gammaProcess(1) }),
    /from time 0/,
  ],
  [
    "an event by an inspection at 0",
    { v: [0, 1], event: [1, 0] },
    { inspection: "v", event: "event" },
    rs.weibull(),
    /row 1/,
  ],
])("%s is refused", async (_, data, outcome, likelihood, message) => {
  const checking = rs.check({ data, outcome, likelihood });
  await expect(checking).rejects.toThrow(rs.InputError);
  await expect(checking).rejects.toThrow(message);
});
