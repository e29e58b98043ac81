// Parts of a posterior that no optimiser or local move would reach are drawn as quadrature has them.
import { describe, expect, test } from "vitest";
import * as rs from "../../index.js";
import { approximate } from "../../samplers/chain.js";
import { drawPosterior } from "../../src/inference/sampling/draw-posterior.js";
import { createRandom } from "../../src/math/random.js";
import { expectations, expectMean, expit, midpoints, outcome, range, sample, total } from "../blocks/support.js";
import { bind } from "../models/harness.js";
import { exampleData } from "../support.js";
import { batchMeans } from "./monte-carlo.js";
import { runChain } from "./run-chain.js";
import { targetOf } from "./targets.js";

describe("either some are cured or the late hazard is low", () => {
  const CUT = 3;
  /** Time, event and count. Many are censored early, and a few are followed for long. */
  const rowsTimes = (scale: number) =>
    [
      [0.6, 1, 30],
      [1.5, 1, 21],
      [2.6, 1, 7],
      [4, 1, 2],
      [5.5, 1, 1],
      [0.5, 0, 90],
      [1.2, 0, 90],
      [18, 0, 22],
    ].map(([time, event, n]) => ({ time, event, n: n * scale }));
  const logLikelihood = (data: ReturnType<typeof rowsTimes>, cure: number, early: number, late: number) =>
    data.reduce((sum, { time, event, n }) => {
      const survival = Math.exp(-early * Math.min(time, CUT) - late * Math.max(0, time - CUT));
      return (
        sum + n * Math.log(event ? (1 - cure) * (time < CUT ? early : late) * survival : cure + (1 - cure) * survival)
      );
    }, 0);
  /** Of the log of a gamma(2, 6) hazard. */
  const logGammaPrior = (log: number) => Math.log(36) + 2 * log - 6 * Math.exp(log);
  const STEP = 0.2;
  const LATE = midpoints(-7, 1, 8 / STEP);

  /** The probability that under 20% are cured. The last axis ends with the cut being off. */
  function exact(
    data: ReturnType<typeof rowsTimes>,
    keep: number,
    logLatePrior: (early: number, late: number) => number,
  ) {
    const axes = [midpoints(Math.log(1 / 4) - 7.2, Math.log(1 / 4) + 2.4, 96), midpoints(-2.6, 0, 36), [...LATE, NaN]];
    const expectation = expectations(axes, ([logOdds, early, late]) => {
      const cure = expit(logOdds);
      const ofCut = Number.isNaN(late) ? Math.log(1 - keep) : Math.log(keep * STEP) + logLatePrior(early, late);
      const hazards = [early, Number.isNaN(late) ? early : late].map(Math.exp);
      return (
        logLikelihood(data, cure, hazards[0], hazards[1]) + Math.log(cure * (1 - cure)) + logGammaPrior(early) + ofCut
      );
    });
    return expectation(([logOdds]) => Number(expit(logOdds) < 0.2));
  }

  test.each([
    ["a fixed grid whose first mode has no mass", "gibbs", 6, 1],
    ["a fixed grid", "gibbs", 1, 1],
    ["a random grid whose first mode has no mass", "nuts", 6, 0.5],
    ["a random grid", "nuts", 2, 0.1],
  ])("on %s, %s weighs the two", async (_, sampler, scale, keep) => {
    const data = rowsTimes(scale);
    const steps = rs.piecewiseExponential({
      cuts: [CUT],
      hazard: rs.gamma(2, 6),
      ...(keep < 1 && { keep: rs.bernoulli(keep) }),
    });
    const likelihood = rs.mixtureCure(steps, { cure: rs.beta(1, 1) });
    const draws = await sample(
      { data, outcome: { ...outcome, weights: "n" }, likelihood },
      { sampler, draws: scale > 2 ? 200 : 1500 },
    );
    const expected = exact(data, keep, (_, late) => logGammaPrior(late));
    expectMean(
      draws("cure").map((cure) => Number(cure < 0.2)),
      expected,
      "P(cure < 0.2)",
      0.005,
    );
  });

  test("on a random grid under a dynamic prior, jumps allow for the prior of the steps", async () => {
    const data = rowsTimes(2);
    // With 116 events before the cut, the late hazard over the early one is B / discount, for a Beta(2, 116) variable B.
    const discount = 2 / 118;
    const logLatePrior = (early: number, late: number) => {
      const share = discount * Math.exp(late - early);
      return share < 1 ? Math.log(116 * 117) + 2 * Math.log(share) + 115 * Math.log1p(-share) : -Infinity;
    };
    const steps = rs.piecewiseExponential({
      cuts: [CUT],
      hazard: rs.dynamicGamma(2, 6, discount),
      keep: rs.bernoulli(0.5),
    });
    const likelihood = rs.mixtureCure(steps, { cure: rs.beta(1, 1) });
    const draws = await sample({ data, outcome: { ...outcome, weights: "n" }, likelihood }, { draws: 2000 });
    expectMean(
      draws("cure").map((cure) => Number(cure < 0.2)),
      exact(data, 0.5, logLatePrior),
      "P(cure < 0.2)",
      0.005,
    );
  });
});

