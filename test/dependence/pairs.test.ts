// A copula's pairs at any correlation, and quadrature that refines itself, against the bivariate normal.
import { expect, test } from "vitest";
import * as rs from "../../index.js";
import { normalLogCdf, normalLogQuantile } from "../../src/math/special.js";
import { bindModel } from "../../src/model/bound-model.js";
import { expectations, expectMeanAndSd, meanAndSd, midpoints, range, total } from "../blocks/support.js";
import { createRandom, posterior } from "../models/harness.js";
import { expectNear } from "../support.js";
import { marginalAt, outcome, overNormal } from "./support.js";

const { exponential, gaussianCopula } = rs;
const { exp, log, sqrt } = Math;

/** Unit exponential times, censored at 1.5. */
function pairsWith(rho: number, count: number) {
  const random = createRandom(6);
  return range(count).map((id) => {
    const first = random.normal();
    return [first, rho * first + sqrt(1 - rho ** 2) * random.normal()].map((score) => {
      const time = -normalLogCdf(-score);
      return { id, time: Math.min(time, 1.5), event: Number(time < 1.5) };
    });
  });
}

function pairTerm(pair, rho: number): number {
  const [a, b] = pair.toSorted((one, other) => other.event - one.event);
  const [x, y] = [a, b].map(({ time }) => -normalLogQuantile(-time));
  const sd = sqrt(1 - rho ** 2);
  const logBeyond = (given: number) => normalLogCdf((rho * given - y) / sd);
  if (b.event) return -a.time - b.time - log(sd) + (y ** 2 - ((y - rho * x) / sd) ** 2) / 2;
  if (a.event) return -a.time + logBeyond(x);
  return log(total(midpoints(x, x + 8, 8000).map((z) => exp(logBeyond(z) - z ** 2 / 2))) / 1000 / sqrt(2 * Math.PI));
}

test.each([-0.98, -0.5, 0, 0.5, 0.999])("pairs have the bivariate normal likelihood at a rho of %s", async (rho) => {
  const pairs = pairsWith(rho, 40);
  const model = { data: pairs.flat(), outcome, likelihood: gaussianCopula(exponential(1), { cluster: "id" }) };
  expectNear(await marginalAt(model, { rho }, 129), total(pairs.map((pair) => pairTerm(pair, rho))), 1e-4);
});

test.each([undefined, "sample"])("a negative correlation has its posterior, by %s", async (method) => {
  const pairs = pairsWith(-0.5, 25);
  const likelihood = gaussianCopula(exponential(1), { cluster: "id", method });
  const { column } = await posterior({ data: pairs.flat(), outcome, likelihood }, { chains: 1 });
  const expectation = expectations([midpoints(-0.99, 0.99, 99)], ([rho]) =>
    total(pairs.map((pair) => pairTerm(pair, rho))),
  );
  expectMeanAndSd(
    column("rho"),
    meanAndSd(expectation, ([rho]) => rho),
    "rho",
  );
});

test("only pairs can be negatively correlated", async () => {
  const data = pairsWith(0, 6)
    .flat()
    .map((row, k) => ({ ...row, triple: k % 4 }));
  const check = (options) => rs.check({ data, outcome, likelihood: gaussianCopula(exponential(1), options) });
  expect((await check({ cluster: "id" })).parameters[0].prior).toBe("uniform(-0.99, 0.99)");
  expect((await check({ cluster: "triple" })).parameters[0].prior).toBe("uniform(0, 0.99)");
  await expect(check({ cluster: "triple", rho: -0.2 })).rejects.toThrow(/only for pairs/);
});

test("too few nodes are refined until the posterior and the maximum are right, and the run keeps the rule", async () => {
  const random = createRandom(7);
  const effects = range(5).map(() => 2 * random.normal());
  const groups = effects.map((effect, g) => range(8).map(() => ({ g, time: random.gamma(1, exp(effect)), event: 1 })));
  const model = {
    data: groups.flat(),
    outcome,
    likelihood: rs.proportionalHazards(exponential(rs.logNormal(0, 3)), "offset(u)"),
    latent: { u: { distribution: rs.normal(0, 2), by: "g", method: "quadrature", nodes: 7 } },
  };
  const exposures = groups.map((rows) => total(rows.map(({ time }) => time)));
  const logLikelihood = (level: number) =>
    total(exposures.map((time) => log(overNormal((z) => exp(8 * (level + 2 * z) - time * exp(level + 2 * z)), 600))));

  const { column, bound } = await posterior(model, { chains: 1, draws: 500 });
  const expectation = expectations([midpoints(-7, 7, 70)], ([level]) => logLikelihood(level) - level ** 2 / 18);
  expectMeanAndSd(
    column("rate").map(log),
    meanAndSd(expectation, ([level]) => level),
    "the log rate",
  );
  const reopened = bindModel(bound.description, bound.modelFrame.table, bound.resolution());
  expect(reopened.integration.nodes).toBeGreaterThan(40);

  const maximum = await rs.optimize(model, { mle: true });
  expectNear(maximum.logLikelihood, logLikelihood(log(maximum.parameters[0].estimate)), 1e-4);
});
