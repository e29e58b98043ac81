// What the propriety check costs, beside reading the data file.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as rs from "../index.js";
import { bindModel } from "../src/model/bound-model.js";
import { readTable } from "../src/node/files/read-table.js";
import { judgePropriety } from "../src/propriety/verdict.js";
import { COVARIATES, MODELS, simulate } from "./data.js";
import type { Benchmark } from "./measure.js";

const ROUNDS = 4;
const NOISE = COVARIATES.slice(1).map((name) => `other_${name}`);

/** The twentieth covariate is `arm`, or else `spared`, which marks a few of the censored and so has no finite estimate. */
const LAST_COVARIATE = { proper: "arm", improper: "spared" };

function writeTrial(path: string, rows: number): void {
  const [{ time, event, arm, ...trial }, other] = [simulate(rows), simulate(rows, 2)];
  const spared = event.map((seen, i) => Number(seen === 0 && i % 100 === 0));
  const columns = [
    time,
    event,
    arm,
    spared,
    ...COVARIATES.map((name) => trial[name]),
    ...COVARIATES.slice(1).map((name) => other[name]),
  ];
  const lines = time.map((_, i) => columns.map((column) => Number(column[i].toPrecision(6))).join());
  writeFileSync(path, [["time,event,arm,spared", ...COVARIATES, ...NOISE].join(), ...lines].join("\n"));
}

/** Processor time in the best round. */
async function milliseconds(work: () => Promise<unknown>): Promise<number> {
  let best = Infinity;
  for (let round = 0; round < ROUNDS; round++) {
    const before = process.cpuUsage();
    await work();
    const { user, system } = process.cpuUsage(before);
    best = Math.min(best, (user + system) / 1000);
  }
  return best;
}

async function timings(path: string, rows: number) {
  writeTrial(path, rows);
  const table = await readTable(path);
  const checks = new Map<string, number>();
  for (const name of ["cox", "piecewise"] as const) {
    for (const [verdict, last] of Object.entries(LAST_COVARIATE)) {
      const likelihood = MODELS[name]([...COVARIATES, ...NOISE, last].join(" + "));
      const priors = { beta: rs.flat(), ...(name === "piecewise" && { hazard: rs.onLink(rs.flat()) }) };
      const model = bindModel(rs.model({ outcome: { time: "time", event: "event" }, likelihood, priors }), table);
      if ((await judgePropriety(model)).propriety.verdict !== verdict) throw new Error(`${name} is not ${verdict}`);
      checks.set(`${name}, ${verdict}`, await milliseconds(() => judgePropriety(model)));
    }
  }
  return { reading: await milliseconds(() => readTable(path)), checks };
}

export const propriety: Benchmark = {
  title: "the check with flat priors on 20 covariates, at 100,000 rows",
  async run() {
    const folder = mkdtempSync(join(tmpdir(), "riskset-bench-"));
    try {
      const small = await timings(join(folder, "small.csv"), 10_000);
      const { reading, checks } = await timings(join(folder, "large.csv"), 100_000);
      return Object.fromEntries(
        [...checks].map(([label, ms]) => [
          label,
          { ms, "check / reading": ms / reading, "100k / 10k": ms / (small.checks.get(label) ?? NaN) },
        ]),
      );
    } finally {
      rmSync(folder, { recursive: true });
    }
  },
};
