// Smoothing priors, the random grid and the ridge move, against closed forms and Mello e Silva (2016).
import { describe, expect, test } from "vitest";
import * as riskset from "../../index.js";
import { equalGroups } from "../../models/baselines/cuts.js";
import { drawLogHazards, filter } from "../../samplers/blocks/gamma-filter.js";
import { lifetimeOf } from "../../src/dsl/outcome.js";
import { createRandom } from "../../src/math/random.js";
import { atValues, bind, densityOf, rowsOf } from "../models/harness.js";
import { expectNear, noPrivateData, privateData } from "../support.js";
import { dynamicMarginal, logGamma, piecesOf, promotionTime, stepHazard } from "./reference.js";
import * as support from "./support.js";

const { bernoulli, dynamicGamma, gamma, halfNormal, model, normal, onLink, optimize, randomWalk } = riskset;
const { piecewiseExponential, promotionTimeCure, proportionalHazards } = riskset;
const { expectations, expectMean, expectMeanAndSd, midpoints, outcome, range, sample, total } = support;

/** Pieces with 3, 1 and 2 events, in exposures of 4, 3 and 5. */
const SMALL = { time: [0.2, 0.3, 0.5, 1.2, 4, 5.8], event: [1, 1, 1, 1, 1, 1] };
const SMALL_CUTS = [1, 2.4];
const PIECES = { events: [3, 1, 2], exposure: [4, 3, 5] };
const PRIOR = { shape: 2, rate: 1, discount: 0.6 };
const MEANS = [0.744186, 0.573643, 0.511628];
const small = (hazard, cuts = SMALL_CUTS) => ({
  data: SMALL,
  outcome,
  likelihood: piecewiseExponential({ cuts }),
  priors: { hazard },
});

describe("the dynamic gamma filter", () => {
  const expectSmoothed = (draw: () => number[]) => {
    const draws = range(5000).map(draw);
    MEANS.forEach((mean, j) =>
      expectMean(
        draws.map((hazards) => hazards[j]),
        mean,
        `hazard[${j + 1}]`,
      ),
    );
  };

  test("gives the worked shapes, rates and marginal likelihood", () => {
    const { shapes, rates, logMarginal } = filter(PIECES, PRIOR);
    [5, 4, 4.4, 5, 6, 8.6].forEach((value, k) => expectNear([...shapes, ...rates][k], value, 1e-12));
    expectNear(logMarginal, -11.93599, 5e-6);
  });

  test("the backward draw has the posterior means, and the filtering law in its place does not", () => {
    const random = createRandom(1);
    expectSmoothed(() => drawLogHazards(PIECES, PRIOR, random).map(Math.exp));
    const { shapes, rates } = filter(PIECES, PRIOR);
    expect(() => expectSmoothed(() => shapes.map((shape, j) => random.gamma(shape, rates[j])))).toThrow(/hazard\[1\]/);
  });

  test("a discount of 1 gives one gamma hazard for all the pieces", () => {
    const random = createRandom(1);
    const draws = range(2000).map(() => drawLogHazards(PIECES, { ...PRIOR, discount: 1 }, random).map(Math.exp));
    expect(draws.filter((hazards) => new Set(hazards).size > 1)).toEqual([]);
    expectMeanAndSd(
      draws.map(([first]) => first),
      [8 / 13, Math.sqrt(8) / 13],
      "the hazard",
    );
  });

  test.each(["nuts", "gibbs"])("%s reaches those means from a table, and a gamma from one piece", async (sampler) => {
    const draws = await sample(small(dynamicGamma(2, 1, 0.6)), { sampler });
    MEANS.forEach((mean, j) => expectMean(draws(`hazard[${j + 1}]`), mean, `hazard[${j + 1}]`));
    const single = await sample(small(dynamicGamma(2, 1, 0.6), []), { sampler });
    expectMeanAndSd(single("hazard[1]"), [8 / 13, Math.sqrt(8) / 13], "the hazard");
  });
});

test("23 event times make 9 groups of 2, 2, 2, 2, 3, 3, 3, 3 and 3", () => {
  const times = Float64Array.from(range(23), (k) => k + 1);
  expect(equalGroups(times, 9)).toEqual([2, 4, 6, 8, 11, 14, 17, 20]);
});