describe("a robust prior", () => {
  // With a gamma(1, 1) rate integrated out, the likelihood of the log hazard ratio is in closed form.
  const data = { time: [1, 1, 1, 1], event: [1, 0, 1, 0], x: [0, 0, 1, 1], n: [24, 376, 15, 385] };
  const logLikelihood = (beta: number) => 15 * beta - 40 * Math.log(401 + 400 * Math.exp(beta));

  test.each([
    ["shoulder beneath its spike", -0.5, 0.01, 0.8],
    ["spike to one side of the likelihood", 0.2, 0.004, 0.5],
  ])("has the %s drawn in proportion, with no want of effective draws", async (_, centre, sd, weight) => {
    const logDensity = `log(${weight / sd} * exp(-(x - (${centre}))^2 / ${2 * sd * sd}) + ${1 - weight} * exp(-x^2 / 2))`;
    const likelihood = rs.proportionalHazards(rs.exponential(rs.gamma(1, 1)), "x");
    const description = {
      data,
      outcome: { ...outcome, weights: "n" },
      likelihood,
      priors: { beta: rs.prior({ logDensity }) },
    };
    const draws = await sample(description, { sampler: "auto", isOneOfMany: true, draws: 2000 });
    const prior = (beta: number) =>
      (weight / sd) * Math.exp(-(((beta - centre) / sd) ** 2) / 2) + (1 - weight) * Math.exp(-(beta ** 2) / 2);
    const expectation = expectations([midpoints(-3, 2, 5000)], ([beta]) => logLikelihood(beta) + Math.log(prior(beta)));
    const isFar = (beta: number) => Number(Math.abs(beta - centre) > 5 * sd);
    const far = draws("beta[x]").map(isFar);
    expectMean(
      far,
      expectation(([beta]) => isFar(beta)),
      "the mass off the spike",
    );
    expect(batchMeans(far).effective).toBeGreaterThan(500);
  });
});

test.each([
  ["in time", 0, 0],
  ["in its residuals", 0.6, 0.6],
  ["in time, where a covariate acts on the others", 0.6, 0],
])("a narrow class that bunches %s is found", async (_, slope, narrowSlope) => {
  const random = createRandom(8);
  const classes = [
    { weight: 0.92, mean: 1, sd: 1, slope },
    { weight: 0.08, mean: 1.4, sd: 0.02, slope: narrowSlope },
  ];
  const data = range(500).map(() => {
    const { mean, sd, slope } = classes[Number(random.uniform() < classes[1].weight)];
    const x = random.normal();
    return { time: Math.exp(mean + slope * x + sd * random.normal()), event: 1, x };
  });
  const densityAt = ({ time, x }) =>
    total(
      classes.map(
        ({ weight, mean, sd, slope }) =>
          (weight * Math.exp(-(((Math.log(time) - mean - slope * x) / sd) ** 2) / 2)) /
          (sd * time * Math.sqrt(2 * Math.PI)),
      ),
    );
  const likelihood = rs.mixture(slope === 0 ? rs.logNormal() : rs.acceleratedFailureTime(rs.logNormal(), "x"));
  const { logLikelihood, converged } = await rs.optimize(rs.model({ data, outcome, likelihood }), { mle: true });
  expect(converged).toBe(true);
  // A maximum is at least as likely as the truth.
  expect(logLikelihood).toBeGreaterThan(total(data.map((row) => Math.log(densityAt(row)))));
});

test("two collinear covariates that matter only together have the inclusion probability that quadrature gives", async () => {
  const random = createRandom(2);
  const data = range(80).map(() => {
    const shared = random.normal();
    const difference = 0.06 * random.normal();
    return { time: random.gamma(1, Math.exp(6 * difference)), event: 1, a: shared + difference, b: shared };
  });
  const sds = (["a", "b"] as const).map((name) => {
    const mean = total(data.map((row) => row[name])) / data.length;
    return 4 / Math.sqrt(total(data.map((row) => (row[name] - mean) ** 2)) / (data.length - 1));
  });
  const likelihood = (a: number, b: number) =>
    Math.exp(total(data.map((row) => a * row.a + b * row.b - row.time * Math.exp(a * row.a + b * row.b) + 1)));
  const slab = (beta: number, sd: number) => Math.exp(-((beta / sd) ** 2) / 2) / (sd * Math.sqrt(2 * Math.PI));
  const sums = midpoints(-0.8, 0.8, 32);
  const alone = (sum: number) => likelihood(sum, 0) * slab(sum, sds[0]);
  const one = total(sums.map((sum) => 0.05 * (alone(sum) + likelihood(0, sum) * slab(sum, sds[1]))));
  const both = total(
    midpoints(-8, 16, 48).flatMap((a) =>
      sums.map((sum) => 0.5 * 0.05 * likelihood(a, sum - a) * slab(a, sds[0]) * slab(sum - a, sds[1])),
    ),
  );
  const description = {
    data,
    outcome,
    likelihood: rs.proportionalHazards(rs.exponential(1), "a + b"),
    priors: { beta: rs.spikeSlab({ sd: 4 }) },
  };
  const draws = await sample(description, { draws: 1500 });
  const second = draws("beta[b]");
  const areBothIn = draws("beta[a]").map((a, k) => Number(a !== 0 && second[k] !== 0));
  expectMean(areBothIn, both / (likelihood(0, 0) + one + both), "both in");
  expect(batchMeans(areBothIn).effective).toBeGreaterThan(100);
});

