// Parts that the user writes, and priors on whole families.
import { describe, expect, test } from "vitest";
import {
  check,
  cox,
  dirichlet,
  exponential,
  gamma,
  halfNormal,
  InputError,
  laplace,
  lifetime,
  logNormal,
  mixtureCure,
  multiNormal,
  normal,
  optimize,
  piecewiseExponential,
  piecewiseUniform,
  prior,
  proportionalHazards,
  transformation,
  uniform,
  weibull,
} from "../../index.js";
import { densityEntries } from "../../src/compile/compile.js";
import { topologicalOrder } from "../../src/graph/node.js";
import { objectiveOf } from "../../src/model/objective.js";
import { exampleData, expectNear } from "../support.js";
import { atValues, bind, densityOf, posterior, scriptOf } from "./harness.js";

const veteran = { data: exampleData("veteran"), outcome: { time: "time", event: "status" } };
const ownWeibull = () =>
  lifetime({ parameters: { a: gamma(2, 1), b: logNormal(5, 2) }, cumulativeHazard: "(t / b) ^ a" });
const mle = (likelihood, rest = veteran) => optimize({ ...rest, likelihood }, { mle: true });

describe("a lifetime from its cumulative hazard", () => {
  test("has the maximum likelihood that R's survreg gives for the same family", async () => {
    // survreg(Surv(time, status) ~ karno, veteran)
    const { logLikelihood, converged } = await mle(proportionalHazards(ownWeibull(), "karno"));
    expect(converged).toBe(true);
    expectNear(logLikelihood, -726.036073, 1e-5);
  });

  test("serves for intervals, late entry and known cures", async () => {
    const data = { l: [0, 1, 2, 3, Infinity], u: [1.5, 1, null, 5, null], e: [0, 0.5, 0, 1, 1] };
    const likelihood = lifetime({ parameters: { a: gamma(2, 1) }, cumulativeHazard: "a * (1 - exp(-t))" });
    const fitted = atValues(await bind({ data, outcome: { lower: "l", upper: "u", entry: "e" }, likelihood }), {
      a: 2,
    });
    const S = (t) => Math.exp(-2 * (1 - Math.exp(-t)));
    const terms = [1 - S(1.5), (2 * Math.exp(-1) * S(1)) / S(0.5), S(2), (S(3) - S(5)) / S(1), S(Infinity) / S(1)];
    fitted.pointwise().forEach((term, i) => expectNear(term, Math.log(terms[i]), 1e-12, `row ${i + 1}`));
  });

  test("built on another with H, is the transformation model", async () => {
    const own = lifetime({ from: proportionalHazards(weibull(), "karno"), cumulativeHazard: "log(1 + H)" });
    const [theirs, ours] = [await mle(transformation(weibull(), "karno", { r: 1 })), await mle(own)];
    expectNear(ours.logLikelihood, theirs.logLikelihood, 1e-7);
  });

  test("takes the hazard of the branch that holds", async () => {
    const own = lifetime({
      parameters: { a: gamma(1, 1), b: gamma(1, 1) },
      cumulativeHazard: "ifelse(t <= 100, a * t, 100 * a + b * (t - 100))",
    });
    expectNear((await mle(own)).logLikelihood, (await mle(piecewiseExponential({ cuts: [100] }))).logLikelihood, 1e-7);
  });

  test("needs no more exponentials and logs for each row than the built-in one", async () => {
    async function heavyOperations(baseline) {
      const { logDensity, position } = objectiveOf(
        await bind({ ...veteran, likelihood: proportionalHazards(baseline, "karno") }),
        "posterior",
      );
      const nodes = topologicalOrder(densityEntries(logDensity, position).gradient.outputs);
      return nodes.filter(
        ({ op, length, constant }) => length > 2 && !constant && ["exp", "log", "pow", "sumLog"].includes(op),
      ).length;
    }
    expect(await heavyOperations(ownWeibull())).toBeLessThanOrEqual(await heavyOperations(weibull()));
  });

  test.each([
    ["a * t + 1", /is 1 at time 0/],
    ["a * t * (1 - t / 1000)", /falls at time 50\d/],
    ["-a * t", /falls at time/],
    ["a * sqrt(t * (500 - t))", /falls at time 25\d/],
    ["a * time", /time, which is not defined/],
    ["a * H", /from: weibull/],
    ["t", /does not use the parameter a/],
  ])("%s is refused", async (cumulativeHazard, message) => {
    const checking = check({ ...veteran, likelihood: lifetime({ parameters: { a: gamma(2, 1) }, cumulativeHazard }) });
    await expect(checking).rejects.toThrow(InputError);
    await expect(checking).rejects.toThrow(message);
  });

  test("is reported when it falls only for some of the draws", async () => {
    const data = { time: [0.1, 0.2, 0.3, 0.4, 10, 10, 10], event: [1, 1, 1, 1, 0, 0, 0] };
    const likelihood = lifetime({ parameters: { b: uniform(-0.09, 0.09) }, cumulativeHazard: "t + b * t ^ 2" });
    const { warnings } = (await posterior({ data, outcome: { time: "time", event: "event" }, likelihood })).summary();
    expect(warnings.join()).toMatch(/not a valid model.*falls at time/s);
  });

  test("is printed as it was written", async () => {
    expect(scriptOf(await bind({ ...veteran, likelihood: ownWeibull() }), "x.csv")).toContain(
      'lifetime({ parameters: { a: gamma(2, 1), b: logNormal(5, 2) }, cumulativeHazard: "(t / b) ^ a" })',
    );
  });
});

