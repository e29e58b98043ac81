// Priors with an unknown scale mix well whether the data say little or much, and give the posterior that quadrature does.
import { expect, test } from "vitest";
import * as rs from "../../index.js";
import { expectMeanAndSd, expectations, meanAndSd, midpoints, range, total } from "../blocks/support.js";
import { createRandom, posterior } from "../models/harness.js";
import { outcome, overNormal } from "./support.js";

const { exp, log } = Math;
const SD = rs.halfNormal(1);

async function expectPosterior(model, name: string, logLikelihood: (sd: number) => number) {
  const { summary, column } = await posterior(model, { chains: 1, sampler: "nuts" });
  const { parameters, sampler } = summary();
  expect(sampler.divergences).toBeLessThanOrEqual(1);
  expect(parameters.find((one) => one.name === name).essBulk).toBeGreaterThan(400);
  const expectation = expectations([midpoints(0, 4, 200)], ([sd]) => logLikelihood(sd) - sd ** 2 / 2);
  expectMeanAndSd(
    column(name),
    meanAndSd(expectation, ([sd]) => sd),
    name,
  );
}

/** Each density is of a standardised value, over that of a standard normal, and is summed out to 9. */
const SHAPES = [
  ["normal", rs.normal(0, SD), "beta.sd", () => 1],
  ["studentT", rs.studentT(10, 0, SD), "beta.scale", (z) => exp(z * z * 0.5) * (1 + (z * z) / 10) ** -5.5],
];

test.each(SHAPES.flatMap((shape) => [[...shape, 3, 0] as const, [...shape, 60, 1] as const]))(
  "a %s prior on slopes has the right scale, in case %#",
  async (_, beta, name, ratio, size, spread) => {
    const random = createRandom(3);
    const groups = range(6).map((g) => {
      const rate = exp(spread * random.normal());
      const indicators = Object.fromEntries(range(6).map((j) => [`x${j}`, Number(j === g)]));
      return range(size).map(() => ({ ...indicators, time: random.gamma(1, rate), event: 1 }));
    });
    const likelihood = rs.exponential({ rate: "0 + x0 + x1 + x2 + x3 + x4 + x5" });
    const exposures = groups.map((rows) => total(rows.map(({ time }) => time)));
    const termOf = (time: number, sd: number) =>
      overNormal((z) => ratio(z) * exp(size * (sd * z + log(time / size) + 1) - time * exp(sd * z)), 900);
    await expectPosterior(
      { data: groups.flat(), outcome, likelihood, priors: { rate: beta } },
      name.replace("beta", "rate"),
      (sd) => total(exposures.map((time) => log(termOf(time, sd)))),
    );
  },
);

test("a random walk's learnt SD has its posterior", async () => {
  const random = createRandom(5);
  const data = range(200).map(() => ({ time: random.gamma(1, 1), event: 1 }));
  const pieces = [
    [0, 0.7],
    [0.7, Infinity],
  ].map(([from, to]) => ({
    events: data.filter(({ time }) => time > from && time <= to).length,
    exposure: total(data.map(({ time }) => Math.max(0, Math.min(time, to) - from))),
  }));
  const termOf = ({ events, exposure }, level: number) => events * (level + 1) - exposure * exp(level);
  const levels = midpoints(-0.6, 0.6, 40);
  const priors = { hazard: rs.randomWalk(SD), "hazard[1]": rs.logNormal(0, 1) };
  await expectPosterior(
    { data, outcome, likelihood: rs.piecewiseExponential({ cuts: [0.7] }), priors },
    "hazard.sd",
    (sd) =>
      log(
        total(
          levels.map(
            (level) =>
              exp(termOf(pieces[0], level) - level ** 2 / 2) *
              overNormal((z) => exp(termOf(pieces[1], level + sd * z)), 900),
          ),
        ),
      ),
  );
});