test("the mirror image of a minor mode is entered and left as freely as the mode itself", () => {
  // A standard normal, and 10% in narrow normals at (4, 0) and (0, 4).
  const parts = [
    [0.9, 0, 0, 1],
    [0.05, 4, 0, 0.3],
    [0.05, 0, 4, 0.3],
  ];
  const symmetries = [{ from: Int32Array.of(1, 0), signs: Float64Array.of(1, 1) }];
  const target = targetOf(
    2,
    ([x, y], gradient) => {
      const terms = parts.map(
        ([weight, a, b, sd]) => (weight / sd ** 2) * Math.exp(-((x - a) ** 2 + (y - b) ** 2) / (2 * sd ** 2)),
      );
      [x, y].forEach(
        (value, i) =>
          (gradient[i] =
            total(parts.map((part, k) => (terms[k] * (part[1 + i] - value)) / part[3] ** 2)) / total(terms)),
      );
      return Math.log(total(terms));
    },
    { symmetries },
  );
  const far: number[] = [];
  const settings = { sampler: "nuts", seed: 1, chain: 1, draws: 3000 };
  runChain(target, approximate(target), settings, { saved: ([x, y]) => far.push(Number(Math.max(x, y) > 3)) });
  expectMean(far, 0.1 + 0.9 * 2 * 0.00135, "the minor mode's share");
  expect(batchMeans(far).effective).toBeGreaterThan(1500);
});

test("a latent that is sampled for each subject adds no mode, and the chains begin where the posterior is", async () => {
  const modelWith = (method) => ({
    data: exampleData("veteran"),
    outcome: { time: "time", event: "status" },
    likelihood: rs.mixtureCure(rs.proportionalHazards(rs.weibull(), "karno + offset(u)")),
    latent: { u: { distribution: rs.normal(), method } },
  });
  const settings = { sampler: "metropolis", chains: 8, draws: 1, warmup: 0, thin: 1, seed: 1 } as const;
  const { modes, draws } = await drawPosterior(await bind(modelWith("sample")), settings);
  expect(modes).toBeUndefined();
  // The posterior's shape is near 1.6. Where the latents fit every time, it is 9.
  expect(draws.columns[draws.names.indexOf("shape")].toSorted()[4]).toBeLessThan(3);
});

describe("a likelihood that jumps", () => {
  const data = {
    time: [0.2, 0.5, 0.7, 0.9, 1.1, 1.3, 1.6, 2.4],
    event: Array(8).fill(1),
    x: [-1, 1, -1, 1, 1, -1, 1, -1],
  };
  const likelihood = rs.acceleratedFailureTime(rs.piecewiseExponential({ cuts: [1], hazard: [0.5, 2] }), "x");
  const description = { data, outcome, likelihood, priors: { beta: rs.normal(0, 1) } };

  test("is slice-sampled by auto", async () => {
    const settings = { sampler: "auto", chains: 1, draws: 1000, seed: 1 } as const;
    const { sampler, draws } = await drawPosterior(await bind(description), settings);
    const expectation = expectations([midpoints(-2, 2, 4000)], ([beta]) => {
      const clocks = data.time.map((time, i) => time * Math.exp(-beta * data.x[i]));
      return (
        total(clocks.map((t) => (t < 1 ? Math.log(0.5) - 0.5 * t : Math.log(2) - 0.5 - 2 * (t - 1)))) - beta ** 2 / 2
      );
    });
    expect(sampler).toBe("gibbs");
    expectMean(
      Array.from(draws.columns[0]),
      expectation(([beta]) => beta),
      "beta[x]",
    );
  });

  test("has no maximum to report", async () => {
    const { converged, warnings } = await rs.optimize(
      rs.model({
        data: exampleData("veteran"),
        outcome: { time: "time", event: "status" },
        likelihood: rs.acceleratedFailureTime(rs.piecewiseExponential({ pieces: 4 }), "karno + age"),
      }),
      { mle: true },
    );
    expect([converged, warnings[0]]).toEqual([false, expect.stringMatching(/likelihood jumps/)]);
  });
});
