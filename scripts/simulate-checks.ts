// How often the checks of proportional hazards reject, in Marčiny's (2014) simulation.
// From the project's root:  npx tsx scripts/simulate-checks.ts [runs] [subjects]
import { cox } from "../index.js";
import { classicalChecks } from "../src/analyses/assess/checks/classical.js";
import { predictiveChecks } from "../src/analyses/assess/checks/predictive.js";
import { createRandom } from "../src/math/random.js";
import { contextOf } from "../test/analyses/assess/support.js";

const [runs = 400, subjects = 250] = process.argv.slice(2).map(Number);
const random = createRandom(1);

/** The time at which the cumulative hazard reaches `level` times the hazard without x2. */
const TIMES: Record<string, (level: number, x2: number) => number> = {
  proportional: (level, x2) => level * Math.exp(-0.1 * x2),
  linear: (level, x2) => Math.log1p(0.5 * x2 * level) / (0.5 * x2),
  step: (level, x2) => (level < 2.5 ? level : 2.5 + (level - 2.5) * Math.exp(-1.5 * x2)),
};

for (const [name, timeOf] of Object.entries(TIMES)) {
  const rejections: Record<string, number> = {};
  for (let run = 0; run < runs; run++) {
    const data = Array.from({ length: subjects }, () => {
      const [x1, x2, x3] = [1 + 0.1 * random.normal(), random.uniform(), Number(random.uniform() < 0.5)];
      const [end, censoring] = [timeOf(random.gamma(1, 0.25 * Math.exp(0.1 * (x1 + x3))), x2), random.gamma(1, 0.15)];
      return { x1, x2, x3, time: Math.min(end, censoring), status: Number(end <= censoring) };
    });
    const model = { data, outcome: { time: "time", event: "status" }, likelihood: cox("x1 + x2 + x3") };
    const context = await contextOf(model, { chains: 1, draws: 200, seed: run });
    const { proportionalHazards, otherTests } = classicalChecks(context);
    const all = [
      ...proportionalHazards.map((row) => ({ ...row, test: "km" })),
      ...otherTests,
      ...predictiveChecks(context).map((row) => ({ ...row, test: "predictive" })),
    ];
    for (const { term, test, p } of all)
      if (term === "x2") rejections[test] = (rejections[test] ?? 0) + Number(p !== null && p < 0.05);
  }
  const rates = Object.entries(rejections).map(([test, count]) => `${test} ${(count / runs).toFixed(3)}`);
  console.log(`${name}: ${rates.join(", ")}`);
}
