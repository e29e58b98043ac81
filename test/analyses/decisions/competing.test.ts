// Competing risks: the likelihood, its propriety, and cumulative incidence.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { competingRisks, exponential, proportionalHazards as hazards, weibull } from "../../../index.js";
import * as rs from "../../../index.js";
import { refuseIncomparable } from "../../../src/analyses/compare/comparable.js";
import { aalenJohansen } from "../../../src/data/estimators/aalen-johansen.js";
import { sequence } from "../../../src/graph/columns.js";
import { followUpOf } from "../../../src/model/follow-up.js";
import { expectClose, OUTCOMES, TERMS } from "../../models/combinations.js";
import { atValues, bind, densityOf, drawsOf, rowsOf, scriptOf } from "../../models/harness.js";
import { expectAllClose, integral, predictorFor } from "../../predict/predicting.js";
import { exampleData, expectNear, fromRoot, noPrivateData, privateData } from "../../support.js";

const ORACLE = JSON.parse(readFileSync(fromRoot("test/oracle/decisions.json"), "utf8"));
const pbc = rowsOf(exampleData("pbc")).map(({ id, time, status, age }) => ({
  ...{ id, time, status, age },
  entry: id % 3 === 0 ? Math.floor(time / 4) : 0,
  count: 1 + (id % 2),
}));
const outcome = { time: "time", cause: "status" };
const both = (lifetime) => competingRisks({ 1: lifetime, 2: lifetime });
const onPbc = (likelihood, more = {}) => ({ data: pbc, outcome, likelihood, ...more });

