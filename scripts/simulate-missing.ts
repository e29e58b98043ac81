// Shows that imputation removes the bias of a complete-case Cox fit when gaps depend on the outcome.
// After a build:  npx tsx scripts/simulate-missing.ts [replicates]
import { bernoulli, cox, exponential, flat, gammaProcess, model } from "../index.js";
import type { Random } from "../src/math/random.js";
import { logistic } from "../src/math/special.js";
import { recover } from "./recovery.js";

const TRUTH = { "beta[x1]": -0.5, "beta[x2]": 0.7, "beta[x3]": -0.4 };

function subject(random: Random) {
  const flip = (logOdds: number) => Number(random.uniform() < logistic(logOdds));
  const x1 = flip(0);
  const x2 = flip(0.4 * x1);
  const x3 = flip(-0.2 + x2);
  const failure = random.gamma(1, Math.exp(-0.5 * x1 + 0.7 * x2 - 0.4 * x3));
  const censoring = 3 * random.uniform();
  const event = Number(failure <= censoring);
  const blank = (value: number) => (flip(-2.5 + 2.5 * event * x1) ? null : value);
  return { time: Math.min(failure, censoring), event, x1, x2: blank(x2), x3: blank(x3) };
}

await recover(TRUTH, (random) =>
  model({
    data: Array.from({ length: 1000 }, () => subject(random)),
    outcome: { time: "time", event: "event" },
    likelihood: cox("x1 + x2 + x3", { baseline: gammaProcess({ precision: 0.05, mean: exponential(1) }) }),
    observe: { x2: bernoulli("x1"), x3: bernoulli("x1 + x2") },
    priors: { beta: flat() },
  }),
);
