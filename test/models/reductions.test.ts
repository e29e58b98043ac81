// Big families reduce to small ones, and the far tails keep their exact values.
import { describe, expect, test } from "vitest";
import {
  acceleratedFailureTime,
  additiveHazards,
  bernstein,
  boxCoxCure,
  boxCoxTime,
  discrete,
  exponential,
  exponentiatedWeibull,
  extremeValue,
  gamma,
  generalizedGamma,
  gompertz,
  lifetime,
  logistic,
  logLogistic,
  logNormal,
  mixtureCure,
  mSpline,
  negativeBinomialCure,
  normal,
  oddsCure,
  piecewiseExponential,
  piecewiseGompertz,
  promotionTimeCure,
  proportionalHazards,
  proportionalOdds,
  roystonParmar,
  transformation,
  weibull,
} from "../../index.js";
import { expectClose, OUTCOMES } from "./combinations.js";
import { atValues, bind, densityOf } from "./harness.js";

const logLikelihood = async (likelihood, values = {}, { data, outcome } = OUTCOMES.mixed) =>
  atValues(await bind({ data, outcome, likelihood }), values).logLikelihood();

describe("big families reduce to small ones", () => {
  const slope = { "beta[x]": 0.4 };
  test.each([
    ["a Weibull of shape 1 is exponential", weibull(1, 4), {}, exponential(0.25), {}],
    ["equal pieces are exponential", piecewiseExponential({ cuts: [1, 2], hazard: 0.25 }), {}, exponential(0.25), {}],
    [
      "one piece is exponential",
      piecewiseExponential({ pieces: 1 }),
      { "hazard[1]": 0.25 },
      exponential(),
      { rate: 0.25 },
    ],
    ["zero cure is no cure", mixtureCure(weibull(2, 3), 0), {}, weibull(2, 3), {}],
    ["no covariates is no regression", proportionalHazards(weibull(2, 3), "1"), {}, weibull(2, 3), {}],
    [
      "proportional Weibull hazards rescale time",
      proportionalHazards(weibull(2, 1), "x"),
      slope,
      weibull(2, "x"),
      { "scale[intercept]": 0, "scale[x]": -0.2 },
    ],
    [
      "theta is minus the log of cure",
      mixtureCure(weibull(2, 3), { theta: 2 }),
      {},
      mixtureCure(weibull(2, 3), Math.exp(-2)),
      {},
    ],
    [
      "a regression on theta is proportional hazards",
      promotionTimeCure(weibull(2, 3), { theta: "x" }),
      { "theta[intercept]": 0, "theta[x]": 0.4 },
      proportionalHazards(promotionTimeCure(weibull(2, 3), { theta: 1 }), "x"),
      slope,
    ],
    [
      "very many very slow causes are no cure",
      promotionTimeCure(exponential(0.25e-14), { theta: 1e14 }),
      {},
      exponential(0.25),
      {},
    ],
    [
      "a mixture of mixtures is a mixture",
      mixtureCure(mixtureCure(weibull(2, 3), 0.2), 0.5),
      {},
      mixtureCure(weibull(2, 3), 0.6),
      {},
    ],
    ["a Gompertz of shape 0 is exponential", gompertz(0, 0.25), {}, exponential(0.25), {}],
    ["a gamma of shape 1 is exponential", gamma(1, 0.25), {}, exponential(0.25), {}],
    ["q = 0 is log-normal", generalizedGamma(0.5, 0.8, 0), {}, logNormal(0.5, 0.8), {}],
    ["q = 1 is Weibull", generalizedGamma(Math.log(3), 0.5, 1), {}, weibull(2, 3), {}],
    ["q = sigma is gamma", generalizedGamma(Math.log(2), 0.5, 0.5), {}, gamma(4, 2), {}],
    ["a power of 1 is Weibull", exponentiatedWeibull(2, 3, 1), {}, weibull(2, 3), {}],
    ["a level spline is exponential", mSpline({ knots: [1, 2], hazard: 0.25 }), {}, exponential(0.25), {}],
    [
      "a spline whose heights lie on a line is a Weibull of shape 2",
      mSpline({ knots: [3], boundary: [0, 12], degree: 2, hazard: [1e-300, 1.5, 7.5, 12] }),
      {},
      weibull(2, Math.SQRT2),
      {},
    ],
    [
      "a Bernstein polynomial with one height is a power of time",
      bernstein({ degree: 4, boundary: [0, 10], hazard: [1e-300, 1e-300, 1e-300, 0.4] }),
      {},
      weibull(4, 10),
      {},
    ],
    ...Object.entries({ hazard: weibull(2, 3), odds: logLogistic(2, 3), normal: logNormal(Math.log(3), 0.5) }).map(
      ([scale, block]) => [
        `a straight spline on the ${scale} scale is ${block.part}`,
        roystonParmar({ knots: [1, 2], boundary: [0.5, 3], scale, level: 0, slope: 2 }),
        {},
        block,
        {},
      ],
    ),
    [
      "equal Gompertz pieces are a Gompertz",
      piecewiseGompertz({ cuts: [1, 2], level: -1, slope: -0.3 }),
      {},
      gompertz(-0.3, Math.exp(-1)),
      {},
    ],
    [
      "level Gompertz pieces are steps",
      piecewiseGompertz({ cuts: [1], level: [0, -1], slope: 0 }),
      {},
      piecewiseExponential({ cuts: [1], hazard: [1, Math.exp(-1)] }),
      {},
    ],
    [
      "additive hazards for a binary covariate are two baselines",
      additiveHazards("site", { cuts: [1] }),
      { "hazard[1:site=0]": 0.2, "hazard[2:site=0]": 0.5, "hazard[1:site=1]": 0.6, "hazard[2:site=1]": 1.5 },
      proportionalHazards(piecewiseExponential({ cuts: [1], hazard: [0.2, 0.5] }), "site"),
      { "beta[site]": Math.log(3) },
    ],
    [
      "a stretched Weibull has proportional hazards",
      acceleratedFailureTime(weibull(2, 3), "x"),
      { "beta[x]": -0.2 },
      proportionalHazards(weibull(2, 3), "x"),
      slope,
    ],
    [
      "a stretched log-logistic has proportional odds",
      acceleratedFailureTime(logLogistic(2, 3), "x"),
      { "beta[x]": -0.2 },
      proportionalOdds(logLogistic(2, 3), "x"),
      slope,
    ],
    ...[{ r: 1 }, { rho: 0 }].map((index) => [
      `a transformation with ${JSON.stringify(index)} is proportional odds`,
      transformation(weibull(2, 3), "x", index),
      slope,
      proportionalOdds(logLogistic(2, 3), "x"),
      slope,
    ]),
    ...[
      [normal(1, 0.5), logNormal(1, 0.5)],
      [logistic(1, 0.5), logLogistic(2, Math.E)],
      [extremeValue(1, 0.5), weibull(2, Math.E)],
    ].map(([error, block]) => [
      `a Box-Cox power of 0 with ${error.part} errors is a stretched ${block.part}`,
      boxCoxTime(error, "x", { lambda: 0 }),
      slope,
      acceleratedFailureTime(block, "x"),
      slope,
    ]),
    ...[
      [negativeBinomialCure, { dispersion: 0 }, promotionTimeCure],
      [negativeBinomialCure, { dispersion: 1 }, oddsCure],
      [boxCoxCure, { alpha: 0 }, promotionTimeCure],
      [boxCoxCure, { alpha: 1 }, mixtureCure],
    ].map(([big, index, small]) => [
      `${big.name} with ${JSON.stringify(index)} is ${small.name}`,
      big(weibull(2, 3), { cure: 0.3, ...index }),
      {},
      small(weibull(2, 3), 0.3),
      {},
    ]),
    [
      "a falling Gompertz is promotion time",
      gompertz(-0.5, 1),
      {},
      promotionTimeCure(exponential(0.5), { theta: 2 }),
      {},
    ],
  ])("%s", async (_, big, bigValues, small, smallValues) => {
    expectClose(await logLikelihood(big, bigValues), await logLikelihood(small, smallValues), 1e-11);
  });
});