describe("a smoothing prior's density, with its Jacobian, is the closed form", () => {
  const logGammaDensity = (x: number) => Math.log(x) - x;
  const logBetaDensity = (x: number, a: number, b: number) =>
    (a - 1) * Math.log(x) + (b - 1) * Math.log1p(-x) + logGamma(a + b) - logGamma(a) - logGamma(b);
  const logNormalDensity = (x: number, sd: number) => -((x / sd) ** 2) / 2 - Math.log(sd * Math.sqrt(2 * Math.PI));
  const determinant = (rows: number[][]): number =>
    rows.length === 0
      ? 1
      : total(rows[0].map((x, j) => (-1) ** j * x * determinant(rows.slice(1).map((row) => row.toSpliced(j, 1)))));

  test.each([
    {
      name: "randomWalk",
      priors: { hazard: randomWalk(halfNormal(1)), "hazard[1]": gamma(2, 1) },
      own: "hazard.sd",
      logPrior: (hazards: number[], sd: number) =>
        Math.LN2 +
        logNormalDensity(sd, 1) +
        total([1, 2].map((j) => logNormalDensity(Math.log(hazards[j] / hazards[j - 1]), sd) - Math.log(hazards[j]))),
    },
    {
      name: "dynamicGamma",
      priors: { hazard: dynamicGamma(2, 1, riskset.beta(2, 3)) },
      own: "hazard.discount",
      logPrior: (hazards: number[], phi: number) =>
        logBetaDensity(phi, 2, 3) +
        total(
          [5, 5 * phi + 1].map(
            (a, j) =>
              logBetaDensity((phi * hazards[j + 1]) / hazards[j], phi * a, (1 - phi) * a) + Math.log(phi / hazards[j]),
          ),
        ),
    },
  ])("$name", async ({ priors, own, logPrior }) => {
    const density = await densityOf(model({ ...small(undefined), priors }));
    const random = createRandom(3);
    for (let k = 0; k < 5; k++) {
      const position = density.start.map((start) => start + random.normal());
      const moved = (i: number, step: number) => density.reported(position.with(i, position[i] + step));
      const slopes = range(4).map((i) => moved(i, 1e-5).map((value, j) => (value - moved(i, -1e-5)[j]) / 2e-5));
      const read = (name: string) => density.reported(position)[density.names.indexOf(name)];
      const hazards = [1, 2, 3].map((j) => read(`hazard[${j}]`));
      const expected =
        logGammaDensity(hazards[0]) + logPrior(hazards, read(own)) + Math.log(Math.abs(determinant(slopes)));
      expectNear(density.logDensity(position) - density.logLikelihood(position), expected, 1e-6);
    }
  });
});

test("summing over a subject's latent causes gives the promotion-time likelihood", async () => {
  const data = { time: [0.4, 2], event: [1, 0] };
  const likelihood = promotionTimeCure(riskset.exponential(0.7), { theta: gamma(1, 1) });
  const terms = atValues(await bind(model({ data, outcome, likelihood })), { theta: 1.3 }).pointwise();
  data.time.forEach((time, i) => {
    const given = (n: number) =>
      Math.exp(n * Math.log(1.3) - 1.3 - logGamma(n + 1) - n * 0.7 * time) * (n * 0.7) ** data.event[i];
    expectNear(terms[i], Math.log(total(range(40).map(given))), 1e-11);
  });
});