describe("priors on a family", () => {
  const likelihood = cox("trt + karno");
  /** The log prior, up to a constant, as a function of the coefficients. */
  async function logPriorAt(beta, coefficients: number[][]) {
    const density = await densityOf({ ...veteran, likelihood, priors: { beta } }, "mode");
    const units = density.reported(Float64Array.of(1, 1));
    const positions = coefficients.map((point) => Float64Array.from(point, (value, k) => value / units[k]));
    return positions.map((position) => density.logDensity(position) - density.logLikelihood(position));
  }
  const POINTS = [
    [0.3, -0.04],
    [-1, 0.02],
  ];

  test("a written density is added up over the members", async () => {
    const [own, builtIn] = [
      await logPriorAt(prior({ logDensity: "-abs(x) / 2 - log(4)" }), POINTS),
      await logPriorAt(laplace(0, 2), POINTS),
    ];
    own.forEach((value, k) => expectNear(value, builtIn[k], 1e-10));
  });

  test("a written joint density counts once", async () => {
    const values = await logPriorAt(prior({ parameters: { s: 3 }, logDensity: "-s * sqrt(sum(x ^ 2))" }), POINTS);
    values.forEach((value, k) => expectNear(value, -3 * Math.hypot(...POINTS[k]), 1e-10));
  });

  test("a written prior is never called proper", async () => {
    const { propriety } = await check({ ...veteran, likelihood, priors: { beta: prior({ logDensity: "-x ^ 2" }) } });
    expect(propriety).toMatchObject({ verdict: "not-established", culprits: ["beta[trt]", "beta[karno]"] });
  });

  test("multiNormal has the bivariate normal density", async () => {
    const values = await logPriorAt(
      multiNormal(
        [0.1, 0],
        [
          [4, 0.6],
          [0.6, 0.25],
        ],
      ),
      POINTS,
    );
    POINTS.forEach(([a, b], k) => {
      const [u, v, r] = [(a - 0.1) / 2, b / 0.5, 0.6];
      expectNear(
        values[k],
        -(u * u - 2 * r * u * v + v * v) / (2 * (1 - r * r)) - Math.log(2 * Math.PI * Math.sqrt(1 - r * r)),
        1e-10,
      );
    });
  });

  const counts = [1, 4, 2];
  const times = counts.flatMap((n, piece) => Array(n).fill(piece + 0.5));
  const binned = { data: { time: times, event: times.map(() => 1) }, outcome: { time: "time", event: "event" } };

  test("dirichlet masses have the conjugate posterior", async () => {
    const concentration = [0.5, 2, 1];
    const { parameters, converged } = (
      await posterior({ ...binned, likelihood: piecewiseUniform({ cuts: [1, 2, 3], mass: dirichlet(concentration) }) })
    ).summary();
    expect(converged).toBe(true);
    parameters.forEach(({ mean, sd, mcseMean, essTail }, j) => {
      const share = (counts[j] + concentration[j]) / 10.5;
      const exactSd = Math.sqrt((share * (1 - share)) / 11.5);
      expectNear(mean, share, 4 * mcseMean);
      expectNear(sd, exactSd, (4 * exactSd) / Math.sqrt(essTail));
    });
  });

  test("maximum likelihood masses are the shares seen, with a multinomial's errors and one parameter fewer", async () => {
    const { parameters, aic, logLikelihood } = await mle(piecewiseUniform({ cuts: [1, 2, 3] }), binned);
    parameters.forEach(({ estimate, se }, j) => {
      expectNear(estimate, counts[j] / 7, 1e-7);
      expectNear(se, Math.sqrt(((counts[j] / 7) * (1 - counts[j] / 7)) / 7), 1e-5);
    });
    expectNear(aic, 4 - 2 * logLikelihood, 1e-9);
  });

  test("whoever outlasts the last cut is cured", async () => {
    const data = { time: [...times, 4, 5, 6], event: [...times.map(() => 1), 0, 0, 0] };
    const { parameters } = await mle(mixtureCure(piecewiseUniform({ cuts: [1, 2, 3] })), { ...binned, data });
    expectNear(parameters.at(-1).estimate, 0.3, 1e-7);
  });

  test.each([
    [{ likelihood, priors: { beta: multiNormal([0], [[1]]) } }, /for 1 number, but beta has 2/],
    [
      {
        likelihood,
        priors: {
          beta: multiNormal(
            [0, 0],
            [
              [1, 0],
              [0, 1],
            ],
          ),
          "beta[trt]": normal(0, 1),
        },
      },
      /whole of beta/,
    ],
    [{ likelihood, priors: { beta: dirichlet(1) } }, /several positive numbers/],
    [{ likelihood, priors: { beta: prior({ logDensity: "-abs(x) - sum(x ^ 2)" }) } }, /inside and outside/],
    [{ likelihood: exponential(dirichlet(1)) }, /several positive numbers/],
    [{ likelihood: piecewiseUniform({ cuts: [100, 1000], mass: halfNormal(1) }) }, /need a dirichlet/],
    [{ likelihood: piecewiseUniform({ cuts: [100, 500] }) }, /End the cuts at 999/],
  ])("a prior or grid that does not fit is refused (%#)", async (fields, message) => {
    await expect(check({ ...veteran, ...fields })).rejects.toThrow(message);
  });

  test("a covariance that is not positive definite is refused", () => {
    expect(() =>
      multiNormal(
        [0, 0],
        [
          [1, 2],
          [2, 1],
        ],
      ),
    ).toThrow(/positive definite/);
  });
});