describe("the likelihood", () => {
  const branches = [
    [hazards(weibull(), TERMS), rs.acceleratedFailureTime(rs.logNormal(), TERMS)],
    [hazards(rs.piecewiseExponential({ pieces: 2 }), TERMS), rs.mixtureCure(rs.gompertz(), "z")],
    [rs.proportionalOdds(rs.roystonParmar(), TERMS), hazards(weibull(), "x + (1 | site)")],
  ];
  test.each(branches.map((pair) => [pair[0].part, pair[1].part, pair]))(
    "of %s with %s is the product of each with the other as censoring, under entry, spells and weights",
    async (_, __, [a, b]) => {
      const { data: rows, outcome: own } = OUTCOMES["start-stop"];
      const data = rows.map((row) => ({ ...row, why: row.event ? "ab"[row.id % 2] : "alive" }));
      const whole = await densityOf({
        data,
        outcome: { ...own, event: undefined, cause: "why", censored: "alive" },
        likelihood: competingRisks({ a, b }),
      });
      const reported = whole.reported(whole.start.map((value, k) => value + 0.1 * Math.sin(k + 1)));
      const values = whole.names.map((name, k): [string, number] => [name, reported[k]]);
      let total = 0;
      for (const [label, likelihood] of Object.entries({ a, b })) {
        const alone = await bind({ data, outcome: { ...own, event: `why == "${label}"` }, likelihood });
        const mine = values.flatMap(([name, value]) => (name.startsWith(`${label}.`) ? [[name.slice(2), value]] : []));
        total += atValues(alone, Object.fromEntries(mine)).logLikelihood();
      }
      expectClose(atValues(whole.bound, Object.fromEntries(values)).logLikelihood(), total, 1e-12);

      const [target, gradient] = [whole.compile(), new Float64Array(whole.start.length)];
      expectClose(target.gradient(whole.start, gradient), whole.logDensity(whole.start), 1e-10);
      const [up, down] = [1e-6, -1e-6].map((step) =>
        whole.logDensity(whole.start.map((x, k) => x + step * Math.cos(k))),
      );
      expectClose(
        gradient.reduce((sum, slope, k) => sum + slope * Math.cos(k), 0),
        (up - down) / 2e-6,
        1e-6,
      );
    },
  );

  test.skipIf(noPrivateData())("has the known maximum on Byar's trial", async () => {
    const one = hazards(exponential(), "ag + wt + pf + hx + hg + sz + sg");
    const found = await rs.optimize(
      {
        data: privateData("byar_prostate"),
        where: "high_dose == 1",
        outcome: { time: "time", cause: "cause" },
        likelihood: competingRisks({ 1: one, 2: one, 3: one }),
      },
      { mle: true },
    );
    expectNear(found.logLikelihood, -896.818, 5e-4);
    const estimate = (name) => found.parameters.find((each) => each.name === `cause1.${name}`).estimate;
    expectNear(Math.log(estimate("rate")), -7.808, 5e-4);
    for (const [name, value] of Object.entries({
      ag: -0.06,
      wt: 0.415,
      pf: 0.397,
      hx: -0.012,
      hg: 0.49,
      sz: 1.191,
      sg: 2.615,
    }))
      expectNear(estimate(`beta[${name}]`), value, 5e-4, name);
  });

  test("a flat prior is judged by the events of its own cause", async () => {
    const data = pbc.map((row) => ({ ...row, old: Number(row.age > 65) }));
    async function verdict(cause) {
      const priors = { [`${cause}.beta`]: rs.flat(), [`${cause}.rate`]: rs.onLink(rs.flat()) };
      return (await rs.check(onPbc(both(hazards(exponential(), "old")), { data, priors }))).propriety;
    }
    expect((await verdict("cause2")).verdict).toBe("proper");
    // Nobody over 65 had a transplant.
    const { culprits, reason } = await verdict("cause1");
    expect(culprits).toContain("cause1.beta[old]");
    expect(reason).toMatch(/does not exist[^]*counting only the cause 1/);
  });

  test("takes constants, and is printed as it was written", async () => {
    const likelihood = competingRisks({ 1: weibull({ shape: "k" }), 2: exponential() });
    const bound = await bind(onPbc(likelihood, { constants: { k: 2 }, outcome: { ...outcome, censored: 0 } }));
    expect([...bound.parameters.byName.keys()]).toEqual(["cause1.scale", "cause2.rate"]);
    expect(scriptOf(bound, "pbc.csv")).toContain('competingRisks({ "1": weibull({ shape: 2 }), "2": exponential() })');
  });

  test.each([
    [() => onPbc(competingRisks({ 1: weibull(), 3: weibull() })), /the cause is 2 in 161 rows/],
    [() => onPbc(competingRisks({ 1: weibull(), 2: weibull(), 3: weibull() })), /no row used ends in the cause 3/],
    [() => onPbc(competingRisks({ 1: weibull() })), /two or more causes/],
    [() => onPbc(rs.cox("age")), /a model of one kind of event/],
    [() => onPbc(both(rs.cox("age"))), /cannot be the lifetime of a cause/],
    [() => onPbc(both(rs.discrete(weibull()))), /whole periods/],
    [() => onPbc(rs.mixtureCure(both(weibull()))), /Put it inside each cause/],
    [() => onPbc(both(weibull()), { outcome: { time: "time", event: "status > 0" } }), /does not say which cause/],
    [() => onPbc(both(weibull()), { outcome: { ...outcome, censored: [0, 1, 2] } }), /every row used is censored/],
    [() => onPbc(both(weibull()), { outcome: { ...outcome, event: "status" } }), /does not go with time and cause/],
  ])("refuses bad input: %#", async (make, message) => {
    await expect((async () => rs.check(make()))()).rejects.toThrow(message);
  });

  test("is not ranked against a model of the time alone", async () => {
    const plain = onPbc(weibull(), { outcome: { time: "time", event: "status > 0" } });
    const runs = [await bind(onPbc(both(weibull()))), await bind(plain)].map((model) => ({ run: "run", model }));
    expect(() => refuseIncomparable(runs)).toThrow(/a likelihood of the causes 1 and 2/);
  });
});

