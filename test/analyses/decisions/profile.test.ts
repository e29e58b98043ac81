// The two-stage risk profile of Li, Tian and Wei (2009).
import { describe, expect, test } from "vitest";
import { competingRisks, exponential, proportionalHazards, riskProfile } from "../../../index.js";
import { profileOf } from "../../../src/analyses/risk-profile/profile.js";
import { logit } from "../../../src/analyses/risk-profile/score.js";
import { calibrate, workingScore } from "../../../src/analyses/risk-profile/two-stage.js";
import { aalenJohansen } from "../../../src/data/estimators/aalen-johansen.js";
import { censoredAtHorizon, censoringWeights, withHorizonPastTies } from "../../../src/data/estimators/censoring.js";
import { tableFrom } from "../../../src/data/table.js";
import { sequence } from "../../../src/graph/columns.js";
import { sumOf } from "../../../src/math/reductions.js";
import { logistic } from "../../../src/math/special.js";
import { followUpOf } from "../../../src/model/follow-up.js";
import { Source } from "../../../src/model/frame.js";
import { predictiveOf } from "../../../src/predict/predictive.js";
import { bind, createRandom, drawsOf } from "../../models/harness.js";
import { EXHAUSTIVE, expectNear, noPrivateData, privateData } from "../../support.js";

const threeCauses = (terms: string) => {
  const one = proportionalHazards(exponential(), terms);
  return competingRisks({ 1: one, 2: one, 3: one });
};
const outcome = { time: "time", cause: "cause" };

/** The model's own draws play no part in the observed curves. */
function observed(bound, settings) {
  const values = [...bound.parameters.byName.keys()].map((name) => [name, [name.endsWith("rate") ? 0.01 : 0]]);
  const distribution = predictiveOf(bound, drawsOf(Object.fromEntries(values)), { seed: 1 });
  return profileOf(distribution, {
    cause: distribution.causes[0],
    score: "logistic",
    draws: 200,
    seed: 1,
    ...settings,
  });
}

describe.skipIf(noPrivateData())("on Byar's trial", () => {
  const terms = ["ag", "wt", "pf", "hx", "hg", "sz", "sg"];
  const byar = () =>
    bind({
      data: privateData("byar_prostate"),
      where: "high_dose == 1",
      outcome,
      likelihood: threeCauses(terms.join(" + ")),
    });
  async function stages(horizon: number) {
    const bound = await byar();
    const followUp = followUpOf(bound);
    const weights = censoringWeights(withHorizonPastTies(censoredAtHorizon(followUp, horizon)));
    const has = (i, k) => Number(followUp.time[i] <= horizon && followUp.causes.codes[i] === k);
    const shares = Float64Array.from(sequence(3 * 242), (c) => has(Math.floor(c / 3), c % 3));
    const columns = terms.map((name) => bound.modelFrame.table.columns.get(name).values);
    const first = workingScore(
      columns,
      weights.map((_, i) => has(i, 0)),
    )(weights);
    return { followUp, has, first, rows: { scores: first.scores, shares, outcomes: 3, weights } };
  }

  test("the weights add up to n, and give the Aalen-Johansen estimate exactly", async () => {
    const { followUp, has, rows } = await stages(60);
    expectNear(sumOf(rows.weights), 242, 1e-10);
    [0.1951684, 0.3249822, 0.125146].forEach((expected, k) => {
      const share = sumOf(rows.weights.map((weight, i) => weight * has(i, k))) / 242;
      const { times, incidence } = aalenJohansen(followUp, sequence(242), String(k + 1));
      expectNear(share, expected, 5e-8);
      expectNear(share, incidence[times.findLastIndex((time) => time <= 60)], 1e-14);
    });
  });

  test.each([
    [60, -76.164, [-4.649, -0.066, 0.663, 0.563, -0.561, 0.467, 1.763, 3.373]],
    [24, -54.233, [-5.877, -0.188, 0.748, -0.153, 0.297, 1.19, 1.12, 3.259]],
  ])("the score at %d months is that of the paper's Table 2", async (horizon, value, expected) => {
    const { first } = await stages(horizon);
    expectNear(first.fit.value, value, 5e-4);
    expected.forEach((coefficient, j) => expectNear(first.coefficients[j], coefficient, 5e-4));
  });

  test("the local fits equal an independent refit, and with no slope are kernel-weighted shares", async () => {
    const { rows } = await stages(60);
    const { probabilities } = calibrate(rows, [-4.5, -0.9], 0.97, [0, 0]);
    [0.0011, 0.441, 0.115, 0.2973, 0.2077, 0.1083].forEach((expected, c) =>
      expectNear(probabilities[Math.floor(c / 3)][c % 3], expected, 5e-5),
    );
    const level = calibrate(rows, [-4.5, -0.9], 0.97, [0, 1e12]).probabilities;
    [0.0137, 0.3023].forEach((expected, p) => expectNear(level[p][0], expected, 5e-5));
  });

  test.runIf(EXHAUSTIVE)("the bootstrap has the known spread", async () => {
    const { coefficients } = observed(await byar(), { horizon: 60, bandwidth: 0.97, draws: 400 });
    // The SD of an SD from 400 draws is 4%, and more with heavy tails.
    [0.86, 0.31, 0.44, 0.73, 0.49, 0.54, 0.53, 0.83].forEach((sd, j) => expectNear(coefficients[j].sd / sd, 1, 0.17));
  });
});

