// Finite mixtures, against their definition and the data and design of Huang, Xiong, Xu, Shi and Huang (2022).
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import example from "../../examples/subgroup-mixture.js";
import * as rs from "../../index.js";
import { relabelled } from "../../src/inference/relabel.js";
import { classesCsv } from "../../src/report/content/classes.js";
import { range, total } from "../blocks/support.js";
import { bind, createRandom, drawsOf, posterior } from "../models/harness.js";
import { exampleData, EXHAUSTIVE, expectNear } from "../support.js";
import { chances, expectPrinted, expectSame, maximum, MIXED, outcome } from "./support.js";

const odds = (terms: string) => rs.proportionalOdds(rs.logLogistic(2, 2), terms);
const VALUES = { "weight[1]": 0.3, "weight[2]": 0.7, "class1.beta[x]": 1, "class2.beta[x]": -0.5 };

test("every kind of row has the weighted mean of the classes' chances", async () => {
  const [first, second] = await Promise.all([1, -0.5].map((slope) => chances(odds("x"), MIXED, { "beta[x]": slope })));
  expectSame(
    await chances(rs.mixture(odds("x")), MIXED, VALUES),
    first.map((one, i) => 0.3 * one + 0.7 * second[i]),
  );
});

test("membership follows Bayes' rule, whatever a subject's entry, weight or number of rows", async () => {
  const data = [
    { id: 1, entry: 0, time: 1, status: 0, x: 2, n: 3 },
    { id: 1, entry: 1, time: 3, status: 1, x: 2, n: 3 },
    { id: 2, entry: 2, time: 4, status: 0, x: 1, n: 1 },
  ];
  const ends = { ...outcome, entry: "entry", subject: "id", weights: "n" };
  const bound = await bind({ data, outcome: ends, likelihood: rs.mixture(odds("x")) });
  const draws = drawsOf(Object.fromEntries(Object.entries(VALUES).map(([name, value]) => [name, [value]])));
  const found = parse(classesCsv(bound, draws), { columns: true, cast: true });
  const expected = data.slice(1).map(({ time, status, x }) => {
    const [a, b] = [1, -0.5].map(
      (slope) => Math.exp(status * slope * x) / (1 + (time / 2) ** 2 * Math.exp(slope * x)) ** (1 + status),
    );
    return (0.3 * a) / (0.3 * a + 0.7 * b);
  });
  expectSame(
    found.map((row) => row[".class1"]),
    expected,
  );
});

describe("the German breast cancer study", () => {
  const withClasses = (classes: number) => ({
    ...example,
    data: exampleData("gbsg2"),
    likelihood: rs.mixture(example.likelihood.args.lifetime as never, { classes, vary: ["beta"] }),
  });

  test.runIf(EXHAUSTIVE)(
    "its two modes are both sampled, or the fit says that it has not converged",
    async () => {
      const { converged, modes } = (await posterior(withClasses(2))).summary();
      expect(modes.length).toBeGreaterThan(1);
      expect(!converged || modes.every(({ share, expectedShare }) => share > expectedShare / 10)).toBe(true);
    },
    300_000,
  );

  test("one class is plain proportional odds", async () =>
    (await maximum(withClasses(1))).matches("-819.636", { "beta[tgrade=1]": "-1.3519", "beta[pnodes]": "0.0936" }));

  test("two classes reach the maximum of a separate optimiser, whose mirror image is no rival", async () => {
    const { logLikelihood, values, warnings } = await maximum(withClasses(2));
    expectPrinted(logLikelihood, "-818.043");
    const larger = values["weight[1]"] > 0.5 ? 1 : 2;
    expectPrinted(values[`weight[${larger}]`], "0.636", "the weight", 1e-3);
    expectPrinted(values[`class${larger}.beta[tgrade=1]`], "-1.2381", "grade", 1e-3);
    expectPrinted(values[`class${3 - larger}.beta[pnodes]`], "0.2007", "nodes", 1e-3);
    expect(warnings.join()).not.toContain("0.00 lower");
  });
});

