// The default priors, pieces and origins, against closed forms and the same models written another way.
import { describe, expect, test } from "vitest";
import * as rs from "../../index.js";
import { expectNear } from "../support.js";
import { atValues, bind, createRandom, densityOf } from "./harness.js";

const outcome = { time: "time", event: "event" };
const estimates = async (model, mle = false) =>
  Object.fromEntries((await rs.optimize(model, { mle })).parameters.map((each) => [each.name, each]));

/** Exponential times, with the log hazard that `row` gives. */
function table(size: number, row, end = 3) {
  const random = createRandom(size);
  return Array.from({ length: size }, (_, k) => {
    const { eta = 0, ...own } = row(k, random);
    const time = -Math.log(random.uniform()) / Math.exp(eta);
    return { ...own, time: Math.min(time, end), event: Number(time < end) };
  });
}
const BY_YEAR = table(800, (k) => ({
  year: 1995 + (k % 21),
  arm: k % 2 ? "active" : "placebo",
  eta: ((k % 21) - 10) ** 2 / 80 - (k % 21) / 20,
}));

describe("jointNormal", () => {
  const data = table(120, (k, { normal }) => ({
    rare: k < 3 ? 7 : 5,
    level: k < 2 ? "c" : "ab"[k % 2],
    x: 100 + 3 * normal(),
    dose: k % 20 === 0 ? 4 : k % 20 === 1 ? 6 : 0,
  }));
  /** The slopes' prior SDs, in their columns' units. */
  async function sdsOf(terms: string, priors?) {
    const model = await bind({ data, outcome, likelihood: rs.proportionalHazards(rs.exponential(), terms), priors });
    return model.priors.flatMap(({ block, positions, marginalSd }) =>
      marginalSd ? Array.from(positions, (k) => marginalSd(k) / block.members[k].sd) : [],
    );
  }
  const mean = data.reduce((total, { x }) => total + x, 0) / data.length;
  const sd = Math.sqrt(data.reduce((total, { x }) => total + (x - mean) ** 2, 0) / data.length);

  test.each([
    ["two values differ by it, however rare one is", "rare", [2.5 / 2]],
    ["so do any two levels", "level", [2.5, 2.5]],
    ["it is per SD of a number", "x", [2.5 / sd]],
    // The dose has a variance of 2.35, and the dosed differ from the rest by 5.
    ["the few with a dose differ from the rest by no more", "dose", [2.5 / Math.sqrt(2.35 + 25)]],
    ["an aliased column adds its own", "x + I(2 * x)", [(2.5 * Math.SQRT2) / sd, 2.5 / (2 * sd)]],
  ])("%s", async (_, terms, expected) => {
    const found = await sdsOf(terms);
    expect(found).toHaveLength(expected.length);
    expected.forEach((value, k) => expectNear(found[k], value, 1e-9));
  });

  test("a slope that has a prior of its own leaves the others' as they were", async () => {
    const [all, rest] = [await sdsOf("x + I(x^2)"), await sdsOf("x + I(x^2)", { "beta[I(x^2)]": rs.normal(0, 1) })];
    expect(rest).toHaveLength(1);
    expectNear(rest[0] / all[0], 1, 1e-6);
  });

  test("its density is that of exchangeable levels", async () => {
    const { logDensity, logLikelihood, reported } = await densityOf(
      { data, outcome, likelihood: rs.cox("level") },
      "mode",
    );
    const position = Float64Array.of(0.3, -0.1);
    const [b, c] = reported(position);
    // Each has a variance of 6.25, and their correlation is a half.
    const expected = -(b * b - b * c + c * c) / (1.5 * 6.25);
    const prior = (at) => logDensity(at) - logLikelihood(at);
    expectNear(prior(position) - prior(new Float64Array(2)), expected, 1e-12);
  });

  test("under cox, neither a wild first death nor the unit of time moves a slope", async () => {
    const rows = [
      { x: 900, time: 1e-4, event: 1 },
      ...table(150, (_, { normal }) => ((x) => ({ x, eta: 0.8 * x }))(normal())),
    ];
    const model = { data: rows, outcome, likelihood: rs.cox("x") };
    const { estimate, se } = (await estimates(model, true))["beta[x]"];
    expectNear((await estimates(model))["beta[x]"].estimate, estimate, se / 4);
    const [years, tiny] = await Promise.all(
      ["time", "time * 1e9"].map((time) =>
        estimates({ data: rows.slice(1), outcome: { ...outcome, time }, likelihood: rs.cox("x + x:log(t)") }),
      ),
    );
    expectNear(tiny["beta[x:log(t)]"].estimate, years["beta[x:log(t)]"].estimate, 1e-4);
  });
});