function simulated(size: number, seed: number) {
  const { uniform, normal } = createRandom(seed);
  const data = Array.from({ length: size }, () => {
    const [x1, x2, u, censoring] = [normal(), Number(uniform() < 0.5), uniform(), 3 * uniform()];
    const p = logistic(-1 + x1 + 0.5 * x2);
    const cause = 1 + [p, p + 0.4 * (1 - p), p + 0.6 * (1 - p)].filter((edge) => u > edge).length;
    const time = cause === 4 ? 2 : uniform();
    return { x1, x2, time: Math.min(time, censoring), cause: time > censoring ? 0 : Math.min(cause, 3) };
  });
  return { data, outcome, likelihood: threeCauses("x1 + x2") };
}
const truthAt = (score: number, cause: string | null) =>
  cause === "1" ? logistic(score) : logistic(-score) * (cause === "3" ? 0.2 : 0.4);

test("a simulated profile is recovered within its band, whose probabilities add up to 1", async () => {
  const { profile, coefficients } = observed(await bind(simulated(4000, 1)), { horizon: 1, draws: 100 });
  [-1, 1, 0.5].forEach((truth, j) => expectNear(coefficients[j].estimate, truth, 3 * coefficients[j].sd));
  for (const { score, cause, estimate, lower, upper, bandLower, bandUpper } of profile) {
    expectNear(estimate, truthAt(score, cause), (1.5 * (bandUpper - bandLower)) / 2);
    expect([bandLower, lower, estimate, upper, bandUpper].toSorted((a, b) => a - b)).toEqual([
      bandLower,
      lower,
      estimate,
      upper,
      bandUpper,
    ]);
    expectNear(
      sumOf(
        Float64Array.from(
          profile.filter((other) => other.score === score),
          (other) => other.estimate,
        ),
      ),
      1,
      1e-12,
    );
  }
});

test.runIf(EXHAUSTIVE)("the bands seldom miss any of the true curve", { timeout: 300_000 }, async () => {
  const held = [];
  for (let seed = 1; seed <= 40; seed++) {
    const { profile } = observed(await bind(simulated(1000, seed)), { horizon: 1, bandwidth: 1 });
    const isHeld = ({ score, cause, bandLower, bandUpper }) =>
      bandLower < truthAt(score, cause) && truthAt(score, cause) < bandUpper;
    held.push(...["1", "2", "3"].map((cause) => profile.filter((point) => point.cause === cause).every(isHeld)));
  }
  expect(held.filter(Boolean).length / held.length).toBeGreaterThan(0.87);
});

