// Maximum likelihood fits against R's (test/oracle/models.R) and against published figures.
import { describe, expect, test } from "vitest";
import {
  cox,
  exponential,
  flat,
  mixtureCure,
  optimize,
  piecewiseExponential,
  promotionTimeCure,
  proportionalHazards,
  weibull,
} from "../../index.js";
import oracle from "../oracle/models.json" with { type: "json" };
import { batchMeans } from "../samplers/monte-carlo.js";
import { exampleData, expectNear, noPrivateData, privateData } from "../support.js";
import { posterior, rowsOf } from "./harness.js";

const veteran = (likelihood, outcome = {}) => ({
  data: exampleData("veteran"),
  outcome: { time: "time", event: "status", ...outcome },
  likelihood,
});
const cure = (wrapper, slot: string) => ({
  data: exampleData("colon"),
  outcome: { time: "time / 365.25", event: "status" },
  likelihood: wrapper(proportionalHazards(weibull(), "node4"), { [slot]: "node4 + sex" }),
});
const mle = (model) => optimize(model, { mle: true });

const EVERYTHING = "trt + celltype + karno + diagtime + age + prior";
const breslow = { ties: "breslow" } as const;
const monthly = { time: "ceiling(time / 30)" };
const whole = { weights: "trt + prior / 10" };
const fractional = { weights: "age / 50" };
const pieces = proportionalHazards(piecewiseExponential({ cuts: [30, 90, 200] }), "trt + karno");

const MODELS: Record<keyof typeof oracle.fits, object> = {
  efron: veteran(cox(EVERYTHING)),
  breslow: veteran(cox(EVERYTHING, breslow)),
  heavyTiesEfron: veteran(cox("trt + karno"), monthly),
  heavyTiesBreslow: veteran(cox("trt + karno", breslow), monthly),
  strata: veteran(cox("karno + age + strata(celltype, trt)"), monthly),
  wholeWeightsEfron: veteran(cox("trt + karno"), { ...monthly, ...whole }),
  wholeWeightsBreslow: veteran(cox("trt + karno", breslow), { ...monthly, ...whole }),
  fractionalWeightsEfron: veteran(cox("trt + karno + strata(celltype)"), { ...monthly, ...fractional }),
  fractionalWeightsBreslow: veteran(cox("trt + karno + strata(celltype)", breslow), { ...monthly, ...fractional }),
  offset: veteran(cox("trt + offset(-karno / 30)")),
  interaction: veteran(cox("karno * celltype + log(diagtime)")),
  spline: veteran(cox("trt + spline(karno)")),
  weibull: veteran(proportionalHazards(weibull(), "trt + karno")),
  weightedWeibull: veteran(proportionalHazards(weibull(), "trt + karno"), fractional),
  weibullScale: veteran(weibull({ scale: "trt + karno" })),
  weibullShapeByGroup: veteran(weibull({ shape: "factor(trt)", scale: "karno" })),
  exponential: veteran(proportionalHazards(exponential(), "trt + karno")),
  exponentialOffset: veteran(proportionalHazards(exponential(), "trt + offset(-karno / 30)")),
  exponentialRate: veteran(exponential({ rate: "celltype" })),
  piecewise: veteran(pieces),
  weightedPiecewise: veteran(pieces, whole),
  mixtureByCure: cure(mixtureCure, "cure"),
  mixtureByTheta: cure(mixtureCure, "theta"),
  promotionByCure: cure(promotionTimeCure, "cure"),
  promotionByTheta: cure(promotionTimeCure, "theta"),
};

