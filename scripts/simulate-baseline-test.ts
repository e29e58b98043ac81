// How often the test of the baseline rejects a Weibull, when it is right and when the hazard is humped.
// From the project's root:  npx tsx scripts/simulate-baseline-test.ts [runs]
import { acceleratedFailureTime, weibull } from "../index.js";
import { baselineTests } from "../src/analyses/assess/checks/baseline-test.js";
import { createRandom } from "../src/math/random.js";
import { contextOf } from "../test/analyses/assess/support.js";

const [runs = 200] = process.argv.slice(2).map(Number);
const random = createRandom(1);

const TIMES: Record<string, () => number> = {
  weibull: () => random.gamma(1, 1) ** (1 / 1.5),
  logNormal: () => Math.exp(random.normal()),
};

for (const [name, timeOf] of Object.entries(TIMES)) {
  for (const subjects of [80, 400]) {
    const ps: number[] = [];
    for (let run = 0; run < runs; run++) {
      const data = Array.from({ length: subjects }, () => {
        const x = random.normal();
        const [end, censoring] = [timeOf() * Math.exp(0.5 * x), 6 * random.uniform()];
        return { x, time: Math.min(end, censoring), status: Number(end <= censoring) };
      });
      const likelihood = acceleratedFailureTime(weibull(), "x");
      const model = { data, outcome: { time: "time", event: "status" }, likelihood };
      const context = await contextOf(model, { chains: 1, draws: 200, seed: run });
      ps.push(baselineTests(context, context.model).at(0)?.p ?? 1);
    }
    const rates = [0.05, 0.01].map(
      (level) => `p < ${level} in ${(ps.filter((p) => p < level).length / runs).toFixed(3)}`,
    );
    console.log(`${name}, ${subjects} subjects: ${rates.join(", ")}`);
  }
}