describe.skipIf(noPrivateData())("on the E1684 trial", () => {
  const TERMS = "treatment + sex + standardize(age)";
  const COLUMNS = ["treatment", "sex", "standardize(age)"];
  const trial = () => ({
    data: privateData("e1684"),
    where: "!is.na(age)",
    outcome: { time: "rfs_time", event: "rfs_event" },
  });
  const fixed = () => piecewiseExponential({ pieces: 10 });
  const grid = () => piecewiseExponential({ pieces: 10, keep: bernoulli(0.5) });
  const hazard = dynamicGamma(0.001, 0.001, riskset.beta(1, 1));
  const CUTS = [0.13151, 0.2411, 0.3863, 0.51507, 0.7863, 1.00822, 1.47671, 1.87945, 3.02466];
  function subjects() {
    const rows = rowsOf(privateData("e1684")).filter(({ age }) => typeof age === "number");
    return { time: rows.map((row) => row.rfs_time), event: rows.map((row) => row.rfs_event) };
  }

  test("ten pieces have the reference cuts, events and marginal likelihood", async () => {
    const bound = await bind(model({ ...trial(), likelihood: fixed() }));
    const { cuts, block } = lifetimeOf(bound).stepHazards;
    CUTS.forEach((cut, j) => expectNear(cuts[j], cut, 5e-6));
    const events = block.members.map((member) => member.events);
    expect(events).toEqual([23, 25, 27, 20, 17, 18, 16, 16, 17, 17]);
    const exposure = piecesOf(subjects(), cuts, Array(9).fill(1)).map((piece) => piece[1]);
    expectNear(filter({ events, exposure }, { shape: 0.001, rate: 0.001, discount: 0.5 }).logMarginal, -402.0338, 5e-5);
  });

  test("the random grid has the posterior found by enumerating all 512 partitions", async () => {
    const all = subjects();
    const partitions = support.product(CUTS.map(() => [0, 1])).map((keep) => ({ keep, of: piecesOf(all, CUTS, keep) }));
    const expectation = expectations([range(512), midpoints(-8, 3, 22)], ([k, logOdds]) => {
      const phi = support.expit(logOdds);
      return dynamicMarginal(partitions[k].of, 0.001, 0.001, phi) + Math.log(phi * (1 - phi));
    });
    const draws = await sample({ ...trial(), likelihood: grid(), priors: { hazard } }, { draws: 2000 });
    const chances = [0.394, 0.336, 0.512, 0.938, 0.352, 0.798, 0.428, 0.953, 0.969];
    for (const [name, of, reference] of [
      ["pieces", ([k]) => partitions[k].of.length, 6.68],
      ["hazard.discount", ([, logOdds]) => support.expit(logOdds), 0.122],
      ...chances.map((chance, j) => [`keep[${j + 1}]`, ([k]) => partitions[k].keep[j], chance]),
    ]) {
      expectNear(expectation(of), reference, 1e-3, name);
      expectMean(draws(name), expectation(of), name);
    }
  });

  test.each(["nuts", "gibbs"])("with every cut on, %s gives the discount a mean of 0.2005", async (sampler) => {
    const draws = await sample({ ...trial(), likelihood: fixed(), priors: { hazard } }, { sampler, thin: 1 });
    expectMean(draws("hazard.discount"), 0.2005, "the discount");
  });

  const THETAS = ["intercept", ...COLUMNS].map((term) => `theta[${term}]`);
  const COEFFICIENTS = [...THETAS, ...COLUMNS.map((term) => `beta[${term}]`)];
  const cure = (steps) => promotionTimeCure(proportionalHazards(steps, TERMS), { theta: TERMS });

  test.each([
    ["with", () => cure(fixed()), -367.0854, [0.408, -0.345, -0.064, 0.111, -0.027, 0.115, -0.146]],
    ["without", () => promotionTimeCure(fixed(), { theta: TERMS }), -368.3438, [0.399, -0.355, -0.024, 0.063]],
  ])("the cure model %s effects on timing has the reference maximum", async (_, likelihood, maximum, estimates) => {
    const result = await optimize(model({ ...trial(), likelihood: likelihood() }), { mle: true });
    expectNear(result.logLikelihood, maximum, 6e-5);
    estimates.forEach((value, j) =>
      expectNear(result.parameters.find(({ name }) => name === COEFFICIENTS[j])?.estimate, value, 6e-4),
    );
  });

  test("the cure model on a random grid has the reference posterior", async () => {
    const priors = { hazard, ...Object.fromEntries(COEFFICIENTS.map((name) => [name, normal(0, 1)])) };
    const draws = await sample({ ...trial(), likelihood: cure(grid()), priors });
    const means = [0.42, -0.33, -0.06, 0.11, -0.05, 0.12, -0.14, 0.53];
    const sds = [0.15, 0.17, 0.17, 0.08, 0.22, 0.22, 0.1, 0.25];
    // The reference is itself a simulation, good to 0.02.
    [...COEFFICIENTS, "hazard.discount"].forEach((name, j) =>
      expectMeanAndSd(draws(name), [means[j], sds[j]], name, 0.02),
    );
    expectMean(draws("pieces"), 5.5, "pieces", 0.05);
    [0.22, 0.34].forEach((chance, arm) => {
      const effects = draws("theta[treatment]");
      const cured = draws("theta[intercept]").map((level, k) => Math.exp(-Math.exp(level + arm * effects[k])));
      expectMean(cured, chance, `cure in arm ${arm}`, 0.02);
    });
  });

  test.each([
    [1, -371.0, 5e-3],
    [3, -371.46, 5e-3],
    [10, -371.488, 5e-4],
    [Infinity, -371.488, 5e-4],
  ])("along the ridge, the profile at an intercept of %f is %f", async (level, profile, rounding) => {
    const slopes = COLUMNS.map((_, j) => riskset.param(`slope${j}`, normal(0, 1)));
    const { data, where, outcome } = trial();
    const ages = rowsOf(data).flatMap(({ age }) => (typeof age === "number" ? age : []));
    const theta = riskset.expr`exp(${level === Infinity ? 0 : level} + ${slopes[0]} * treatment + ${slopes[1]} * sex + ${slopes[2]} * (age - ${total(ages) / ages.length}) / 10)`;
    const likelihood = level === Infinity ? proportionalHazards(fixed(), TERMS) : promotionTimeCure(fixed(), { theta });
    expectNear(
      (await optimize(model({ data, where, outcome, likelihood }), { mle: true })).logLikelihood,
      profile,
      rounding,
    );
  });

  test("under a vague intercept, Gibbs sweeps reach the ridge's tail and keep their median at the mode", async () => {
    const vague = normal(0, Math.sqrt(1000));
    const likelihood = promotionTimeCure(fixed(), { theta: TERMS });
    const priors = { hazard, theta: vague, "theta[intercept]": vague };
    const draws = await sample(
      { ...trial(), likelihood, priors },
      { sampler: "gibbs", thin: 4, warmup: 500, draws: 4000 },
    );
    const levels = draws("theta[intercept]");
    // The reference says "roughly 2%".
    expectMean(
      levels.map((level) => Number(level > 3)),
      0.02,
      "the share above 3",
      0.005,
    );
    expectMean(
      levels.map((level) => Number(level < 0.4)),
      0.5,
      "the share below 0.40",
      0.015,
    );
  });
});