test.each(Object.keys(MODELS))("%s has R's log likelihood, estimates, standard errors, AIC and BIC", async (name) => {
  const [ours, theirs] = [await mle(MODELS[name]), oracle.fits[name]];
  expect(ours.converged).toBe(true);
  for (const figure of ["logLikelihood", "aic", "bic"]) expectNear(ours[figure], theirs[figure], 1e-7, figure);
  const parameters = ours.parameters.filter((one) => !one.name.includes("|"));
  expect(parameters).toHaveLength(theirs.estimate.length);
  parameters.forEach(({ name: parameter, estimate, se }, k) => {
    expectNear(estimate, theirs.estimate[k], 1e-5 * theirs.se[k], parameter);
    expectNear(se, theirs.se[k], 1e-5 * theirs.se[k], `the error of ${parameter}`);
  });
});

test("the veteran trial's partial likelihood peaks at -474.397112 (Efron) and -475.179399 (Breslow)", async () => {
  expectNear((await mle(MODELS.efron)).logLikelihood, -474.397112, 5e-7);
  expectNear((await mle(MODELS.breslow)).logLikelihood, -475.179399, 5e-7);
});

describe("a likelihood with no finite maximum is not called converged", () => {
  const marked = rowsOf(exampleData("veteran")).map((row) => ({ ...row, spared: 1 - row.status }));
  test.each([
    ["Cox, with a group that has no events", cox("karno + spared"), "beta[spared]"],
    ["Weibull, with a group that has no events", proportionalHazards(weibull(), "karno + spared"), "beta[spared]"],
    ["a piece with no events", piecewiseExponential({ cuts: [100, 600, 900] }), "hazard[3]"],
    ["a cure fraction of 0", mixtureCure(exponential({ rate: 0.002 })), "cure"],
  ])("%s", async (_, likelihood, culprit) => {
    const { converged, warnings } = await mle({ ...veteran(likelihood), data: marked });
    expect(converged).toBe(false);
    expect(warnings[0]).toContain(culprit);
  });
});

describe.skipIf(noPrivateData())("the ECOG melanoma trials", () => {
  const outcome = { time: "rfs_time", event: "rfs_event" };
  const terms = "treatment + sex + standardize(age)";

  test("a promotion-time model with ten pieces peaks at -367.0854 on E1684", async () => {
    const likelihood = promotionTimeCure(proportionalHazards(piecewiseExponential({ pieces: 10 }), terms), {
      theta: terms,
    });
    const { logLikelihood, parameters, notes, converged } = await mle({
      data: privateData("e1684"),
      outcome,
      likelihood,
    });
    expect(converged).toBe(true);
    expectNear(logLikelihood, -367.0854, 5e-5);
    expect(notes.join()).toMatch(/0.13151, 0.2411, 0.3863, 0.51507, 0.7863, 1.00822, 1.47671, 1.87945 and 3.02466/);
    expect(notes.join()).toMatch(/23, 25, 27, 20, 17, 18, 16, 16, 17 and 17 events/);
    const coefficients = parameters.filter(({ name }) => !name.startsWith("hazard"));
    [-0.027, 0.115, -0.146, 0.408, -0.345, -0.064, 0.111].forEach((expected, k) =>
      expectNear(coefficients[k].estimate, expected, 5e-4, coefficients[k].name),
    );
  });

  test("with no covariates on timing, it peaks at -368.3438", async () => {
    const likelihood = promotionTimeCure(piecewiseExponential({ pieces: 10 }), { theta: terms });
    expectNear((await mle({ data: privateData("e1684"), outcome, likelihood })).logLikelihood, -368.3438, 5e-5);
  });

  test("under a flat prior, treatment in E1690 has posterior mean -0.2416 and SD 0.1296", async () => {
    const model = {
      data: privateData("e1690"),
      outcome,
      likelihood: cox("treatment", breslow),
      priors: { beta: flat() },
    };
    const draws = (await posterior(model, { draws: 5000 })).column("beta[treatment]");
    const [mean, variance] = [draws, draws.map((value) => (value + 0.2416) ** 2)].map(batchMeans);
    expectNear(mean.mean, -0.2416, 4 * mean.error);
    expectNear(variance.mean, 0.1296 ** 2, 4 * variance.error);
  });
});
