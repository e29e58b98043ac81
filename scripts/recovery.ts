// Fits many simulated data sets, and prints how their posteriors compare with the truth.
import type { FitOptions, Model, ParameterSummary } from "../index.js";
import { momentsOf } from "../src/data/moments.js";
import { sampleLoaded } from "../src/inference/fit.js";
import { summarise } from "../src/inference/record.js";
import { createRandom, type Random } from "../src/math/random.js";
import { withModel } from "../src/node/scripts/load.js";
import { nodeRunner } from "../src/node/threads/chains.js";

const REPLICATES = Number(process.argv[2] ?? 12);

/** `shortened` makes the runs too short for a verdict on convergence. */
export async function recover(
  truth: Record<string, number>,
  simulate: (random: Random) => Model,
  shortened?: FitOptions,
): Promise<void> {
  const fits = [];
  for (let seed = 1; seed <= REPLICATES; seed++) {
    const { record, draws, transitions } = await withModel(simulate(createRandom(seed)), {}, (loaded) =>
      sampleLoaded(loaded, { seed, ...shortened, runner: nodeRunner() }),
    );
    fits.push({ ...summarise({ record, draws, transitions }), complete: record.completeCases });
  }
  const rows = Object.entries(truth).map(([name, value]) => {
    const pick = (parameters: readonly ParameterSummary[] = []) => parameters.filter((each) => each.name === name);
    const own = fits.flatMap(({ parameters }) => pick(parameters));
    const complete = fits.flatMap((fit) => pick(fit.complete?.parameters));
    const naive = fits.flatMap(({ independent }) =>
      independent && "parameters" in independent
        ? (independent.parameters.find((each) => each.name === name)?.estimate ?? [])
        : [],
    );
    const over = (summaries: ParameterSummary[], field: "mean" | "sd") =>
      momentsOf(
        Float64Array.from(summaries, (summary) => summary[field] ?? NaN),
        undefined,
      );
    const rounded = (number: number) => Number(number.toFixed(3));
    return {
      name,
      truth: value,
      mean: rounded(over(own, "mean").mean),
      error: rounded(over(own, "mean").sd / Math.sqrt(REPLICATES)),
      sd: rounded(over(own, "sd").mean),
      covered: own.filter(({ lower, upper }) => Number(lower) <= value && value <= Number(upper)).length,
      ...(naive.length > 0 && { independent: rounded(naive.reduce((a, b) => a + b) / naive.length) }),
      ...(complete.length > 0 && { completeCases: rounded(over(complete, "mean").mean) }),
    };
  });
  console.table(rows);
  if (!shortened) console.log(`${fits.filter(({ converged }) => converged).length} of ${REPLICATES} fits converged.`);
}
