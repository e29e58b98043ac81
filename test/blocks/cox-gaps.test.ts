// Missing covariates under the Cox likelihoods, against enumeration of the gaps and quadrature over the rest.
import { describe, test } from "vitest";
import { bernoulli, cox, exponential, flat, gammaProcess, logNormal, normal, poisson, uniform } from "../../index.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { createRandom, fillWithGammas } from "../../src/math/random.js";
import { rowsOf } from "../models/harness.js";
import { noPrivateData, privateData } from "../support.js";
import { logGamma, partial, underGammaProcess } from "./reference.js";
import * as support from "./support.js";

const { expectations, expectMean, expectMeanAndSd, meanAndSd, midpoints, outcome, range, sample, total } = support;
const process = (precision: number) => ({ baseline: gammaProcess({ precision, mean: exponential(1) }) });

test.each(support.SAMPLERS)("%s gives the enumerated posterior of eight subjects with two gaps", async (sampler) => {
  const data = {
    time: [0.2, 0.5, 0.5, 0.9, 1.1, 1.4, 2, 2.5],
    event: [1, 1, 1, 0, 1, 1, 0, 0],
    x: [1, null, 0, 1, 1, 0, null, 0],
  };
  const observe = { x: bernoulli(uniform(0, 1)) };
  const likelihood = cox("x", process(1));
  const draws = await sample({ data, outcome, likelihood, observe, priors: { beta: flat() } }, { sampler });
  expectMeanAndSd(draws("beta[x]"), [0.6377, 1.2457], "beta");
  expectMean(draws("x[2]"), 0.5678, "x[2]");
  expectMean(draws("x[7]"), 0.3284, "x[7]");
});

// Rows 1, 2 and 6 have the gaps: two events tied with a third, and a censoring tied with an event.
const TIED = { time: [1, 1, 1, 2, 2, 3, 3, 4], event: [1, 1, 1, 1, 0, 0, 1, 1] };
const STRATA = { stratum: [1, 1, 1, 2, 1, 2, 2, 1] };
const WEIGHTS = { weight: [1, 1, 3, 2, 1, 1, 2, 1] };
const RULES = {
  efron: [{ ties: "efron" }, partial("efron")],
  breslow: [{ ties: "breslow" }, partial("breslow")],
  "the gamma process": [process(0.5), underGammaProcess(0.5)],
} as const;
const fill = (x: readonly (number | null)[], values: readonly number[]) => {
  const rest = [...values];
  return x.map((value) => value ?? rest.shift() ?? NaN);
};
const gapsOf = (x: readonly (number | null)[]) => range(x.length).flatMap((i) => (x[i] === null ? `x[${i + 1}]` : []));