describe("cumulative incidence", () => {
  const times = [0, 30, 1000, 9000];

  test("of constant hazards is their share of the fall in survival, from any start", async () => {
    const draws = drawsOf({ "cause1.rate": [1e-4], "cause2.rate": [3e-4] });
    const { values } = predictorFor(await bind(onPbc(both(exponential()))), draws);
    const expected = (start) =>
      [0.25, 0.75].flatMap((share) => [2000, 500].map((time) => -share * Math.expm1(-4e-4 * (time - start))));
    for (const given of [0, 400])
      expectAllClose(values({ quantity: "incidence", times: [2000, 500], given }), expected(given), 1e-12);
    expectAllClose(values({ quantity: "hazard", cause: 2, times: [50] }), [3e-4], 1e-12);
  });

  test("equals quadrature where hazards cross or are infinite at 0, and adds up with survival in every draw", async () => {
    const [shapes, scales] = [
      [0.3, 1, 4],
      [900, 5000, 2000],
    ];
    const likelihood = competingRisks({ 1: weibull(), 2: hazards(rs.piecewiseExponential({ cuts: [700] }), "age") });
    const thrice = (value) => [value, value, value];
    const draws = drawsOf({
      ...{ "cause1.shape": shapes, "cause1.scale": scales, "cause2.beta[age]": thrice(0.02) },
      ...{ "cause2.hazard[1]": thrice(4e-4), "cause2.hazard[2]": thrice(5e-5) },
    });
    const { values } = predictorFor(await bind(onPbc(likelihood)), draws);
    const second = (end, draw, age) => {
      const ratio = Math.exp(0.02 * age);
      const total = (t) =>
        ratio * (4e-4 * Math.min(t, 700) + 5e-5 * Math.max(0, t - 700)) + (t / scales[draw]) ** shapes[draw];
      const piece = (rate, from, to) =>
        to > from ? integral((all) => all.map((t) => rate * ratio * Math.exp(-total(t))), [from, to], 1 / 32) : 0;
      return piece(4e-4, 0, Math.min(end, 700)) + piece(5e-5, 700, end);
    };
    const asked = { times, data: { age: [30, 70] }, standardize: true };
    const expected = times.flatMap((end) =>
      [0, 1, 2].map((draw) => (second(end, draw, 30) + second(end, draw, 70)) / 2),
    );
    expectAllClose(values({ ...asked, quantity: "incidence", cause: 2 }), expected, 1e-7);
    const all = values({ ...asked, quantity: "incidence" });
    values(asked).forEach((survival, k) => expectNear(survival + all[k] + all[k + 12], 1, 1e-14));
  });

  test("averages over a frailty of one cause", async () => {
    const likelihood = competingRisks({ 1: rs.frailty(exponential()), 2: exponential() });
    const draws = drawsOf({ "cause1.rate": [1e-3], "cause1.variance": [0.5], "cause2.rate": [3e-4] });
    const { values } = predictorFor(await bind(onPbc(likelihood)), draws);
    const expected = integral((all) => all.map((t) => 3e-4 * Math.exp(-3e-4 * t) * (1 + 5e-4 * t) ** -2), [0, 2000]);
    expectAllClose(values({ quantity: "incidence", cause: 2, times: [2000] }), [expected], 1e-5);
  });

  test.each([
    ["incidence", {}],
    ["lateIncidence", { entry: "entry", weights: "count" }],
  ])("by Aalen and Johansen equals R's: %s", async (key, more) => {
    const followUp = followUpOf(await bind(onPbc(both(weibull()), { outcome: { ...outcome, ...more } })));
    ["1", "2"].forEach((label, k) => {
      const found = aalenJohansen(followUp, sequence(pbc.length), label);
      const at = (time) => found.incidence[found.times.findLastIndex((step) => step <= time)];
      expectAllClose(ORACLE.times.map(at), ORACLE[key][k], 1e-10);
    });
  });
});
