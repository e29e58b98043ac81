// A study's replicates per second beside a loop over a compiled Stan program, and its memory as replicates are added.
// STAN_COX names that program: a Breslow partial likelihood whose data are those of `stanData`.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as rs from "../index.js";
import { refit } from "../src/analyses/study/refit.js";
import { tableFrom } from "../src/data/table.js";
import { type Benchmark, runCommand } from "./measure.js";

const SCRIPT = `import * as rs from "riskset";
export default rs.study({
  truth: { likelihood: rs.proportionalHazards(rs.weibull(1.2, 18), "trt"), parameters: { "beta[trt]": "log(0.7)" } },
  subjects: { n: 400, allocate: { trt: [0, 1] }, accrual: 12, dropout: rs.exponential(0.002) },
  analysis: { outcome: { time: "time", event: "event" }, likelihood: rs.cox("trt"), priors: { beta: rs.normal(0, 2.5) } },
  looks: [{ events: 250, success: "P(beta[trt] < 0) > 0.975" }],
});`;
const ANALYSIS = {
  outcome: { time: "time", event: "event" },
  likelihood: rs.cox("trt"),
  priors: { beta: rs.normal(0, 2.5) },
};
const [REPLICATES, STAN_REPLICATES] = [500, 30];
/** The shortest warm-up that holds Stan's three stages. */
const STAN_WARMUP = 150;

type Trial = Record<"time" | "event" | "trt", number[]>;
type Sizes = Record<"essBulk" | "essTail", number>;

function stanData({ time, event, trt }: Trial) {
  const order = [...time.keys()].sort((a, b) => time[b] - time[a]);
  const last = order.flatMap((row, k) => (event[row] === 1 ? k + 1 : []));
  const treated = order.reduce((sum, row) => sum + event[row] * trt[row], 0);
  return {
    N: order.length,
    P: 1,
    K: last.length,
    X: order.map((row) => [trt[row]]),
    event_sum: [treated],
    last_at_risk: last,
    deaths: last.map(() => 1),
  };
}

const averaged = (all: readonly { essBulk: number | null; essTail: number | null }[]): Sizes => ({
  essBulk: all.reduce((sum, one) => sum + (one.essBulk ?? 0), 0) / all.length,
  essTail: all.reduce((sum, one) => sum + (one.essTail ?? 0), 0) / all.length,
});

/** Only Stan's own process is timed: not the simulation, the writing of its data or the reading of its draws. */
async function stanLoop(program: string, cwd: string, trials: readonly Trial[], draws: number) {
  let milliseconds = 0;
  const sizes = [];
  for (const [k, trial] of trials.entries()) {
    writeFileSync(join(cwd, "data.json"), JSON.stringify(stanData(trial)));
    const args = `sample num_warmup=${STAN_WARMUP} num_samples=${draws} init=0.1 random seed=${k + 1} data file=data.json output file=stan.csv refresh=0`;
    const start = performance.now();
    execFileSync(program, args.split(" "), { cwd, stdio: "ignore" });
    milliseconds += performance.now() - start;
    sizes.push(...(await rs.summary(join(cwd, "stan.csv"))).parameters.filter(({ name }) => name.startsWith("beta")));
  }
  return { ...averaged(sizes), rate: (1000 * trials.length) / milliseconds };
}

async function inFolder<Result>(work: (folder: string) => Promise<Result> | Result): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), "riskset-bench-"));
  try {
    writeFileSync(join(folder, "trial.ts"), SCRIPT);
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const study = (folder: string, replicates: number, ...more: string[]) =>
  runCommand(folder, [
    "study",
    "trial.ts",
    "--seed",
    "1",
    "--overwrite",
    "--threads",
    "1",
    "--replicates",
    String(replicates),
    ...more,
  ]);

export const trials: Benchmark = {
  title:
    "trials of 400 subjects on one core: riskset study as a whole process, against Stan with as many effective draws",
  run: () =>
    inFolder(async (folder) => {
      const rate = REPLICATES / study(folder, REPLICATES).seconds;
      const [data, fits] = [[] as Trial[], []];
      for (let replicate = 1; replicate <= STAN_REPLICATES; replicate++) {
        const trial = (await rs.simulate(join(folder, "trial.ts"), { seed: 1, replicate })).data as Trial;
        const demands = { sampling: {}, seed: replicate, isEnough: () => true, retries: 0 };
        const fit = await refit({ description: ANALYSIS, table: tableFrom(trial, "data"), constants: {} }, demands);
        if (!("diagnosis" in fit)) throw new Error(fit.note);
        data.push(trial);
        fits.push(fit.diagnosis.parameters[0]);
      }
      const own = averaged(fits);
      const results: Record<string, Record<string, number>> = { riskset: { ...own, "replicates / s": rate } };
      const program = process.env.STAN_COX;
      if (program === undefined) console.warn("SKIPPED: Stan, since STAN_COX is not set.");
      if (program === undefined) return results;
      const pilot = await stanLoop(program, folder, data, 4000);
      for (const size of ["essBulk", "essTail"] as const) {
        const { rate: theirs, ...sizes } = await stanLoop(
          program,
          folder,
          data,
          Math.round((4000 * own[size]) / pilot[size]),
        );
        results[`Stan, equal ${size}`] = { ...sizes, "replicates / s": theirs, "riskset / Stan": rate / theirs };
      }
      return results;
    }),
};

export const replicates: Benchmark = {
  title: "peak memory of riskset study, on ten times the replicates",
  run: () =>
    inFolder((folder) => {
      const [few, many] = [500, 5000].map((count) => study(folder, count, "--draws", "400").peak);
      return { study: { "500: peak MB": few, "5,000 / 500": many / few } };
    }),
};
