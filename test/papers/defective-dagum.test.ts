// Martinez and Achcar (2018): a lifetime whose survival levels off above 0.
import { describe, test } from "vitest";
import { defectiveDagum, logLogistic, mixtureCure, normal, oddsCure, onLink } from "../../index.js";
import { expectNear, noPrivateData, privateData } from "../support.js";
import oracle from "../oracle/dagum.json" with { type: "json" };
import * as support from "./support.js";

const { densityAt, expectMeans, expectPrinted, expectQuantiles, expectSame, logChances, maximum, MIXED } = support;
const { integral, outcome, sample, survivalAt } = support;
const { exp, log, sqrt } = Math;

test("its survival, density, median and total mass are the closed forms", async () => {
  const dagum = defectiveDagum(2, 2, 0.8);
  expectSame(await survivalAt(dagum)([1, sqrt(2 / 3)]), [3 / 7, 0.5]);
  expectSame(await densityAt(dagum)([1]), [16 / 49]);
  expectNear(await integral(densityAt(dagum)), 0.8, 1e-10);
});

const [shape, rate, uncured] = [1.7, 0.6, 0.7];
const scaleAt = (ratio: number) => (ratio / rate) ** (1 / shape);

test.each([
  ["a log-logistic mixture cure model", uncured, mixtureCure(logLogistic(shape, scaleAt(uncured)), { cure: 0.3 })],
  ["a log-logistic odds cure model", uncured, oddsCure(logLogistic(shape, scaleAt(uncured / 0.3)), { cure: 0.3 })],
  ["the log-logistic, when nobody is cured", 1, logLogistic(shape, scaleAt(1))],
])("it is %s", async (_, share, same) => {
  expectSame(await logChances(defectiveDagum(shape, rate, share), MIXED), await logChances(same, MIXED));
});

test("the unit of rate is time to the power -shape", async () => {
  const rows = MIXED.map(({ lower, upper }) => support.within(12 * lower, 12 * upper));
  const inMonths = await logChances(defectiveDagum(shape, rate * 12 ** -shape, uncured), rows);
  expectSame(
    inMonths.map((value, k) => value + (rows[k].lower === rows[k].upper ? log(12) : 0)),
    await logChances(defectiveDagum(shape, rate, uncured), MIXED),
  );
});

describe.skipIf(noPrivateData())("cervical carcinoma", () => {
  const study = { data: privateData("cervical_carcinoma"), outcome };
  const vague = normal(0, sqrt(10));
  const plain = (sd: number) => ({ ...study, likelihood: defectiveDagum(...Array(3).fill(onLink(normal(0, sd)))) });

  test("the maximum, with Wald limits on the link scale", async () => {
    const fit = await maximum({ ...plain(1), derived: { a: "log(shape)", b: "log(rate)", c: "qlogis(uncured)" } });
    fit.matches("-289.915", { shape: "0.98252", rate: "0.06188", uncured: "0.71257" });
    expectPrinted(fit.aic, "585.83");
    for (const [name, limits] of Object.entries({ a: "0.7411 1.3025", b: "0.0327 0.1171", c: "0.5329 0.8435" })) {
      const { estimate, se } = fit.of(name);
      limits.split(" ").forEach((limit, k) => {
        const value = exp(estimate + (2 * k - 1) * 1.959964 * se);
        expectPrinted(name === "c" ? value / (1 + value) : value, limit, name, 1e-5);
      });
    }
  });

  test("the posterior, which depends on the prior's variance", async () => {
    const draws = await sample(plain(sqrt(10)), { draws: 8000 });
    expectMeans(draws, { shape: "0.921", rate: "0.0695", uncured: "0.774" });
    expectQuantiles(draws, { shape: "(0.662, 1.223)", rate: "(0.0343, 0.1203)", uncured: "(0.592, 0.993)" });
    expectMeans(await sample(plain(10), { draws: 8000 }), { uncured: "0.829" });
  });

  const NAMES = ["shape", "rate", "uncured"].flatMap((slot) =>
    ["intercept", "stage2", "stage3"].map((term) => `${slot}[${term}]`),
  );
  const cells = (row: string) => Object.fromEntries(row.split(" ").map((cell, k) => [NAMES[k], cell]));
  const ESTIMATES = cells("0.1237 0.0056 -0.1382 -5.0142 2.1615 2.9024 -0.2809 1.0747 3.4983");
  const byStage = { ...study, likelihood: defectiveDagum(...Array(3).fill("stage2 + stage3")) };
  const priorsOf = (priorOf) => Object.fromEntries(NAMES.map((name) => [name, priorOf(name)]));

  test("the maximum with stage in every slot", async () => {
    const fit = await maximum(byStage);
    fit.matches("-274.035", ESTIMATES);
    expectPrinted(fit.aic, "566.07");
  });

  test("the published posterior comes from priors centred on the estimates", async () => {
    const priors = priorsOf((name) => (name.startsWith("uncured") ? normal(Number(ESTIMATES[name]), 1) : vague));
    const draws = await sample({ ...byStage, priors }, { draws: 3000 });
    expectMeans(draws, cells("-0.15 0.21 0.13 -4.17 1.31 2.02 0.10 1.11 3.59"), support.LONG_RUN);
    expectQuantiles(draws, { "uncured[stage3]": "(1.94, 5.42)" }, support.LONG_RUN);
  });

  test("under vague priors, the effect of stage III on cure is lost", async () => {
    const draws = await sample({ ...byStage, priors: priorsOf(() => vague) }, { draws: 3000 });
    // R's chains are worth over 30,000 independent draws.
    expectMeans(draws, cells(oracle.mean.map((mean) => mean.toFixed(3)).join(" ")), 30_000);
    expectQuantiles(draws, { "uncured[stage3]": "(-2.5, 6.9)" }, support.LONG_RUN);
  });
});
