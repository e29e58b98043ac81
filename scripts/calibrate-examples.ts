// Calibrates every example that qualifies, and one model under each sampler, for docs/measurements.md.
// It takes about 45 minutes on two cores, and goes on where it stopped: npx tsx scripts/calibrate-examples.ts [NAME…]
import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parse } from "csv-parse/sync";
import * as rs from "../index.js";

const LEVEL = 0.01;
const REPLICATES = Number(process.env.REPLICATES ?? 200);
const OUT = process.env.OUT ?? "runs/calibration";
/** Each table is cut down to about this many rows. */
const ROWS = 80;
const FEWER: Partial<Record<string, number>> = {
  "aft-shifted-gamma-frailty-cure": 45,
  "informative-interval-cure": 40,
  "instrumental-variable-cox": 50,
  "spatial-normal-transformation": 20,
};
const GROUPS: Partial<Record<string, string>> = {
  "current-status-cure-frailty": "id",
  "marginalized-frailty": "id",
  "transformation-cure-frailty": "family",
};
const SAMPLERS = ["nuts", "hmc", "metropolis", "gibbs"] as const;

const fromExamples = (path: string) => fileURLToPath(new URL(`../examples/${path}`, import.meta.url));

/** Evenly spaced rows, or whole groups. */
async function cutDown(name: string): Promise<rs.Model> {
  const { default: model } = (await import(fromExamples(`${name}.ts`))) as { default: rs.Model };
  const data = fromExamples(model.data as string);
  const all = parse<Record<string, number | string>>(readFileSync(data), { columns: true, cast: true });
  const { rowsUsed } = (await rs.check({ ...model, data })).data;
  const size = FEWER[name] ?? ROWS;
  const keys = all.map((row, k) => (GROUPS[name] === undefined ? k : row[GROUPS[name]]));
  const kept = new Set([...new Set(keys)].filter((_, k) => (k * size) % rowsUsed < size));
  const rows = all.filter((_, k) => kept.has(keys[k]));
  return {
    ...model,
    data: rows.map((row) =>
      Object.fromEntries(Object.entries(row).map(([key, value]) => [key, value === "NA" ? null : value])),
    ),
  };
}

const examples = readdirSync(fromExamples("")).flatMap((file) => /^(.*)\.ts$/.exec(file)?.[1] ?? []);
const cases = [
  ...examples.map((name) => ({ label: name, name, sampler: undefined })),
  ...["piecewise", "cure"].flatMap((name) =>
    SAMPLERS.map((sampler) => ({ label: `${name}, ${sampler}`, name, sampler })),
  ),
];
const chosen = process.argv.slice(2);
const results: (rs.CalibrationResult & { label: string })[] = [];
for (const [k, { label, name, sampler }] of cases.entries()) {
  if (chosen.length > 0 && !chosen.includes(label)) continue;
  const options = {
    out: `${OUT}/${label.replace(", ", "-")}`,
    resume: true,
    seed: k + 1,
    replicates: REPLICATES,
    chains: 2,
    draws: 200,
    sampler,
  };
  const start = performance.now();
  try {
    const result = await rs.calibrate(await cutDown(name), options);
    results.push({ ...result, label });
    console.error(
      `${label}: p = ${result.p.toPrecision(2)}, ${result.failed} unfitted, ${result.notConverged} mixed poorly, ${Math.round((performance.now() - start) / 1000)} s`,
    );
  } catch (error) {
    if (!(error instanceof rs.InputError && error.message.includes("cannot be calibrated"))) throw error;
    console.error(`${label}: ${error.message.split("\n")[0]}`);
  }
}

const passes = ({ p, failed, replicates }: rs.CalibrationResult) =>
  p >= LEVEL / results.length && 2 * failed <= replicates;
console.log(
  "| example | quantities | data sets | unfitted | mixed poorly | p | verdict |\n|---|---|---|---|---|---|---|",
);
for (const result of results) {
  const { label, quantities, replicates, failed, notConverged, p } = result;
  console.log(
    `| ${[label, quantities.length, replicates, failed, notConverged, p.toPrecision(2), passes(result) ? "passes" : "fails"].join(" | ")} |`,
  );
}
if (!results.every(passes)) process.exitCode = 1;