const NEVER = Infinity;

test.each([
  ["an event at 800 mean lifetimes", exponential(1), [800, 800], -800],
  ["an interval there", exponential(1), [800, 801], -800 + Math.log1p(-Math.exp(-1))],
  ["a period there", discrete(exponential(1)), [801, 801], -800 + Math.log1p(-Math.exp(-1))],
  [
    "that interval under a mixture",
    mixtureCure(exponential(1), 0.25),
    [800, 801],
    -800 + Math.log(0.75 - 0.75 / Math.E),
  ],
  ["censoring there under a mixture", mixtureCure(exponential(1), 0.25), [800, NEVER], Math.log(0.25)],
  ["the same with no cure", mixtureCure(exponential(1), 0), [800, NEVER], -800],
  ["promotion time there", promotionTimeCure(exponential(1), { theta: 2 }), [800, 800], Math.log(2) - 802],
  ["a gamma censored there", gamma(2, 1), [800, NEVER], Math.log(801) - 800],
  ["the largest of three censored there", exponentiatedWeibull(1, 1, 3), [800, NEVER], Math.log(3) - 800],
  ["your own lifetime there", lifetime({ cumulativeHazard: "t" }), [800, 800], -800],
  // R's pnorm(-40, log.p = TRUE).
  ["a log-normal censored at exp(40)", logNormal(0, 1), [Math.exp(40), NEVER], -804.6084420137538],
  ["a log-logistic censored at exp(400)", logLogistic(2, 1), [Math.exp(400), NEVER], -800],
  ["an event by time 1e-100", weibull(2, 1), [0, 1e-100], -200 * Math.LN10],
  ["the same for a gamma", gamma(2, 1), [0, 1e-100], -200 * Math.LN10 - Math.LN2],
])("%s has its exact log likelihood", async (_, likelihood, [lower, upper], expected) => {
  // Every table needs an event.
  const data = [
    { lower: 1, upper: 1 },
    { lower, upper },
  ];
  const model = await bind({ data, outcome: { lower: "lower", upper: "upper" }, likelihood });
  expectClose(atValues(model, {}).pointwise()[1], expected, 1e-14);
});

test("gradients in those tails are finite", async () => {
  const data = { lower: [1, 800, Math.exp(40)], upper: [1, 801, Infinity] };
  for (const likelihood of [exponential(), logNormal(), gamma(), generalizedGamma()]) {
    const model = { data, outcome: { lower: "lower", upper: "upper" }, likelihood };
    const target = (await densityOf(model, "likelihood")).compile();
    const gradient = new Float64Array(target.dimension);
    expect(target.gradient(new Float64Array(target.dimension), gradient)).toBeLessThan(-40);
    expect(gradient.every(Number.isFinite)).toBe(true);
  }
});
