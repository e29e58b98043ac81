// Fits every example with default settings on several seeds, and exits 1 unless all converge.
// After a build: npx tsx scripts/converge-examples.ts [NAME…]. SEEDS=1,2,3 chooses the seeds.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { ManyFits } from "../src/analyses/many-fits/types.js";
import type { RunSummary } from "../src/inference/results.js";

const SEEDS = (process.env.SEEDS ?? "1,2,3,4,11").split(",");
const fromRoot = (path: string) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const all = readdirSync(fromRoot("examples")).flatMap((file) => (file.endsWith(".ts") ? basename(file, ".ts") : []));
const names = process.argv.length > 2 ? process.argv.slice(2) : all;

/** How near a fit came to failing. */
function marginsOf({ parameters, sampler }: RunSummary): string {
  const ess = Math.min(...parameters.flatMap(({ essBulk, essTail }) => [essBulk ?? Infinity, essTail ?? Infinity]));
  const rhat = Math.max(...parameters.map(({ rhat }) => rhat ?? 1));
  return `${sampler.name}, least ESS ${Math.round(ess)}, largest R-hat ${rhat.toFixed(3)}, ${sampler.divergences} divergences`;
}

const folder = mkdtempSync(join(tmpdir(), "riskset-examples-"));
let failures = 0;
for (const name of names) {
  for (const seed of SEEDS) {
    const flags = ["--seed", seed, "--no-report", "--json", "--out", join(folder, `${name}-${seed}`)];
    const command = [fromRoot("dist/cli.js"), "fit", fromRoot(`examples/${name}.ts`), ...flags];
    const { status, stdout, stderr } = spawnSync(process.execPath, command, { encoding: "utf8", maxBuffer: 2 ** 28 });
    const result = stdout.startsWith("{") ? (JSON.parse(stdout) as RunSummary | ManyFits) : undefined;
    const margins = result && "parameters" in result ? marginsOf(result) : "";
    console.log(`${status === 0 ? "ok  " : "FAIL"} ${name}, seed ${seed}: ${margins}`);
    if (status === 0) continue;
    failures++;
    console.log(stderr.trim());
  }
}
rmSync(folder, { recursive: true });
console.log(`${names.length * SEEDS.length - failures} of ${names.length * SEEDS.length} fits converged.`);
process.exitCode = Number(failures > 0);