describe("where a baseline stands", () => {
  const byYear = (likelihood, priors?) => ({ data: BY_YEAR, outcome, likelihood, priors });
  const steps = rs.piecewiseExponential({ cuts: [0.5, 1] });
  const centre = BY_YEAR.reduce((total, { year }) => total + year, 0) / BY_YEAR.length;

  test.each([
    ["proportional odds on steps", (terms) => rs.proportionalOdds(steps, terms)],
    ["proportional hazards on a log-normal", (terms) => rs.proportionalHazards(rs.logNormal(), terms)],
    ["a Weibull whose shape has a formula", (terms) => rs.proportionalHazards(rs.weibull({ shape: "arm" }), terms)],
    ["a step at a cut", (terms) => rs.proportionalHazards(steps, `${terms} + (${terms}):I(t > 1)`)],
  ])("under %s, a year is measured from its mean", async (_, make) => {
    const [typed, centred] = await Promise.all(
      ["year", "center(year)"].map((terms) => rs.optimize(byYear(make(terms)))),
    );
    centred.parameters.forEach(({ estimate, se }, k) => expectNear(typed.parameters[k].estimate, estimate, se / 100));
    expect(typed.notes.join()).toContain(`year = ${Number(centre.toPrecision(6))}`);
  });

  test("one that would overflow at 0 gives the curves of centred powers", async () => {
    const [typed, centred] = await Promise.all(
      ["year + I(year^2)", "I(year - 2005) + I((year - 2005)^2)"].map(async (terms) => {
        const model = byYear(rs.proportionalHazards(rs.weibull(), terms));
        const values = Object.entries(await estimates(model)).map(([name, { estimate }]) => [name, estimate]);
        return atValues(await bind(model), Object.fromEntries(values)).logSurvival(Array(21).fill(1));
      }),
    );
    centred.forEach((value, k) => expectNear(typed[k], value, 1e-3));
  });

  test.each([
    ["a scale", (wrap) => byYear(rs.proportionalHazards(rs.weibull({ scale: wrap(rs.logNormal(0, 2)) }), "year"))],
    ["steps", (wrap) => byYear(rs.proportionalHazards(steps, "year"), { hazard: wrap(rs.dynamicGamma(0.01, 0.01)) })],
    ["an intercept", (wrap) => byYear(rs.exponential("year"), { "rate[intercept]": wrap(rs.normal(0, 3)) })],
    ["levels", (wrap) => byYear(rs.exponential("0 + arm + year"), { "rate[arm=active]": wrap(rs.normal(0, 3)) })],
    [
      "a lifetime of your own",
      (wrap) =>
        byYear(
          rs.proportionalHazards(
            rs.lifetime({ parameters: { a: wrap(rs.normal(0, 2)) }, cumulativeHazard: "exp(a) * t" }),
            "year",
          ),
        ),
    ],
    ["steps under odds", (wrap) => byYear(rs.proportionalOdds(steps, "year"), { hazard: wrap(rs.gamma(1, 1)) })],
  ])("a prior on %s in the year 0 is refused, and either way out works", async (_, make) => {
    await expect(rs.check(make((prior) => prior))).rejects.toThrow(/year = 0.*atMean\(.*atZero\(/s);
    await rs.check(make(rs.atZero));
    const slope = (found) => Object.values(found).find(({ name }) => name.endsWith("[year]"));
    const { estimate, se } = slope(await estimates(make(rs.atMean), true));
    expect(estimate).toBeLessThan(-4 * se);
    expectNear(slope(await estimates(make(rs.atMean))).estimate, estimate, se / 4);
  });

  test("a flat prior for a level's log means the same at any origin, however few the rows", async () => {
    const likelihood = rs.proportionalHazards(rs.exponential(rs.onLink(rs.flat())), "x");
    const data = { time: [1, 2, 30, 400], event: [1, 1, 0, 0], x: [9, 5, 6, 4] };
    expect((await rs.check({ data, outcome, likelihood, priors: { beta: rs.flat() } })).propriety.verdict).toBe(
      "proper",
    );
  });

  test("a prior in the year 0 that moves nothing is left alone", async () => {
    const { parameters } = await rs.check(byYear(rs.exponential("year"), { "rate[intercept]": rs.normal(0, 1000) }));
    expect(parameters[0].prior).toBe("normal(0, 1000)");
  });

  test.each([
    ["arm + arm:I(t > 1)", /factor\(arm, ref = "placebo"\)/],
    ["varying(arm)", /ref/],
    ["year + year:I(t > 1)", /center\(year\)/],
  ])("%s must say whose hazard is smooth", async (terms, line) => {
    await expect(rs.check(byYear(rs.proportionalHazards(rs.weibull(), terms)))).rejects.toThrow(line);
    const said = terms.replaceAll("arm", 'factor(arm, ref = "placebo")').replaceAll("year", "center(year)");
    await rs.check(byYear(rs.proportionalHazards(rs.weibull(), said)));
  });
});

describe("scales of time", () => {
  test("cuts share out events, however few the times", async () => {
    const data = { time: [1, 2, 3, 4, 5, 6, 6], event: [1, 1, 1, 1, 1, 1, 0], n: [20, 10, 10, 5, 5, 10, 40] };
    const { numbers } = await bind({
      data,
      outcome: { ...outcome, weights: "n" },
      likelihood: rs.piecewiseExponential(),
    });
    expect(numbers.get("cuts")).toEqual([1, 3]);
  });

  test("a code for no upper end gives the priors and knots of censoring", async () => {
    const [open, coded] = await Promise.all(
      [Infinity, 9999].map(async (none) => {
        const data = BY_YEAR.map(({ time, event }) => ({ lower: event ? time / 2 : time, upper: event ? time : none }));
        return (
          await bind({ data, outcome: { lower: "lower", upper: "upper" }, likelihood: rs.mSpline() })
        ).resolution();
      }),
    );
    expect(coded).toEqual(open);
  });

  const random = createRandom(3);
  const rows = (size: number, make) => Array.from({ length: size }, make);
  const upTo = (end: number, time: number) => ({ time: Math.min(time, end), event: Number(time < end) });
  test.each([
    ["rare events", rs.logNormal(), rows(8000, () => upTo(1, Math.exp(16 + 8 * random.normal())))],
    ["tight times", rs.weibull(), rows(40, () => upTo(2, (-Math.log(random.uniform())) ** (1 / 40)))],
    [
      "few causes",
      rs.promotionTimeCure(rs.exponential(), { theta: "1" }),
      rows(8000, () => upTo(9, random.uniform() < 0.006 ? -Math.log(random.uniform()) : 10)),
    ],
    [
      "a calendar clock",
      rs.gompertz(),
      rows(400, () => ({ entry: 2000, ...upTo(2015, 2000 + 10 * Math.log1p(-2 * Math.log(random.uniform()))) })),
    ],
  ])("with %s, no default moves its parameter by a quarter of its error", async (_, likelihood, data) => {
    const model = { data, outcome: { ...outcome, entry: data[0].entry && "entry" }, likelihood };
    const [flat, mode] = [await estimates(model, true), await estimates(model)];
    for (const { name, estimate, se } of Object.values(flat))
      if (name !== "rate" || !data[0].entry) expectNear(mode[name].estimate, estimate, se / 4, name);
  });
});

describe("additive hazards", () => {
  const RATES = [1, 0.2, 0.3, 0.15];
  const data = table(1200, (k) => ({ a: Number(k % 3 === 1), b: Number(k % 3 === 2), eta: Math.log(RATES[k % 3]) }));
  const additive = (rows, terms) => ({ data: rows, outcome, likelihood: rs.additiveHazards(terms, { pieces: 1 }) });

  test("indicators that exclude each other give each arm its own events per follow-up", async () => {
    const [base, a, b] = [0, 1, 2].map((arm) => {
      const own = data.filter((_, k) => k % 3 === arm);
      return own.reduce((total, { event }) => total + event, 0) / own.reduce((total, { time }) => total + time, 0);
    });
    const found = await estimates(additive(data, "a + b"), true);
    for (const [name, value] of Object.entries({ intercept: base, a: a - base, b: b - base }))
      expectNear(found[`alpha[1:${name}]`].estimate, value, 1e-5, name);
  });

  test("positivity for a subject who cannot exist is refused where it would bind", async () => {
    const curved = table(1500, (k) => ({ x: 10 + (k % 5), y: k % 2, eta: Math.log(0.2 + 0.3 * ((k % 5) - 2) ** 2) }));
    await expect(rs.check(additive(curved, "x + I(x^2)"))).rejects.toThrow(/No row is like that.*one factor/s);
    await rs.check(additive(curved, "factor(x) + y"));
  });
});