test("a patient's interval allows for the doubt in the score, as a logistic regression's would", async () => {
  const { data, ...rest } = simulated(1000, 2);
  const bound = await bind({ data, ...rest });
  const patients = new Source(tableFrom({ x1: [0], x2: [0] }, "data"));
  const found = observed(bound, { horizon: 1, bandwidth: 50, patients });
  const { lower, upper } = found.patients[0].chances[0];
  // This patient's score is the intercept.
  expectNear((logit(upper) - logit(lower)) / 3.92 / found.coefficients[0].sd, 1, 0.1);
});

test("a score that separates the outcomes is penalised, and says so", () => {
  const x = Float64Array.of(1, 2, 3, 4, 5, 6);
  const fit = (happened) => workingScore([x], Float64Array.from(happened))(x.map(() => 1));
  expect([fit([0, 0, 0, 1, 1, 1]).isPenalised, fit([0, 0, 1, 0, 1, 1]).isPenalised]).toEqual([true, false]);
});

test("where the model is right its curve is within the observed band, and a new patient is read off the profile", async () => {
  const { uniform, normal } = createRandom(3);
  const data = Array.from({ length: 600 }, () => {
    const x = normal();
    const times = [3 * uniform(), ...[0.5 * Math.exp(x), 0.4, 0.3].map((rate) => -Math.log(uniform()) / rate)];
    return { x, time: Math.min(...times), cause: times.indexOf(Math.min(...times)) };
  });
  const options = { horizon: 1, score: "model", bandwidth: 1, draws: 100, seed: 1, report: false } as const;
  const bound = await bind({ data, outcome, likelihood: threeCauses("x") });
  const truth = {
    "cause1.rate": 0.5,
    "cause2.rate": 0.4,
    "cause3.rate": 0.3,
    "cause1.beta[x]": 1,
    "cause2.beta[x]": 0,
    "cause3.beta[x]": 0,
  };
  const distribution = predictiveOf(
    bound,
    drawsOf(Object.fromEntries(Object.entries(truth).map(([name, value]) => [name, [value]]))),
    options,
  );
  const { profile, patients } = profileOf(distribution, {
    ...options,
    cause: distribution.causes[0],
    patients: distribution.fitted.source,
  });
  for (const { cause, score, model, bandLower, bandUpper } of profile) {
    expect(bandLower < model.estimate && model.estimate < bandUpper).toBe(true);
    // In the thin windows at the ends, the penalty on slopes shows.
    if (cause === "1" && score > -2 && score < 0.5) expectNear(model.estimate, logistic(score), 4e-3);
  }
  const hazard = 0.5 * Math.exp(data[0].x);
  expectNear(logistic(patients[0].score), (hazard / (hazard + 0.7)) * -Math.expm1(-hazard - 0.7), 1e-9);
  const nearest = profile
    .slice(0, 41)
    .toSorted((a, b) => Math.abs(a.score - patients[0].score) - Math.abs(b.score - patients[0].score));
  expectNear(patients[0].chances[0].estimate, nearest[0].estimate, Math.abs(nearest[0].estimate - nearest[1].estimate));
});

test.each([
  [{}, {}, /one time above 0 is needed/],
  [{}, { horizon: 2 }, /follow-up ends at 2/],
  [{}, { horizon: 1, cause: 4 }, /no cause 4/],
  [{ outcome: { ...outcome, entry: "time / 2" } }, { horizon: 1 }, /late entry/],
  [{ outcome: { time: "time", event: "cause > 0" }, likelihood: exponential() }, { horizon: 1 }, /no competing risks/],
])("bad input is refused before any sampling: %#", async (change, options, message) => {
  await expect(riskProfile({ ...simulated(100, 1), ...change }, options)).rejects.toThrow(message);
});
