// What leave-one-out cross-validation costs on a large table, in memory and against the fit itself.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { tableToCsv } from "../src/data/formats/write-csv.js";
import { tableFrom } from "../src/data/table.js";
import { simulate } from "./data.js";
import type { Benchmark } from "./measure.js";

const DRAWS = 4000;
const LIBRARY = new URL("../dist/index.js", import.meta.url).href;
const LIKELIHOOD = 'rs.proportionalHazards(rs.weibull(), "arm + x1 + x2")';

/** Each call has a process of its own, so that the peak of memory is its own. */
function measured(call: string, cwd: string): { seconds: number; megabytes: number } {
  const program = `import * as rs from "${LIBRARY}"; await rs.${call}; console.log(JSON.stringify(process.resourceUsage()));`;
  const printed = execFileSync(process.execPath, ["--input-type=module", "-e", program], { cwd, encoding: "utf8" });
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(printed) as NodeJS.ResourceUsage;
  return { seconds: (userCPUTime + systemCPUTime) / 1e6, megabytes: (maxRSS * 1024) / 1e6 };
}

function row(rows: number): Record<string, number> {
  const folder = mkdtempSync(join(tmpdir(), "riskset-loo-"));
  try {
    writeFileSync(join(folder, "trial.csv"), tableToCsv(tableFrom(simulate(rows), "data")));
    const model = `{ data: "trial.csv", outcome: { time: "time", event: "event" }, likelihood: ${LIKELIHOOD} }`;
    const fit = measured(`fit(${model}, { seed: 1, out: "run", report: false })`, folder);
    const { seconds, megabytes } = measured('compare("run", { report: false })', folder);
    const matrix = (8 * rows * DRAWS) / 1e6;
    return {
      "peak MB": megabytes,
      "whole matrix MB": matrix,
      "peak / matrix": megabytes / matrix,
      seconds,
      "time / fit's": seconds / fit.seconds,
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const loo: Benchmark = {
  title: "compare on a Weibull regression with 4,000 draws, in processor time",
  run: () => ({ "10,000 rows": row(10_000), "100,000 rows": row(100_000) }),
};