test.each(support.SAMPLERS)("%s gives a ridge's far tail its weight by quadrature", async (sampler) => {
  const data = { time: [0.1, 0.2, 0.4, 0.6, 0.9, 1.3, 3, 3, 3, 3], event: [1, 1, 1, 1, 1, 1, 0, 0, 0, 0] };
  // The grid is over the log of theta and the log of theta times the hazard, which is what the ridge holds still.
  const expectation = expectations([midpoints(-4, 100, 520), midpoints(-5, 3, 40)], ([level, product]) => {
    const step = (time: number) => stepHazard([], [Math.exp(product - level)], time);
    const terms = data.time.map((time, i) => promotionTime(data.event[i], step(time), Math.exp(level)));
    return total(terms) - (level / 20) ** 2 / 2 - ((product - level) / 30) ** 2 / 2;
  });
  const likelihood = promotionTimeCure(piecewiseExponential({ cuts: [] }), { theta: "1" });
  const priors = { hazard: onLink(normal(0, 30)), "theta[intercept]": normal(0, 20) };
  const levels = (await sample({ data, outcome, likelihood, priors }, { sampler }))("theta[intercept]");
  for (const mark of [1, 3, 20]) {
    const share = expectation(([level]) => Number(level > mark));
    expectMean(
      levels.map((level) => Number(level > mark)),
      share,
      `the share above ${mark}`,
    );
  }
});
