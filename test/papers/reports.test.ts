// What a fit says and draws for the published models, where a general rule would mislead.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import * as riskset from "../../index.js";
import { cautionWarnings } from "../../src/inference/checks/cautions.js";
import { hazardViews } from "../../src/report/content/step-hazards.js";
import { bind, curvePanels, drawsOf, priorViews } from "../models/harness.js";
import { section, words } from "../report/fixtures.js";
import { exampleData } from "../support.js";
import { expectSame, outcome } from "./support.js";

const { additiveHazards, bilal, boxCoxTime, discrete, exponential, logistic, mixtureCure, proportionalHazards } =
  riskset;
const data = { time: [1, 2, 3, 4], status: [1, 1, 1, 0], x: [0, 1, 0, 1], z: [1, 1, 0, 0] };
const bound = (likelihood) => bind({ data, outcome, likelihood });

const folder = mkdtempSync(join(tmpdir(), "riskset-papers-"));
afterAll(() => rmSync(folder, { recursive: true }));
async function reportOf(likelihood) {
  const options = { out: join(folder, "run"), overwrite: true, seed: 1, chains: 1, draws: 50, warmup: 50, threads: 1 };
  await riskset.fit({ data, outcome, likelihood }, options);
  return readFileSync(join(options.out, "report.html"), "utf8");
}

describe("a Box-Cox model", () => {
  // At lambda = 1 the fraction truncated is plogis(-1 - x beta): 27% or 12% when beta is 1.
  test.each([
    [[1, 1, 1, 1], /^In this fit, 19% of the error distribution is truncated/],
    [[1, 0.1, 0, -1], /^In about 25% of the draws, 19% of the error distribution is truncated/],
    [[0.2, 0.1, 0, -1], /^$/],
  ])("with lambda at %j, says how much of its error is truncated", async (lambda, warning) => {
    const model = await bound(boxCoxTime(logistic(0, 1), "x"));
    expect(
      cautionWarnings(model, drawsOf({ "beta[x]": [1, 1, 1, 1], lambda }))
        .map(({ message }) => message)
        .join(),
    ).toMatch(warning);
  });

  test("warns of the truncation at a maximum far from the log scale, and not at one near it", async () => {
    const warnings = async (error) => {
      const likelihood = boxCoxTime(error, "age + edema + log(bili) + log(albumin) + log(protime)");
      const pbc = { data: exampleData("pbc"), outcome: { time: "time", event: "status == 2" }, likelihood };
      return (await riskset.optimize(pbc, { mle: true })).warnings.join();
    };
    expect(await warnings(riskset.extremeValue())).toContain("is truncated");
    expect(await warnings(logistic())).not.toContain("is truncated");
  });

  test("leads with lambda and beta, or on the log scale with time ratios", async () => {
    const estimates = async (lambda?) =>
      words(section(await reportOf(boxCoxTime(logistic(), "x", { lambda })), "estimates"));
    expect(await estimates()).toMatch(/Effects on a power of time.*lambda.*beta\[x].*to the power lambda/);
    expect(await estimates(0)).toMatch(/^(?!.*power).*Time ratios/);
  });
});

test("ratios inside a cure model say whose they are", async () => {
  const timing = proportionalHazards(exponential(), "x");
  const titles = async (likelihood) => (await bound(likelihood)).display.ratios.map(({ title }) => title);
  expect(await titles(mixtureCure(timing, { cure: "z" }))).toEqual([
    "Hazard ratios among the uncured",
    "Odds ratios for cure",
  ]);
  for (const make of [riskset.promotionTimeCure, riskset.lastActivationCure, riskset.oddsCure])
    expect(await titles(make(timing, { cure: "z" }))).toEqual([
      "Hazard ratios for one latent cause",
      "Odds ratios for cure",
    ]);
  expect(await titles(riskset.negativeBinomialCure(mixtureCure(timing, { cure: "z" }), { theta: 2 }))).toEqual([
    "Hazard ratios for one latent cause",
    "Odds ratios for a latent cause never acting",
  ]);
});

describe("additive hazards", () => {
  test("each term's alpha is drawn, with its sign", async () => {
    const model = await bound(additiveHazards("x + z", { cuts: [2] }));
    const corners = Object.fromEntries([...model.parameters.byName.keys()].map((name) => [name, [1]]));
    const alphas = Object.entries({ intercept: [5, 6], x: [0.3, -0.4], z: [-0.1, 0.2] }).flatMap(([term, values]) =>
      values.map((value, j) => [`alpha[${j + 1}:${term}]`, [value]]),
    );
    const views = hazardViews(model, drawsOf({ ...corners, ...Object.fromEntries(alphas) }));
    expect(views.filter(({ isDifference }) => isDifference)).toMatchObject([
      { title: "What x adds to the baseline hazard", band: { times: [0, 2, 4], median: [0.3, -0.4, -0.4] } },
      { title: "What z adds to the baseline hazard", band: { median: [-0.1, 0.2, 0.2] } },
    ]);
  });

  test("alpha is not paired with the hazards that it is made of", async () => {
    const pairs = words(section(await reportOf(additiveHazards("x", { cuts: [2] })), "pairs"));
    expect([pairs.includes("hazard[1:x=0]"), pairs.includes("alpha")]).toEqual([true, false]);
  });
});

test("a discrete lifetime's curve falls at each whole period", async () => {
  const [{ groups }] = curvePanels(await bound(discrete(bilal())), drawsOf({ rate: [Math.LN2] }), 1);
  expect(groups[0].fitted).toMatchObject({ stepped: true, times: [0, 1, 2, 3, 4] });
  expectSame(groups[0].fitted.median.slice(0, 4), [1, 0.5, 0.15625, 0.04296875]);
});

test.each([
  [[0, 1.5, 1.5, 1.5], true],
  [[0, 0.5, 1.5, 1.5], false],
])("with entries at %j, a note that the observed curve ended early is %s", async (entry, isNoted) => {
  const model = await bind({
    data: { ...data, entry },
    outcome: { ...outcome, entry: "entry" },
    likelihood: exponential(),
  });
  expect(curvePanels(model, drawsOf({ rate: [0.3] }), 1)[0].caption.includes("falls to 0")).toBe(isNoted);
});

test("each share of a Dirichlet prior is drawn with its beta density", async () => {
  const model = await bound(riskset.piecewiseUniform({ cuts: [1, 2, 5], mass: riskset.dirichlet([1, 2, 3]) }));
  const views = priorViews(model, drawsOf({ "mass[1]": [0.2], "mass[2]": [0.3], "mass[3]": [0.5] }));
  expectSame(
    views.flatMap(({ density }) => density([0.25, 1.5])),
    [5 * 0.75 ** 4, 0, 20 * 0.25 * 0.75 ** 3, 0, 30 * 0.25 ** 2 * 0.75 ** 2, 0],
  );
});