describe("the paper's first scenario", () => {
  const random = createRandom(3);
  const data = range(500).map((i) => {
    const [a, b, end] = [random.normal(), random.normal(), 16 * random.uniform()];
    const time = 2 * Math.sqrt((1 / random.uniform() - 1) * Math.exp(i % 2 ? b - 3 * a : 3 * a - 2 * b));
    return { a, b, time: Math.min(time, end), status: Number(time < end) };
  });
  const likelihood = rs.mixture(rs.proportionalOdds(rs.logLogistic(), "a + b"), { vary: ["beta"] });
  const description = { data, outcome, likelihood };

  test("it converges on the truth, and labels that are shuffled are put back", async () => {
    const { bound, draws, summary } = await posterior(description, { draws: 400 });
    const { parameters, converged, modes } = summary();
    expect([converged, modes]).toEqual([true, undefined]);
    const of = (name: string) => parameters.find((one) => one.name === name);
    const rising = of("class1.beta[a]").mean > 0 ? 1 : 2;
    const truth = {
      [`class${rising}.beta[a]`]: 3,
      [`class${rising}.beta[b]`]: -1,
      [`class${3 - rising}.beta[a]`]: -3,
      [`class${3 - rising}.beta[b]`]: 2,
      "weight[1]": 0.5,
    };
    for (const [name, value] of Object.entries(truth)) expectNear(of(name).mean, value, 3 * of(name).sd, name);

    const swaps = Array.from(draws.columns[0], () => random.uniform() < 0.5);
    const columns = draws.names.map((name, k) => {
      const twin = draws.columns[draws.names.indexOf(name.replace(/[12]/, (m) => String(3 - Number(m))))];
      return draws.columns[k].map((value, draw) => (swaps[draw] ? twin[draw] : value));
    });
    expect(relabelled(bound, { ...draws, columns }, draws.columns[0])).toEqual(draws);

    const assigned = parse(classesCsv(bound, draws), { columns: true, cast: true });
    const right = total(assigned.map((row, i) => Number((row[".class"] === rising) === (i % 2 === 1))));
    expectNear(right / 500, 0.84, 3 * Math.sqrt((0.84 * 0.16) / 500));
  });

  test("priors that differ between the classes fix their labels", async () => {
    const priors = {
      "class1.beta[a]": rs.normal(-3, 0.3),
      "class2.beta[a]": rs.normal(3, 0.3),
      weight: rs.dirichlet([1, 300]),
    };
    const { column } = await posterior({ ...description, priors }, { chains: 1, draws: 50 });
    expect(Math.max(...column("weight[1]"))).toBeLessThan(0.5);
    expect(Math.max(...column("class1.beta[a]"))).toBeLessThan(0);
  });

  test("a flat prior on the classes' coefficients has no posterior", async () => {
    const { propriety } = await rs.check({ ...description, priors: { beta: rs.flat() } });
    expect(propriety.verdict).toBe("improper");
    expect(propriety.culprits).toContain("class2.beta[b]");
  });

  test.each([
    [rs.mixture(rs.weibull(), { vary: ["beta"] }), /vary lists beta/],
    [rs.mixture(rs.weibull(1, 1)), /nothing differs/],
    [rs.mixture(rs.mixture(rs.weibull())), /one mixture/],
    [rs.proportionalHazards(rs.mixture(rs.weibull()), "a"), /Put proportionalHazards inside/],
    [rs.mixture(rs.proportionalHazards(rs.weibull(), "a + (1 | status)")), /random effects/],
    [rs.mixture(rs.piecewiseExponential({ keep: rs.bernoulli(0.5) })), /random grid/],
  ])("a misuse is refused in words: %#", (part, message) =>
    expect(rs.check({ data, outcome, likelihood: part })).rejects.toThrow(message),
  );
});