describe.each(Object.entries(RULES))("under %s", (_, [options, logLikelihood]) => {
  /** The model has one coefficient, with a normal(1, 1) prior that keeps the gaps' effect from cancelling. */
  async function compare({
    extra = {},
    terms = "x",
    term = Number as (x: number, row: number) => number,
    x,
    column,
    ...rest
  }) {
    const subjects = { ...TIED, ...extra };
    const expectation = expectations([midpoints(-4, 6, 25), ...gapsOf(x).map(() => rest.axis)], ([beta, ...gaps]) => {
      const eta = fill(x, gaps.map(rest.toValue ?? Number)).map((value, i) => beta * term(value, i));
      return logLikelihood(subjects, eta) - (beta - 1) ** 2 / 2 + total(gaps.map(rest.logDensity));
    });
    const draws = await sample(
      {
        data: { ...subjects, x },
        outcome: { ...outcome, ...("weight" in extra && { weights: "weight" }) },
        likelihood: cox(terms + ("stratum" in extra ? " + strata(stratum)" : ""), options),
        observe: { x: column },
        priors: { beta: normal(1, 1) },
      },
      { draws: 3000 },
    );
    [`beta[${terms}]`, ...gapsOf(x)].forEach((name, j) => {
      const seen = draws(name).map((j > 0 && rest.fromValue) || Number);
      expectMeanAndSd(
        seen,
        meanAndSd(expectation, (point) => point[j]),
        name,
      );
    });
  }

  test.each([
    ["ties", {}],
    ["strata", STRATA],
    ["weights on the complete rows", WEIGHTS],
    ["strata and weights", { ...STRATA, ...WEIGHTS }],
  ])("binary gaps match enumeration with %s", (_, extra) =>
    compare({
      extra,
      x: [null, null, 0, 1, 1, null, 0, 0],
      column: bernoulli(0.4),
      axis: [0, 1],
      logDensity: (x) => Math.log(x ? 0.4 : 0.6),
    }),
  );

  test("count gaps match enumeration", () =>
    compare({
      x: [null, 2, 0, 1, 1, null, 0, 0],
      column: poisson(0.8),
      axis: range(9),
      logDensity: (x) => x * Math.log(0.8) - logGamma(x + 1),
    }));

  test("a continuous gap inside a transform and an interaction matches quadrature", () => {
    const z = [1.2, -1, 0.5, 1, 0.3, -0.5, 1, -1];
    return compare({
      extra: { z },
      terms: "log(x):z",
      term: (x, row) => Math.log(x) * z[row],
      x: [null, 0.5, 2, 1.5, 0.7, 3, 0.4, 1],
      column: logNormal(0, 1),
      axis: midpoints(-6, 6, 48),
      toValue: Math.exp,
      fromValue: Math.log,
      logDensity: (log) => -(log ** 2) / 2,
    });
  });

  test("averaged over the latent baseline, the Poisson score of each row is the likelihood's own", async () => {
    // Fisher's identity. A row's own latents counted twice, or not at all, would break it.
    const x = [1, null, 0, 1, 1, null, 0, 0];
    const description = { data: { ...TIED, x }, outcome, observe: { x: bernoulli(0.5) } };
    const { objective, positionOf } = await support.compiled({ ...description, likelihood: cox("x", options) });
    const { entries } = objective.updates[0];
    const inputs = { position: positionOf({ "beta[x]": 0.7 }), state: Float64Array.of(0, 0) };
    const shapes = evaluate(entries["noise shapes"][0], inputs);
    const [baseline, random] = [new Float64Array(shapes.length), createRandom(1)];
    // Filling a gap with 1 in place of 0 adds 0.7 d - E exp(eta) (exp(0.7) - 1) to its log weight.
    const scores = range(1000).map(() => {
      fillWithGammas(baseline, shapes, random);
      const weights = evaluate(entries.completions[0], { ...inputs, baseline });
      return [1, 5].map((row, k) => {
        const event = TIED.event[row];
        return event + (weights[2 * k + 1] - weights[2 * k] - 0.7 * event) / Math.expm1(0.7);
      });
    });
    [1, 5].forEach((row, k) => {
      const at = (step: number) =>
        logLikelihood(
          TIED,
          x.map((value, i) => 0.7 * (value ?? 0) + (i === row ? step : 0)),
        );
      expectMean(
        scores.map((score) => score[k]),
        (at(1e-5) - at(-1e-5)) / 2e-5,
        `row ${row + 1}`,
      );
    });
  });
});

describe.skipIf(noPrivateData())("E1690 with every tenth sex and eighth node_bin blanked", () => {
  test.each([
    [1, [-0.27, 0.129, -0.285, 0.149, 0.401, 0.161], [-0.66, 0.27, 0.99, -0.2, 0.46]],
    [0.05, [-0.223, 0.129, -0.261, 0.147, 0.505, 0.165], [-0.66, 0.27, 0.99, -0.21, 0.45]],
  ])("precision %f gives the reference posterior", async (precision, beta, alpha) => {
    const data = rowsOf(privateData("e1690")).map(({ rfs_time, rfs_event, treatment, sex, node_bin }, i) => ({
      time: rfs_time,
      event: rfs_event,
      treatment,
      sex: (i + 1) % 10 ? sex : null,
      node_bin: (i + 1) % 8 ? node_bin : null,
    }));
    const alphas = [
      ...["intercept", "treatment"].map((term) => `sex.p[${term}]`),
      ...["intercept", "treatment", "sex"].map((term) => `node_bin.p[${term}]`),
    ];
    const draws = await sample(
      {
        data,
        outcome,
        likelihood: cox("treatment + sex + node_bin", process(precision)),
        observe: { sex: bernoulli("treatment"), node_bin: bernoulli("treatment + sex") },
        priors: Object.fromEntries(["beta", ...alphas].map((key) => [key, flat()])),
      },
      { thin: 1 },
    );
    // The reference is itself a simulation, with errors under 0.01.
    ["treatment", "sex", "node_bin"].forEach((term, j) =>
      expectMeanAndSd(draws(`beta[${term}]`), beta.slice(2 * j), term, 0.01),
    );
    alphas.forEach((name, j) => expectMean(draws(name), alpha[j], name, 0.015));
  });
});
